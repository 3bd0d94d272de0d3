from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from deploy.console import options

if TYPE_CHECKING:
    from track.model.railway import Railway

_MOST_LISTED = 50


def place(
    output: Annotated[
        Path,
        typer.Option("--output", "-o", metavar="FILE", help="The .map to write, or the .toml for a graph."),
    ],
    layout: options.Layout = "lab",
    max_sensors: Annotated[
        int | None, typer.Option(metavar="N", min=0, help="The most that the result may have in all.")
    ] = None,
    afresh: Annotated[bool, typer.Option("--replace", help="Do not keep the sensors that it has.")] = False,
    kind: Annotated[
        Literal["spot", "detector"] | None,
        typer.Option(help="What to add. By default, the kind that the railway has, if that can do the job."),
    ] = None,
    speed: options.Speed = None,
    rate: options.Rate = None,
    reaction: options.Reaction = options.DEFAULT_REACTION_S,
    as_json: Annotated[bool, typer.Option("--json", help="Print the result as one JSON object.")] = False,
) -> None:
    """Write the layout again, with sensors where they make it safe and fast."""
    import json
    import sys

    from deploy.console.progress import progress
    from deploy.console.refusal import printable
    from track.advice.measurements import has_guessed_distances
    from track.advice.placement import place_sensors
    from track.formats.railwayfile.rewriting import new_addresses
    from track.loading import load_railway, with_options
    from track.model.names import shown
    from track.planning.plan import plan_railway

    with progress("Placing sensors"):
        railway = with_options(load_railway(layout), speed=speed)
        _check_suffix(output, railway)
        options.check_seconds(reaction, "--reaction")
        reaction_s = reaction * (options.rate_for(railway, rate) or options.DEFAULT_RATE)
        placed = place_sensors(railway, reaction_s, keep=not afresh, budget=max_sensors, kind=kind)
        remaining = plan_railway(placed, reaction_s).notes if placed.real_sensors else ()
        _write(placed, railway, output)
    for note in (*railway.notes, *remaining):
        print(f"note: {printable(str(note))}", file=sys.stderr)
    old, new = railway.graph.sensors, placed.graph.sensors
    added, removed = sorted(new - old), sorted(old - new)
    addresses = {} if placed.tsim_map else new_addresses(railway, placed.graph)
    if as_json:
        result = {"ok": True, "sensors": sorted(new), "added": added, "removed": removed}
        print(json.dumps(result | ({"addresses": addresses} if addresses else {})))
        return
    print(f"{printable(str(output))} has {len(new)} sensor{'s' * (len(new) != 1)}.")
    for verb, names in (("Added", added), ("Removed", removed)):
        if names:
            listed = (" " if placed.tsim_map else ", ").join(map(shown, names[:_MOST_LISTED]))
            print(printable(f"{verb} {len(names)}: {listed}{' and more' * (len(names) > _MOST_LISTED)}"))
    if added and has_guessed_distances(railway):
        print("These places rest on guessed lengths. Measure and place again before you fit a sensor.")
    if addresses:
        print("Wire the new sensors to these addresses, or put in your own under [hardware]:")
        for name, address in addresses.items():
            print(printable(f"  {shown(name)}: {address}"))
    if placed.tsim_map and layout.lower().endswith(".toml"):
        print("The railway file uses these if it names this map as `map`, and has no `sensors` at its top.")


def _check_suffix(output: Path, railway: "Railway") -> None:
    from track.errors import InputError, Problem

    is_toml = output.suffix.lower() == ".toml"
    if railway.tsim_map and is_toml:
        raise InputError(
            Problem("The result is a map, not a railway file.", "Name a .map file.", str(output))
        )
    if not railway.tsim_map and not is_toml:
        raise InputError(
            Problem("The result is a railway file, not a map.", "Name a .toml file.", str(output))
        )


def _write(placed: "Railway", railway: "Railway", output: Path) -> None:
    from track.formats.railwayfile.reader import parse_railway
    from track.formats.railwayfile.rewriting import with_sensors_of
    from track.formats.textfile import read_text, write_text
    from track.formats.tsim.mapfile import write_map
    from track.loading import locate

    if placed.tsim_map:
        write_map(placed.tsim_map, output)
        return
    text = with_sensors_of(placed.graph, read_text(locate(railway.source))[0], railway)
    # The output may be the owner's only copy, so it is never replaced by a file that does not open.
    parse_railway(text, f"{output} (not written)", lambda _: None)
    write_text(output, text)
