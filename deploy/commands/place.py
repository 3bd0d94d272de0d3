from pathlib import Path
from typing import Annotated

import typer

from deploy.console import options

_MOST_LISTED = 50


def place(
    output: Annotated[Path, typer.Option("--output", "-o", metavar="OUT.map", help="The map to write.")],
    layout: options.Layout = "lab",
    max_sensors: Annotated[
        int | None, typer.Option(metavar="N", min=0, help="The most that the result may have in all.")
    ] = None,
    afresh: Annotated[bool, typer.Option("--replace", help="Do not keep the sensors that it has.")] = False,
    speed: options.Speed = None,
    rate: options.Rate = None,
    reaction: options.Reaction = options.DEFAULT_REACTION_S,
    as_json: Annotated[bool, typer.Option("--json", help="Print the result as one JSON object.")] = False,
) -> None:
    """Write the layout's map with sensors where they make it safe and fast."""
    import json
    import sys

    from deploy.console.progress import progress
    from deploy.console.refusal import printable
    from track.advice.placement import place_sensors
    from track.errors import InputError, Problem
    from track.formats.tsim.mapfile import write_map
    from track.loading import load_railway, with_options

    if output.suffix.lower() == ".toml":
        raise InputError(
            Problem("The result is a map, not a railway file.", "Name a .map file.", str(output))
        )
    with progress("Placing sensors"):
        railway = with_options(load_railway(layout), speed=speed)
        options.check_seconds(reaction, "--reaction")
        reaction_s = reaction * (options.rate_for(railway, rate) or options.DEFAULT_RATE)
        placed = place_sensors(railway, reaction_s, keep=not afresh, budget=max_sensors).map
    write_map(placed, output)
    for note in railway.notes:
        print(f"note: {printable(str(note))}", file=sys.stderr)
    added, removed = (
        sorted(placed.sensors - railway.map.sensors),
        sorted(railway.map.sensors - placed.sensors),
    )
    if as_json:
        print(json.dumps({"ok": True, "sensors": sorted(placed.sensors), "added": added, "removed": removed}))
        return
    count = len(placed.sensors)
    print(f"{printable(str(output))} has {count} sensor{'s' * (count != 1)}.")
    for verb, cells in (("Added", added), ("Removed", removed)):
        if cells:
            listed = " ".join(f"({x},{y})" for x, y in cells[:_MOST_LISTED])
            print(f"{verb} {len(cells)}: {listed}{' and more' if len(cells) > _MOST_LISTED else ''}")
    if layout.lower().endswith(".toml"):
        print("The railway file uses these if it names this map as `map`, and has no `sensors` at its top.")
