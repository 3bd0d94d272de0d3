"""What is wrong with the track that the simulator plays."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, cast, get_args

from track.errors import InputError, Problem
from track.model.names import Name, shown, spelt, typed_as
from track.model.railway import Railway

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
    delay: float = 0.0
    """The share of the railway's `delay_s` by which edges and orders are held back. An emulated device
    that stands between has delays of its own."""
    speed_factors: Mapping[int, float] = field(default_factory=dict)
    """For a train that is not within its tolerance: its real speed divided by that of its table."""


@dataclass(frozen=True)
class Fault:
    """A dead sensor never fires, a stuck one never clears, a ghost fires once. A jammed switch stays put."""

    kind: FaultKind
    name: Name
    at_s: float = 0.0


def parse_fault(text: str, railway: Railway) -> Fault:
    """Read `KIND:NAME` or `KIND:NAME@SECONDS`. On a tsim map, NAME is `X,Y`."""
    found = re.fullmatch(r"(\w+):(.+?)(?:@([0-9]{1,9}(?:\.[0-9]+)?))?", text)
    cell = found and re.fullmatch(r"([0-9]{1,3}),([0-9]{1,3})", found[2])
    if not found or found[1] not in get_args(FaultKind) or (railway.tsim_map and not cell):
        what = "X,Y" if railway.tsim_map else "NAME"
        kinds = ", ".join(get_args(FaultKind))
        remedy = f"Write KIND:{what} or KIND:{what}@SECONDS, where KIND is one of {kinds}."
        raise InputError(Problem(f"{text!r} is not a fault.", remedy, "--fault"))
    graph, is_jam = railway.graph, found[1] == "jammed"
    switches = (switch for moved in graph.motors.values() for switch in moved)
    name = (int(cell[1]), int(cell[2])) if cell and railway.tsim_map else found[2]
    known = typed_as(spelt(name), switches if is_jam else graph.sensors)
    if known is None:
        cause = (
            f"There is no {'switch' if is_jam else 'sensor'} {'at ' * bool(railway.tsim_map)}{shown(name)}."
        )
        raise InputError(Problem(cause, "`trainspotting check` shows where they are.", "--fault", name))
    # Switches that share a motor jam together.
    return Fault(
        cast(FaultKind, found[1]), graph.pieces[known].motor if is_jam else known, float(found[3] or 0)
    )
