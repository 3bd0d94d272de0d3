"""`trainspotting grade-class`"""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from deploy.commands.grade import AsJson, Duration, Jobs, MaxSpeed, Pairs, StartLimit, Stdio, Tick
from track.errors import InputError, Problem


def grade_class(
    folder: Annotated[
        Path, Argument(metavar="FOLDER", help="It holds a folder, .zip or .tar.gz for each submission.")
    ],
    command: Annotated[
        list[str] | None,
        Argument(
            metavar="[-- COMMAND...]",
            help="How to start each submission.  [default: java, with its main class]",
        ),
    ] = None,
    out: Annotated[Path, Option(metavar="FOLDER", help="Where to write the tables and the pages.")] = Path(
        "grades"
    ),
    build: Annotated[
        str | None, Option(metavar="COMMAND", help="How to build each submission.  [default: javac]")
    ] = None,
    map_name: Annotated[
        str, Option(metavar="NAME", help="The map to prefer where there are several.")
    ] = "Lab1.map",
    original: Annotated[str, Option(metavar="MAP", help="The map as handed out.")] = "lab",
    speeds: Pairs = None,
    max_speed: MaxSpeed = 15,
    duration: Duration = None,
    tick: Tick = 20,
    jobs: Jobs = None,
    start_limit: StartLimit = 30,
    stdio: Stdio = False,
    as_json: AsJson = False,
) -> None:
    """Build and grade a folder of submissions.

    It writes a table of the class, and a page for each submission. Give the same command again to go on after
    an interruption. The submissions are not changed. They are not sandboxed: they can do whatever you can.

    \b
    trainspotting grade-class submissions --out grades
    """
    import json

    import msgspec

    from sim.grader.class_grading import ClassGrading
    from sim.grader.output.class_folder import ClassFolder
    from sim.grader.output.printing import ClassProgressBar, print_class
    from sim.grader.running.pool import default_jobs, treat_signals_as_ctrl_c
    from sim.grader.speed_pairs import parse_pair
    from sim.grader.submissions.building import Recipe
    from sim.grader.submissions.unpacking import list_submissions
    from sim.grader.terms import Terms
    from track.loading import load_railway

    recipe = Recipe(map_name, _words(build or ""), tuple(command or ()), stdio)
    terms = Terms(tuple(map(parse_pair, speeds or ())), max_speed, duration, tick, start_limit)
    handed_out = load_railway(original)
    submissions, other_files = list_submissions(folder, leave_out=out)
    recipe.check_programs()
    if command:
        # A command that cannot take the speeds is refused now, and not once every submission is built.
        terms.matrix(terms.candidate(recipe.command, stdio=stdio), handed_out.map)
    results = ClassFolder(out)

    treat_signals_as_ctrl_c()
    with ClassProgressBar(len(submissions)) as progress:
        for name in other_files:
            progress.say(f"Left out {name}, which is neither a folder nor an archive.")
        if any(name.lower().endswith(".map") for name in other_files):
            progress.say(f"If {folder} is itself one submission, put it in a folder and name that.")
        try:
            grades = ClassGrading(recipe, terms, handed_out, results, progress).grade(
                submissions, jobs or default_jobs()
            )
        except KeyboardInterrupt:
            progress.say("Interrupted. The finished grades are kept; give the same command again to go on.")
            raise
        progress.say(f"The tables and the pages are in {out}; begin with {out / 'class.html'}.")

    ok = all(grade.ok for grade in grades.values())
    if as_json:
        listed = [{"name": name, "grade": msgspec.to_builtins(grade)} for name, grade in grades.items()]
        print(json.dumps({"version": 1, "ok": ok, "submissions": listed}))
    else:
        print_class(grades)
    raise typer.Exit(0 if ok else 1)


def _words(build: str) -> tuple[str, ...]:
    import shlex

    try:
        return tuple(shlex.split(build))
    except ValueError as error:
        remedy = 'Quote it as for a shell, as in --build "make all".'
        raise InputError(Problem(f"This is not a command: {error}.", remedy, "--build")) from None
