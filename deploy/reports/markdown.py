"""A survey as a Markdown write-up."""

import re
from collections.abc import Iterable

from deploy.reports.sketch import LEGEND, sketch
from deploy.reports.tables import problem_lines, tables_of, title_of, verdict_of
from track.advice.survey import Survey

_COLUMNS = 160
# Besides markup, what some readers turn into a link, a formula or an emoji without being asked.
_ACTIVE = re.compile(r"[\\`*_\[\]<>|#!~&$@]|:(?=\S)|\.(?=[^\s\d.])")


def markdown_of(survey: Survey) -> str:
    lines = [f"# {_text(title_of(survey))}", "", f"Verdict: {_text(verdict_of(survey))}", ""]
    if drawing := list(sketch(survey, _COLUMNS)):
        lines += ["```text", *drawing, LEGEND, "```", ""]
    if survey.problems:
        lines += ["## Problems", "", *(f"- {_text(line)}" for line in problem_lines(survey)), ""]
    for table in tables_of(survey):
        lines += [f"## {table.title}", "", *([table.lead, ""] if table.lead else [])]
        lines += [_row(table.columns), "|---" * len(table.columns) + "|", *map(_row, table.rows), ""]
    return "\n".join(lines)


def _row(cells: Iterable[str]) -> str:
    return f"| {' | '.join(map(_text, cells))} |"


def _text(text: str) -> str:
    """Angle brackets become entities, since not every reader honours a backslash before them."""
    entities = {"<": "&lt;", ">": "&gt;", "&": "&amp;"}
    return _ACTIVE.sub(lambda match: entities.get(match[0], f"\\{match[0]}"), text)
