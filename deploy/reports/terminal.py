"""A survey in the terminal. The problems and the verdict come last, where the eye is."""

import os
import shutil
import sys
import textwrap
from collections.abc import Callable, Iterable, Iterator

import typer

from deploy.console.refusal import printable
from deploy.reports.colours import colours_of
from deploy.reports.sketch import LEGEND, TO_ASCII, sketch
from deploy.reports.tables import Table, problem_lines, tables_of, verdict_of
from track.advice.survey import Survey

_WIDEST_COLUMN = 30
_NARROWEST_LAST_COLUMN = 36


def print_survey(survey: Survey, advice: Iterable[str] = ()) -> None:
    colours = colours_of(survey)
    in_colour = not os.environ.get("NO_COLOR") and (
        sys.stdout.isatty() or bool(os.environ.get("FORCE_COLOR"))
    )

    def paint(text: str, section: int) -> str:
        return typer.style(text, fg=colours[section].terminal) if in_colour else text

    columns = shutil.get_terminal_size((120, 24)).columns
    lines = list(sketch(survey, columns, paint)) if survey.sections else []
    lines += [LEGEND, ""] if lines else []
    if not survey.railway.tsim_map:
        lines += ["To see the track, add --svg picture.svg.", ""]
    if not _can_print(LEGEND):
        lines = [line.translate(TO_ASCII) for line in lines]
    for table in tables_of(survey):
        lines += [typer.style(table.title, bold=True), *textwrap.wrap(table.lead, columns - 1)]
        lines += [*_rows(table, columns, paint), ""]
    lines += [*problem_lines(survey), *map(printable, advice), typer.style(verdict_of(survey), bold=True)]
    typer.echo("\n".join(lines), color=in_colour)


def _can_print(text: str) -> bool:
    try:
        text.encode(sys.stdout.encoding or "ascii")
    except UnicodeError:
        return False
    return True


def _rows(table: Table, columns: int, paint: Callable[[str, int], str]) -> Iterator[str]:
    """Only the last column is wrapped."""
    rows = [table.columns, *table.rows]
    widths = [min(max(len(row[i]) for row in rows), _WIDEST_COLUMN) for i in range(len(table.columns) - 1)]
    indent = 2 + sum(width + 2 for width in widths)
    room = max(columns - indent - 1, _NARROWEST_LAST_COLUMN)
    for index, (*cells, last) in enumerate(rows):
        start = "".join(f"{cell:{width}}  " for cell, width in zip(cells, widths, strict=True))
        first, *rest = [last] if len(last) <= room else textwrap.wrap(last, room)
        yield f"  {paint(start, table.numbers[index - 1]) if index and table.numbers else start}{first}"
        yield from (" " * indent + line for line in rest)
