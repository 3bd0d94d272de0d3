"""Traces: all that tsim heard and said, with the tick of each line.

`TICK > command` was sent after that tick had run, `TICK < line` is what tsim printed, and `TICK end` closes.
"""

import re
from collections.abc import Iterator

from sim.physics import World
from sim.tsim.protocol import format_event, obey, parse_command
from track.errors import InputError, Problem
from track.grid import TrackMap

_LINE = re.compile(r"([0-9]{1,9})\s+(?:>(?P<command>.*)|<.*|(?P<end>end))")

Script = list[tuple[int, str | None]]
"""Ticks with their commands. The last entry has None, and ends the run."""


def parse_script(text: str, where: str = "") -> Script:
    """The commands of a trace. One without an `end` line ends at its last tick."""
    script: Script = []
    tick = 0
    for number, line in enumerate(text.split("\n"), 1):
        if not line.strip():
            continue
        found = _LINE.fullmatch(line.strip())
        if found is None:
            remedy = "Write 'TICK > command', 'TICK < output' or 'TICK end'."
            raise InputError(Problem("This is not a line of a trace.", remedy, f"{where}:{number}"))
        if int(found[1]) < tick:
            cause = f"Tick {found[1]} comes after tick {tick}."
            raise InputError(
                Problem(cause, "Put the lines in the order of their ticks.", f"{where}:{number}")
            )
        tick = int(found[1])
        if found["end"]:
            break
        if found["command"] is not None:
            script.append((tick, found["command"].strip()))
    return [*script, (tick, None)]


def play_script(track: TrackMap, script: Script) -> Iterator[str]:
    """The lines of the whole trace that results from these commands."""
    world = World(track)
    for tick, command in script:
        while world.ticks < tick:
            for event in world.run(tick - world.ticks):
                yield f"{world.ticks} < {format_event(event)}"
        if command is None:
            yield f"{tick} end"
        else:
            yield f"{tick} > {command}"
            if command:
                yield f"{tick} < {obey(world, parse_command(command))}"
