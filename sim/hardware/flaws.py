"""What is wrong with the track that the simulator plays."""

import re
from dataclasses import dataclass
from typing import Literal, cast, get_args

from track.errors import InputError, Problem
from track.grid import Cell, TrackMap

FaultKind = Literal["dead", "stuck", "ghost", "jammed"]


@dataclass(frozen=True)
class Wear:
    """The flaws of track in working order. A controller must run on them without an alarm."""

    bounce: float = 0.5
    """The chance that a sensor chatters as it changes."""
    dropout: float = 0.7
    """The chance that a sensor reads clear between two cars."""
    dropout_s: float = 0.2
    """The longest that it does so."""
    momentum: bool = True
    """Without it, a locomotive takes each speed at once."""


@dataclass(frozen=True)
class Fault:
    """A dead sensor never fires, a stuck one never clears, a ghost fires once. A jammed switch stays put."""

    kind: FaultKind
    cell: Cell
    at_s: float = 0.0


def parse_fault(text: str, track_map: TrackMap) -> Fault:
    """Read `KIND:X,Y` or `KIND:X,Y@SECONDS`."""
    found = re.fullmatch(r"(\w+):([0-9]{1,3}),([0-9]{1,3})(?:@([0-9]{1,9}(?:\.[0-9]+)?))?", text)
    if not found or found[1] not in get_args(FaultKind):
        remedy = f"Write KIND:X,Y or KIND:X,Y@SECONDS, where KIND is one of {', '.join(get_args(FaultKind))}."
        raise InputError(Problem(f"{text!r} is not a fault.", remedy, "--fault"))
    fault = Fault(cast(FaultKind, found[1]), (int(found[2]), int(found[3])), float(found[4] or 0))
    switches = {cell for cell, tile in track_map.tiles.items() if tile.toe is not None}
    what, cells = ("switch", switches) if fault.kind == "jammed" else ("sensor", track_map.sensors)
    if fault.cell not in cells:
        remedy = "`trainspotting check` shows where they are."
        raise InputError(Problem(f"There is no {what} at {fault.cell}.", remedy, "--fault", fault.cell))
    return fault
