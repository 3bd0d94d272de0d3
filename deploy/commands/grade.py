"""`trainspotting grade`"""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

from track.errors import InputError, Problem
from track.formats.textfile import write_text

if TYPE_CHECKING:
    from track.model.railway import Railway


# `grade-class` has these options too.
Pairs = Annotated[
    list[str] | None,
    Option(metavar="A,B", help="Run trains 1 and 2 at these speeds, not the usual pairs. May be repeated."),
]
MaxSpeed = Annotated[int, Option(min=1, max=200, help="The highest speed in the usual pairs.")]
Duration = Annotated[
    int | None,
    Option(
        min=1,
        max=86_400,
        help="Layout seconds for each run.  [default: 600, or what its slowest train needs]",
    ),
]
Tick = Annotated[int, Option(min=1, max=100, help="Wall-clock milliseconds for {tick}.")]
Jobs = Annotated[
    int | None, Option(min=1, max=256, help="Runs at a time.  [default: 32 for each core, at most 64]")
]
StartLimit = Annotated[int, Option(min=1, help="Wall-clock seconds in which to set a train going.")]
Stdio = Annotated[bool, Option("--stdio", help="The controller talks on its own standard input and output.")]
AsJson = Annotated[bool, Option("--json", help="Print the result as one JSON object.")]


def grade(
    layout: Annotated[str, Argument(metavar="MAP", help="The solution's map, with its sensors.")],
    command: Annotated[
        list[str], Argument(metavar="-- COMMAND...", help="How to start its program, the controller.")
    ],
    speeds: Pairs = None,
    max_speed: MaxSpeed = 15,
    find_max_speed: Annotated[
        bool, Option("--find-max-speed", help="Also search for the highest safe speed.")
    ] = False,
    duration: Duration = None,
    tick: Tick = 20,
    jobs: Jobs = None,
    start_limit: StartLimit = 30,
    stdio: Stdio = False,
    original: Annotated[
        str | None,
        Option(metavar="MAP", help="The map as handed out.  [default: lab if MAP resembles it, else MAP]"),
    ] = None,
    recordings: Annotated[
        Path | None, Option(metavar="FOLDER", help="Where to record failures.  [default: a temporary folder]")
    ] = None,
    html: Annotated[Path | None, Option(metavar="FILE", help="Write the result as a web page.")] = None,
    junit: Annotated[Path | None, Option(metavar="FILE", help="Write the result as JUnit XML.")] = None,
    as_json: AsJson = False,
) -> None:
    """Test one solution to the lab, at many pairs of speeds.

    COMMAND runs with our tsim first on its PATH, and with {map}, {speed1}, {speed2} and {tick} filled in.
    It is not sandboxed: it can do whatever you can.

    \b
    trainspotting grade Lab1.map -- java -cp bin Main {map} {speed1} {speed2} {tick}
    """
    import json
    from functools import partial

    import msgspec

    from sim.grader.grading import grade_matrix, search_speed
    from sim.grader.output.failure_recordings import FailureRecordings
    from sim.grader.output.junit import junit_xml
    from sim.grader.output.pages import html_page
    from sim.grader.output.printing import ProgressBar, print_grade
    from sim.grader.running.live_run import attempt_run
    from sim.grader.running.pool import RunPool, default_jobs, treat_signals_as_ctrl_c
    from sim.grader.running.scheduling import Schedule
    from sim.grader.speed_pairs import parse_pair
    from sim.grader.terms import Terms
    from track.loading import load_railway

    railway = load_railway(layout)
    if not railway.trains:
        raise InputError(Problem("No train stands on the track.", "Add a T line that fits on it.", layout))
    terms = Terms(tuple(map(parse_pair, speeds or ())), max_speed, duration, tick, start_limit)
    candidate = terms.candidate(tuple(command), stdio=stdio)
    matrix = terms.matrix(candidate, railway.map, needs_speeds=find_max_speed)
    handed_out = load_railway(original) if original else _presumed_original(railway)
    for report in (html, junit):
        _check_destination(report, layout)
    kept = FailureRecordings(recordings)

    treat_signals_as_ctrl_c()
    with ProgressBar() as progress, RunPool(jobs or default_jobs()) as pool:
        schedule = Schedule(partial(attempt_run, railway.map, candidate), pool, progress)
        result = grade_matrix(
            schedule,
            matrix,
            kept,
            layout=layout,
            original=handed_out,
            command=candidate.command,
            spare=terms.spare(candidate),
        )
        if find_max_speed and result.outcome != "setup":
            result = msgspec.structs.replace(result, search=search_speed(schedule, kept, result.runs))

    try:
        if as_json:
            print(json.dumps(msgspec.to_builtins(result)))
        else:
            print_grade(result)
    finally:
        # A pipe that has closed, as that of `head` does, must not cost the reports.
        if html:
            write_text(html, html_page(result, railway.map))
        if junit:
            write_text(junit, junit_xml(result))
    raise typer.Exit(0 if result.ok else 1)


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
