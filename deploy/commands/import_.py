from pathlib import Path
from typing import Annotated

import typer

from deploy.console import options

_MOST_NAMED = 12


def import_(
    plan: Annotated[Path, typer.Argument(metavar="PLAN", help="A Rocrail plan or a JMRI panel file.")],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="OUT.toml", help="The railway file to write.")
    ],
    trains: Annotated[
        int | None,
        typer.Option(metavar="N", min=0, max=100, help="Write exactly N trains, each with somewhere to go."),
    ] = None,
    panel: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Read only this JMRI panel. Repeatable.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Overwrite OUT.toml if it exists.")] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print the summary as one JSON object.")] = False,
) -> None:
    """Write a railway file from a Rocrail or JMRI plan."""
    import json
    import os
    import shlex

    from deploy.console.progress import progress
    from deploy.console.refusal import printable
    from track.advice.survey.way_on import trial_of
    from track.errors import InputError, Problem
    from track.formats.ownerplan.writer import wrapped
    from track.formats.textfile import write_text
    from track.importing import import_plan

    if output.suffix.lower() != ".toml" or os.path.realpath(output) == os.path.realpath(plan):
        raise InputError(Problem("The result is a new railway file.", "Name a .toml file.", str(output)))
    if os.path.lexists(output) and not force:
        remedy = "Name another, or give --force to overwrite it."
        raise InputError(Problem("This file exists already.", remedy, str(output)))
    with progress("Importing the plan"):
        reaction_s = options.DEFAULT_REACTION_S * options.DEFAULT_RATE
        text, summary = import_plan(plan, reaction_s, trains=trains, panels=panel or ())
    write_text(output, text)
    if as_json:
        print(json.dumps({"ok": True, **summary._asdict()}))
        return
    name, trial = shlex.quote(str(output)), shlex.quote(trial_of(str(output)))
    lines = [f"Wrote {output} from a {summary.program} plan.", *summary.lines(_MOST_NAMED)]
    lines += ["The comment at the top of the file has these lists in full."]
    print("\n".join(line for paragraph in lines for line in wrapped(printable(paragraph))))
    steps = (
        'Sensors are taken to see only the engine. If yours see every car, write sensed = "whole" in each',
        "[[train]], and fewer are needed. To watch a copy with the missing sensors added:",
        f"  trainspotting place {name} -o {trial}",
        f"  trainspotting run {trial} --open",
        f"To replace the guesses with what you measure: trainspotting edit {name}",
    )
    print("", *map(printable, steps), sep="\n")
