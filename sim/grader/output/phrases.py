"""The words that the terminal, the page and the JUnit file share."""

from sim.grader.results import Finding, Grade, Run, Search, name_speeds

COLUMNS = ("Speeds", "Outcome", "Layout s", "Trips", "Trips/h", "Top speed", "Findings")


def row(run: Run) -> tuple[str, ...]:
    figures = (f"{run.seconds:.0f}", str(run.trips), f"{run.trips_per_hour:.0f}", f"{run.top_speed:g}")
    return (name_speeds(run.speeds), run.outcome, *figures, ", ".join(found.kind for found in run.findings))


def heading(finding: Finding) -> str:
    doubt = " (not counted: the machine stalled just before)" if finding.starved else ""
    return f"{finding.kind.capitalize()} at speeds {name_speeds(finding.speeds)}, tick {finding.tick}{doubt}"


def verdict(grade: Grade) -> str:
    count = sum(run.outcome == grade.outcome for run in grade.runs)
    share = f"{count} of {len(grade.runs)} runs"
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
