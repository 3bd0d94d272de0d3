"""A whole grading: the matrix, the rules that span it, and the search for the highest safe speed."""

from collections.abc import Sequence

from msgspec.structs import replace

from sim.grader.judging.map_changes import change_from
from sim.grader.judging.track_choices import judge_track_choices
from sim.grader.output.failure_recordings import FailureRecordings
from sim.grader.results import Finding, Grade, Outcome, Run, Search, Speeds, parks_a_train
from sim.grader.running.attempt import Attempt
from sim.grader.running.scheduling import Schedule
from sim.grader.speed_pairs import search_pairs
from track.model.railway import Railway

SEARCH_LIMIT = 63
_ADVICE = "This does not count, since the lab's rules ask for speeds from 1."


def grade_matrix(
    schedule: Schedule,
    matrix: Sequence[Speeds],
    recordings: FailureRecordings,
    *,
    layout: str,
    original: Railway,
    command: tuple[str, ...],
) -> Grade:
    attempts = schedule.run(matrix)
    if not all(map(parks_a_train, matrix)):
        for attempt in attempts:
            if parks_a_train(attempt.run.speeds) and attempt.run.outcome != "passed":
                attempt.run = replace(attempt.run, outcome="advisory", notes=(*attempt.run.notes, _ADVICE))
    findings, notes = judge_track_choices(
        [attempt.judge.track_choices for attempt in attempts if attempt.judge]
    )
    for finding in [*findings, *_changed_map(attempts, original)]:
        attempt = next(attempt for attempt in attempts if attempt.run.speeds == finding.speeds)
        attempt.run = replace(attempt.run, outcome="failed", findings=(*attempt.run.findings, finding))
    if list(matrix) == [None]:
        notes.append("The command has no {speed1} or {speed2}, so it was run once, at speeds of its own.")
    runs = tuple(map(recordings.recorded, attempts))
    if any(run.seconds for run in runs) and not any(run.trips for run in runs):
        notes.append("No train made a whole trip from one station to another, so these runs show little.")
    outcomes = {run.outcome for run in runs}
    outcome: Outcome = "failed" if "failed" in outcomes else "starved" if "starved" in outcomes else "passed"
    return Grade(
        ok=outcome == "passed", outcome=outcome, map=layout, command=command, runs=runs, notes=tuple(notes)
    )


def search_speed(schedule: Schedule, recordings: FailureRecordings, graded: Sequence[Run]) -> Search:
    """Bisect, on the assumption that every speed below a safe one is safe."""
    safe, unsafe = 0, SEARCH_LIMIT + 1
    reached = 0.0
    if all(run.outcome in ("passed", "advisory") for run in graded):
        safe = max(max(run.speeds or (0,)) for run in graded)
        reached = max(run.top_speed for run in graded)
    runs: list[Run] = []
    while unsafe - safe > 1:
        speed = (safe + unsafe) // 2
        probes = [recordings.recorded(attempt) for attempt in schedule.run(search_pairs(speed))]
        runs += probes
        if all(run.outcome == "passed" for run in probes):
            safe, reached = speed, max(run.top_speed for run in probes)
        else:
            unsafe = speed
    # A controller that caps the speed it is given has shown only its cap to be safe.
    return Search(min(safe, int(reached)) or None, tuple(runs))


def _changed_map(attempts: Sequence[Attempt], original: Railway) -> list[Finding]:
    """The map that counts is the one that the controller gave to tsim."""
    for attempt in attempts:
        if attempt.judge and (change := change_from(attempt.judge.playback.world.map, original.map)):
            explanation = (
                f"The map differs from {original.source} in more than its sensors: {change[0]}. "
                "If the exercise was set on another map, name that with --original."
            )
            return [
                Finding(
                    kind="changed map", speeds=attempt.run.speeds, explanation=explanation, cell=change[1]
                )
            ]
    return []
