"""`trainspotting grade`"""

import os
import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

from track.errors import InputError, Problem
from track.formats.textfile import write_text

if TYPE_CHECKING:
    from sim.grader.results import Speeds
    from sim.grader.running.run_folder import Candidate
    from track.grid import TrackMap
    from track.model.railway import Railway


def grade(
    layout: Annotated[str, Argument(metavar="MAP", help="The controller's map, with its sensors.")],
    command: Annotated[list[str], Argument(metavar="-- COMMAND...", help="The controller.")],
    speeds: Annotated[
        list[str] | None, Option(metavar="A,B", help="Run this pair instead of the matrix. May be repeated.")
    ] = None,
    max_speed: Annotated[int, Option(min=1, max=200, help="The highest speed in the matrix.")] = 15,
    find_max_speed: Annotated[
        bool, Option("--find-max-speed", help="Also search for the highest safe speed.")
    ] = False,
    duration: Annotated[int, Option(min=1, max=86_400, help="Layout seconds for each run.")] = 600,
    tick: Annotated[int, Option(min=1, max=100, help="Wall-clock milliseconds for {tick}.")] = 20,
    jobs: Annotated[
        int | None, Option(min=1, max=64, help="Runs at a time.  [default: 4 for each core, at most 16]")
    ] = None,
    start_limit: Annotated[int, Option(min=1, help="Wall-clock seconds in which to set a train going.")] = 30,
    stdio: Annotated[
        bool, Option("--stdio", help="The controller talks on its own standard input and output.")
    ] = False,
    original: Annotated[
        str | None,
        Option(metavar="MAP", help="The map as handed out.  [default: lab if MAP resembles it, else MAP]"),
    ] = None,
    recordings: Annotated[
        Path | None, Option(metavar="FOLDER", help="Where to record failures.  [default: a temporary folder]")
    ] = None,
    html: Annotated[Path | None, Option(metavar="FILE", help="Write the result as a web page.")] = None,
    junit: Annotated[Path | None, Option(metavar="FILE", help="Write the result as JUnit XML.")] = None,
    as_json: Annotated[bool, Option("--json", help="Print the result as one JSON object.")] = False,
) -> None:
    """Test someone else's controller.

    COMMAND runs with our tsim first on its PATH, and with {map}, {speed1}, {speed2} and {tick} filled in.
    It is not sandboxed: it can do whatever you can.

    \b
    trainspotting grade Lab1.map -- java -cp bin Main {map} {speed1} {speed2} {tick}
    """
    import json
    import signal

    import msgspec

    from sim.grader.grading import grade_matrix, search_speed
    from sim.grader.output.console import ProgressBar, print_grade
    from sim.grader.output.failure_recordings import FailureRecordings
    from sim.grader.output.junit import junit_xml
    from sim.grader.output.pages import html_page
    from sim.grader.running.attempt import LiveRun
    from sim.grader.running.run_folder import Candidate
    from sim.grader.running.scheduling import Schedule
    from track.loading import load_railway

    railway = load_railway(layout)
    if not railway.trains:
        raise InputError(Problem("No train stands on the track.", "Add a T line that fits on it.", layout))
    candidate = Candidate(tuple(command), stdio, tick, duration, start_limit)
    matrix = _matrix(candidate, railway.map, speeds or [], max_speed, needs_speeds=find_max_speed)
    handed_out = load_railway(original) if original else _presumed_original(railway)
    for report in (html, junit):
        _check_destination(report, layout)
    kept = FailureRecordings(recordings)

    # Each run has a session of its own, so only we can end it.
    for name in ("SIGTERM", "SIGHUP"):
        if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) is signal.SIG_DFL:
            signal.signal(getattr(signal, name), signal.default_int_handler)
    with ProgressBar() as progress:
        schedule = Schedule(
            lambda pair, cancel, on_progress: LiveRun(railway.map, candidate, pair).attempt(
                cancel, on_progress
            ),
            jobs or _default_jobs(),
            progress,
        )
        result = grade_matrix(
            schedule, matrix, kept, layout=layout, original=handed_out, command=candidate.command
        )
        if find_max_speed:
            result = msgspec.structs.replace(result, search=search_speed(schedule, kept, result.runs))

    if as_json:
        print(json.dumps(msgspec.to_builtins(result)))
    else:
        print_grade(result)
    if html:
        write_text(html, html_page(result, railway.map))
    if junit:
        write_text(junit, junit_xml(result))
    raise typer.Exit(0 if result.ok else 1)


def _matrix(
    candidate: "Candidate", track: "TrackMap", chosen: list[str], top: int, *, needs_speeds: bool
) -> "list[Speeds]":
    from sim.grader.speed_pairs import speed_matrix

    one, two = candidate.takes("speed1"), candidate.takes("speed2")
    if not (one or two or chosen or needs_speeds):
        return [None]
    if not one or (not two and len(track.trains) > 1):
        cause = f"The command has no {{speed{2 if one else 1}}}, so that train's speed cannot be set."
        raise InputError(Problem(cause, "Put {speed1} and {speed2} where the controller takes its speeds."))
    pairs = [_pair(text) for text in chosen] or speed_matrix(track, top)
    return list(dict.fromkeys(pair if two else (pair[0], 0) for pair in pairs))


def _pair(text: str) -> tuple[int, int]:
    found = re.fullmatch(r"\s*([0-9]{1,3})\s*,\s*([0-9]{1,3})\s*", text)
    if found is None or not (int(found[1]) or int(found[2])):
        remedy = "Give two whole numbers that are not both 0, such as 15,10."
        raise InputError(Problem(f"{text!r} is not a pair of speeds.", remedy, "--speeds"))
    return int(found[1]), int(found[2])


def _presumed_original(railway: "Railway") -> "Railway":
    from sim.grader.judging.map_changes import resembles
    from track.loading import load_railway

    lab = load_railway("lab")
    return lab if resembles(railway.map, lab.map) else railway


def _check_destination(report: Path | None, layout: str) -> None:
    """Say so now, and not after minutes of grading."""
    if report is None:
        return
    if report.is_dir() or not (report.parent.is_dir() and os.access(report.parent, os.W_OK)):
        raise InputError(
            Problem("Cannot write this file.", "Name a file in a folder you can write to.", str(report))
        )
    if report.resolve() == Path(layout).resolve():
        raise InputError(Problem("The report would replace the map.", "Name another file.", str(report)))


def _default_jobs() -> int:
    """A controller mostly sleeps, so several fit on a core."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(16, 4 * (cores or 1))
