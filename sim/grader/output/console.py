"""A grade on the terminal: progress on standard error, and the result on standard output."""

import shlex
from collections.abc import Sequence

from rich import box
from rich.console import Console
from rich.padding import Padding
from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeElapsedColumn
from rich.table import Table
from rich.text import Text

from sim.grader.output.phrases import COLUMNS, all_notes, heading, legible, row, search_verdict, verdict
from sim.grader.results import Finding, Grade, Kind, Run, name_speeds

_COLOURS = {"passed": "green", "failed": "red", "starved": "yellow", "advisory": "yellow"}
_OUTPUT_LINES = 8


class ProgressBar:
    """A `sim.grader.running.scheduling.Progress`. Where there is no terminal, only its lines show."""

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
        self._runs = 0

    def __enter__(self) -> "ProgressBar":
        self._bar.start()
        return self

    def __exit__(self, *_: object) -> None:
        if not self._bar.disable:
            self._bar.stop()

    def planned(self, runs: int) -> None:
        self._runs += runs
        self._bar.update(self._task, total=self._runs)
        self._console.print(f"Starting {runs} run{'' if runs == 1 else 's'}.")

    def advanced(self, runs: float) -> None:
        self._bar.advance(self._task, runs)

    def finished(self, run: Run, *, in_doubt: bool) -> None:
        what = ", ".join(finding.kind for finding in run.findings) or run.outcome
        self._console.print(f"Speeds {name_speeds(run.speeds)}: {what}{' (under load)' if in_doubt else ''}")


def print_grade(grade: Grade) -> None:
    console = Console(highlight=False, markup=False, emoji=False)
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
    console.print("Rules that cannot be seen from outside:", *grade.unseen_rules, sep="\n  ")
    console.print(f"\n{verdict(grade)}", style=f"bold {_COLOURS[grade.outcome]}")


def _table(runs: Sequence[Run]) -> Table:
    table = Table(*COLUMNS, box=box.SIMPLE_HEAD, pad_edge=False)
    for column in table.columns[2:-1]:
        column.justify = "right"
    for run in runs:
        speeds, outcome, *rest = row(run)
        table.add_row(speeds, Text(outcome, style=_COLOURS[run.outcome]), *rest)
    return table


def _print_finding(console: Console, finding: Finding, run: Run) -> None:
    console.print(heading(finding), style="bold")
    console.print(Padding.indent(Text(legible(finding.explanation)), 2))
    if run.output and finding.kind in ("controller exited", "no simulator", "stuck train", "deadlock"):
        lines = legible(run.output).splitlines()[-_OUTPUT_LINES:]
        console.print("  The controller's last output:", *lines, sep="\n  | ", soft_wrap=True)
    if finding.recording:
        console.print(f"  trainspotting replay {legible(shlex.quote(finding.recording))}", soft_wrap=True)
    console.print()
