"""The track as a graph: pieces with lengths, the joints between their ends, sensors and stations.

There are three kinds of piece. Slips, three-ways and crossovers are put together from them.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

from track.model.names import Name

Length = int
"""A length, or a place along a route, in the railway's own unit: mm, or px on a tsim map."""

Position = Literal["left", "right"]
"""The leg that a switch is set to, as seen from a train that enters at its toe."""

End = tuple[Name, int]
"""A piece, and the number of one of its ends."""


class Step(NamedTuple):
    """One piece, passed in one direction: in at the end `entry`, and out at the end `leave`."""

    piece: Name
    entry: int
    leave: int

    def reversed(self) -> "Step":
        return Step(self.piece, self.leave, self.entry)


@dataclass(frozen=True, slots=True)
class Piece:
    name: Name
    kind: Literal["track", "switch", "crossing"]
    ends: tuple[int, ...]
    """The numbers of its ends. A track has from and to; a switch has toe, left and right; a crossing has
    a, b, c and d, where a leads to c and b to d."""
    length: Length
    one_way: bool = False
    """Trains run only from its first end toward its second."""
    limit: int | None = None
    """The highest speed of a train while any part of it is here."""
    block: str = ""
    station: str = ""
    """The owner has said that the whole piece is a platform of this station."""
    detector: Name | None = None
    moves_with: Name | None = None
    """Another switch, whose motor moves this one too."""
    opposite: bool = False
    """It lies left when the switch that it moves with lies right."""

    @property
    def motor(self) -> Name:
        """The switch that is commanded to move this one. Most often that is the switch itself."""
        return self.name if self.moves_with is None else self.moves_with

    def exits(self, entry: int) -> tuple[int, ...]:
        """The ends by which a train can leave after coming in by `entry`, left before right."""
        ends = self.ends
        if self.kind == "switch":
            return ends[1:] if entry == ends[0] else ends[:1]
        return (ends[ends.index(entry) - len(ends) // 2],)

    def leg_of(self, step: Step) -> Position | None:
        """The leg of this switch that a step uses. None if it is not a switch."""
        if self.kind != "switch":
            return None
        return "left" if self.ends[1] in (step.entry, step.leave) else "right"

    def setting_for(self, step: Step) -> tuple[Name, Position] | None:
        """The switch to command, and where to, so that a train can take this step."""
        leg = self.leg_of(step)
        if leg is None:
            return None
        return self.motor, "left" if (leg == "left") != self.opposite else "right"


class Spot(NamedTuple):
    """A spot sensor, such as a beam or a reed contact. It sees what passes one point of a track."""

    name: Name
    piece: Name
    at: float
    """From the track's first end."""


@dataclass(frozen=True)
class Station:
    name: str
    ends: frozenset[Step]
    """The last step before each of its dead ends."""
    platforms: frozenset[Name]
    """On each of its through tracks, the pieces beside which a train should stop."""

    @property
    def pieces(self) -> list[Name]:
        return sorted({step.piece for step in self.ends} | self.platforms)


@dataclass(frozen=True)
class Graph:
    pieces: Mapping[Name, Piece]
    """Sections are numbered in this order."""
    joints: Mapping[End, End]
    """What each end is joined to. Every joint is listed from both sides."""
    open_ends: frozenset[End] = frozenset()
    """The ends that lead to neither a piece nor a buffer. Any other end without a joint has a buffer."""
    spots: Mapping[Name, Spot] = field(default_factory=dict)
    stations: tuple[Station, ...] = ()

    @cached_property
    def detectors(self) -> Mapping[Name, list[Name]]:
        """The pieces that each occupancy detector covers."""
        covered: dict[Name, list[Name]] = {}
        for piece in self.pieces.values():
            if piece.detector is not None:
                covered.setdefault(piece.detector, []).append(piece.name)
        return covered

    @cached_property
    def sensors(self) -> frozenset[Name]:
        """The names of all spot sensors and detectors."""
        return frozenset((*self.spots, *self.detectors))

    @cached_property
    def motors(self) -> Mapping[Name, list[Name]]:
        """For each switch that can be commanded, all the switches that it moves, itself included."""
        moved: dict[Name, list[Name]] = {}
        for piece in self.pieces.values():
            if piece.kind == "switch":
                moved.setdefault(piece.motor, []).append(piece.name)
        return moved

    @cached_property
    def spots_on(self) -> Mapping[Name, list[Spot]]:
        """For each piece that has spot sensors."""
        found: dict[Name, list[Spot]] = {}
        for spot in self.spots.values():
            found.setdefault(spot.piece, []).append(spot)
        return found

    def pieces_under(self, sensor: Name) -> list[Name]:
        return [self.spots[sensor].piece] if sensor in self.spots else self.detectors[sensor]

    def onward(self, step: Step) -> tuple[Step, ...]:
        """The steps that can follow `step`: none at a dead end, two at a facing switch."""
        joined = self.joints.get((step.piece, step.leave))
        if joined is None:
            return ()
        piece, entry = joined
        return tuple(Step(piece, entry, leave) for leave in self.pieces[piece].exits(entry))
