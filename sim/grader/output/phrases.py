"""The words that the terminal, the page and the JUnit file share."""

from collections import Counter
from collections.abc import Iterable, Sequence

from sim.grader.results import Finding, Grade, Run, Search, Stand, name_speeds

COLUMNS = (
    "Speeds",
    "Outcome",
    "Layout s",
    "Trips",
    "Trips/h",
    "Top speed",
    "Stands, layout s",
    "Stands, wall s",
    "Findings",
)
CLASS_COLUMNS = ("Submission", "Outcome", "Runs passed", "Stands, layout s", "Stands, wall s", "Why")

_WHY_NO_VERDICT = {"starved": "the machine was overloaded", "unproven": "too few round trips or meetings"}


def row(run: Run) -> tuple[str, ...]:
    figures = (f"{run.seconds:.0f}", str(run.trips), f"{run.trips_per_hour:.0f}", f"{run.top_speed:g}")
    kinds = ", ".join(found.kind for found in run.findings)
    return (name_speeds(run.speeds), run.outcome, *figures, *_stand_ranges(run.stands), kinds)


def class_row(name: str, grade: Grade) -> tuple[str, ...]:
    # A spreadsheet would take 3/17 for a date.
    passed = f"{sum(run.outcome == 'passed' for run in grade.runs)} of {len(grade.runs)}"
    stands = _stand_ranges([stand for run in grade.runs for stand in run.stands])
    cells = (name, grade.outcome, "" if grade.outcome == "setup" else passed, *stands, reason(grade))
    return tuple(" ".join(legible(cell).split()) for cell in cells)


def reason(grade: Grade) -> str:
    """Why the outcome is not a pass, in a line."""
    findings = [found for run in grade.runs if run.outcome == grade.outcome for found in run.findings]
    if grade.outcome == "setup":
        return findings[0].explanation
    if grade.outcome == "failed":
        return ", ".join(dict.fromkeys(found.kind for found in findings if not found.starved))
    return _WHY_NO_VERDICT.get(grade.outcome, "")


def class_summary(grades: Iterable[Grade]) -> str:
    counts = Counter(grade.outcome for grade in grades)
    return ", ".join(f"{count} {outcome}" for outcome, count in sorted(counts.items())) + "."


def _stand_ranges(stands: Sequence[Stand]) -> tuple[str, str]:
    """Waits for another train would hide how long the controller itself stands."""
    shown = [stand for stand in stands if not stand.hindered] or stands
    return _range([stand.layout_s for stand in shown]), _range([stand.wall_s for stand in shown])


def _range(values: Sequence[float]) -> str:
    ends = (min(values), max(values)) if values else ()
    return " to ".join(dict.fromkeys(f"{value:.1f}" for value in ends))


def heading(finding: Finding) -> str:
    if not finding.tick and not finding.cars and not finding.cell:
        return finding.kind.capitalize()
    doubt = " (not counted: the machine stalled just before)" if finding.starved else ""
    return f"{finding.kind.capitalize()} at speeds {name_speeds(finding.speeds)}, tick {finding.tick}{doubt}"


def verdict(grade: Grade) -> str:
    count = sum(run.outcome == grade.outcome for run in grade.runs)
    share = f"{count} of {len(grade.runs)} runs"
    if grade.outcome == "setup":
        return "Not graded: a set-up problem kept the controller from starting."
    if grade.outcome == "unproven":
        return "No verdict: no fault was found, but the runs showed too little for a pass."
    if grade.outcome == "starved":
        return f"No verdict: the machine starved {share}. Grade again when it has less to do."
    return f"{grade.outcome.capitalize()} {share}."


def search_verdict(search: Search) -> str:
    if search.highest_safe_speed is None:
        return "No speed that was tried is safe."
    return f"Highest safe speed: {search.highest_safe_speed}."


def all_notes(grade: Grade) -> list[str]:
    of_runs = [f"At speeds {name_speeds(run.speeds)}: {note}" for run in grade.runs for note in run.notes]
    return [*of_runs, *grade.notes]


def legible(text: str) -> str:
    """`text` without the control characters and lone surrogates that XML and UTF-8 cannot hold."""
    return "".join(
        char if char.isprintable() or char in "\n\t" else "\ufffd" for char in text.replace("\r\n", "\n")
    )
