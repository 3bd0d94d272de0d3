"""A whole grading: the matrix, the rules that span it, and the search for the highest safe speed."""

from collections.abc import Sequence

from msgspec.structs import replace

from sim.grader.judging.map_changes import change_from
from sim.grader.judging.missing_evidence import missing_meetings, missing_trips
from sim.grader.judging.run_judge import RunJudge
from sim.grader.judging.track_choices import judge_track_choices
from sim.grader.output.failure_recordings import FailureRecordings
from sim.grader.results import Finding, Grade, Outcome, Run, Search, Speeds, parks_a_train
from sim.grader.running.live_run import Attempt
from sim.grader.running.scheduling import Schedule
from sim.grader.speed_pairs import search_pairs
from track.model.railway import Railway

SEARCH_LIMIT = 63
_ADVICE = "This does not count, since the lab's rules ask for speeds from 1."
_FAULTS: tuple[Outcome, ...] = ("setup", "failed", "starved")
"""The first of these that any run has is the outcome of the whole grading."""


def grade_matrix(
    schedule: Schedule,
    matrix: Sequence[Speeds],
    recordings: FailureRecordings,
    *,
    layout: str,
    original: Railway,
    command: tuple[str, ...],
    spare: Sequence[Speeds] = (),
) -> Grade:
    """The `spare` pairs are run only if nothing but a meeting stands between the controller and a pass."""
    attempts = schedule.run(matrix)
    _excuse_faults_beside_parked_trains(attempts)
    if not _fault_of(attempts) and missing_meetings(_judges(attempts)):
        attempts += schedule.run([pair for pair in spare if pair not in matrix])
    notes = [] if _fault_of(attempts) == "setup" else _judge_across_runs(attempts, original)
    if list(matrix) == [None]:
        notes.append("The command has no {speed1} or {speed2}, so it was run once, at speeds of its own.")
    fault, judges = _fault_of(attempts), _judges(attempts)
    missing = [] if fault else missing_trips(judges) + missing_meetings(judges)
    outcome: Outcome = fault or ("unproven" if missing else "passed")
    return Grade(
        ok=outcome == "passed",
        outcome=outcome,
        map=layout,
        command=command,
        runs=tuple(map(recordings.recorded, attempts)),
        notes=tuple(notes),
        missing_evidence=tuple(missing),
    )


def search_speed(schedule: Schedule, recordings: FailureRecordings, graded: Sequence[Run]) -> Search:
    """Bisect, on the assumption that every speed below a safe one is safe."""
    safe, unsafe = 0, SEARCH_LIMIT + 1
    reached = 0.0
    if not any(run.outcome in _FAULTS for run in graded):
        safe = max(max(run.speeds or (0,)) for run in graded)
        reached = max(run.top_speed for run in graded)
    runs: list[Run] = []
    while unsafe - safe > 1:
        speed = (safe + unsafe) // 2
        probes = [recordings.recorded(attempt) for attempt in schedule.run(search_pairs(speed))]
        runs += probes
        if any(run.outcome in _FAULTS for run in probes):
            unsafe = speed
        else:
            safe, reached = speed, max(run.top_speed for run in probes)
    # A controller that caps the speed it is given has shown only its cap to be safe.
    return Search(min(safe, int(reached)) or None, tuple(runs))


def _judges(attempts: Sequence[Attempt]) -> list[RunJudge]:
    return [attempt.judge for attempt in attempts if attempt.judge]


def _fault_of(attempts: Sequence[Attempt]) -> Outcome | None:
    outcomes = {attempt.run.outcome for attempt in attempts}
    return next((outcome for outcome in _FAULTS if outcome in outcomes), None)


def _excuse_faults_beside_parked_trains(attempts: Sequence[Attempt]) -> None:
    parked = [attempt for attempt in attempts if parks_a_train(attempt.run.speeds)]
    for attempt in parked if len(parked) < len(attempts) else ():
        if attempt.run.outcome != "passed":
            attempt.run = replace(attempt.run, outcome="advisory", notes=(*attempt.run.notes, _ADVICE))


def _judge_across_runs(attempts: Sequence[Attempt], original: Railway) -> list[str]:
    """Fail the runs that show a fault of the whole matrix, and give notes on what it could not test."""
    findings, notes = judge_track_choices([judge.track_choices for judge in _judges(attempts)])
    for finding in [*findings, *_changed_map(attempts, original)]:
        attempt = next(attempt for attempt in attempts if attempt.run.speeds == finding.speeds)
        attempt.run = replace(attempt.run, outcome="failed", findings=(*attempt.run.findings, finding))
    asked = max(max(attempt.run.speeds or (0,)) for attempt in attempts)
    reached = max(attempt.run.top_speed for attempt in attempts)
    if reached < asked and not _fault_of(attempts):
        notes.append(f"Speeds up to {asked} were asked for, but no train ran faster than {reached:g}.")
    return notes


def _changed_map(attempts: Sequence[Attempt], original: Railway) -> list[Finding]:
    """The map that counts is the one that the controller gave to tsim."""
    for attempt in attempts:
        if attempt.judge and (change := change_from(attempt.judge.rerun.world.map, original.map)):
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
