"""A grade on the terminal: progress on standard error, and the result on standard output."""

import itertools
import shlex
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Self

from rich import box
from rich.console import Console
from rich.padding import Padding
from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeElapsedColumn
from rich.table import Column, Table
from rich.text import Text

from sim.grader.output.phrases import (
    CLASS_COLUMNS,
    COLUMNS,
    all_notes,
    class_row,
    class_summary,
    heading,
    legible,
    reason,
    row,
    search_verdict,
    verdict,
)
from sim.grader.results import Finding, Grade, Kind, Run, name_speeds

_COLOURS = defaultdict(lambda: "yellow", passed="green", failed="red")
_OUTPUT_LINES = 8
_EXPLAINED_BY_OUTPUT = ("controller exited", "no simulator", "error at start", "stuck train", "deadlock")


class _Bar:
    """Where there is no terminal, only the lines above the bar show."""

    def __init__(self) -> None:
        self._console = Console(stderr=True, highlight=False, markup=False, emoji=False)
        self._bar = Progress(
            "Grading",
            BarColumn(),
            TaskProgressColumn(),
            TimeElapsedColumn(),
            console=self._console,
            transient=True,
            refresh_per_second=2,
            disable=not self._console.is_terminal,
        )
        self._task = self._bar.add_task("")

    def __enter__(self) -> Self:
        self._bar.start()
        return self

    def __exit__(self, *_: object) -> None:
        if not self._bar.disable:
            self._bar.stop()


class ProgressBar(_Bar):
    """A `sim.grader.running.scheduling.Progress`."""

    _runs = 0

    def planned(self, runs: int) -> None:
        self._runs += runs
        self._bar.update(self._task, total=self._runs)
        self._console.print(f"Starting {runs} run{'' if runs == 1 else 's'}.")

    def advanced(self, runs: float) -> None:
        self._bar.advance(self._task, runs)

    def finished(self, run: Run, *, in_doubt: bool) -> None:
        what = ", ".join(finding.kind for finding in run.findings) or run.outcome
        doubt = " (in doubt, since the computer was busy)" if in_doubt else ""
        self._console.print(f"Speeds {name_speeds(run.speeds)}: {what}{doubt}")


class ClassProgressBar(_Bar):
    """A `sim.grader.class_grading.ClassProgress`."""

    def __init__(self, submissions: int) -> None:
        super().__init__()
        self._bar.update(self._task, total=submissions)
        self._submissions = submissions
        self._numbers = itertools.count(1)

    def say(self, text: str) -> None:
        self._console.print(" ".join(legible(text).split()), soft_wrap=True)

    def advanced(self, submissions: float) -> None:
        self._bar.advance(self._task, submissions)

    def graded(self, name: str, grade: Grade, *, earlier: bool) -> None:
        why = f": {reason(grade)}" if reason(grade) else ""
        when = " (graded earlier)" if earlier else ""
        self.say(f"[{next(self._numbers)}/{self._submissions}] {name}: {grade.outcome}{when}{why}")


def print_class(grades: Mapping[str, Grade]) -> None:
    """The stands are left out, to make room for the reason."""
    table = _empty_table([*CLASS_COLUMNS[:3], CLASS_COLUMNS[-1]])
    for name, grade in grades.items():
        cells = class_row(name, grade)
        _add_row(table, [*cells[:3], cells[-1]])
    Console(highlight=False, markup=False, emoji=False).print(table, class_summary(grades.values()))


def print_grade(grade: Grade) -> None:
    console = Console(highlight=False, markup=False, emoji=False)
    if grade.outcome != "setup":
        console.print(_table(grade.runs))
    # The table shows at which speeds each kind of fault came up. One account of each is enough here.
    examples: dict[Kind, tuple[Finding, Run]] = {}
    for run in sorted(grade.runs, key=lambda run: run.outcome != "failed"):
        for finding in run.findings:
            examples.setdefault(finding.kind, (finding, run))
    for finding, run in examples.values():
        _print_finding(console, finding, run)
    if grade.search:
        console.print(
            "Search for the highest safe speed",
            _table(grade.search.runs),
            search_verdict(grade.search),
            "",
            sep="\n",
        )
    for note in all_notes(grade):
        console.print(f"Note: {legible(note)}")
    if grade.outcome != "setup":
        console.print("Rules that cannot be seen from outside:", *grade.unseen_rules, sep="\n  ")
    if grade.missing_evidence:
        console.print("\nEvidence that is missing:", *grade.missing_evidence, sep="\n  ")
        console.print("Grade at more pairs of speeds, and leave out --duration.")
    console.print(f"\n{verdict(grade)}", style=f"bold {_COLOURS[grade.outcome]}")


def _table(runs: Sequence[Run]) -> Table:
    table = _empty_table(COLUMNS)
    for column in table.columns[2:-1]:
        column.justify = "right"
    for run in runs:
        _add_row(table, row(run))
    return table


def _empty_table(headings: Sequence[str]) -> Table:
    columns = (Column(heading, overflow="fold", no_wrap=heading == "Outcome") for heading in headings)
    return Table(*columns, box=box.SIMPLE_HEAD, padding=0)


def _add_row(table: Table, cells: Sequence[str]) -> None:
    name, outcome, *rest = cells
    table.add_row(Text(name), Text(outcome, style=_COLOURS[outcome]), *map(Text, rest))


def _print_finding(console: Console, finding: Finding, run: Run) -> None:
    console.print(heading(finding), style="bold")
    console.print(Padding.indent(Text(legible(finding.explanation)), 2))
    if run.output and (run.outcome == "setup" or finding.kind in _EXPLAINED_BY_OUTPUT):
        lines = legible(run.output).splitlines()[-_OUTPUT_LINES:]
        console.print("  The controller's last output:", *lines, sep="\n  | ", soft_wrap=True)
    if finding.recording:
        console.print(f"  trainspotting replay {legible(shlex.quote(finding.recording))}", soft_wrap=True)
    console.print()
