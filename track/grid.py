"""A tsim map as it is drawn: cells, the rails in them, and where the trains start."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

from track.model.graph import Position as Position
from track.model.names import Name

CELL_PX = 20

Cell = tuple[int, int]
"""x grows to the right and y downward."""


class Side(IntEnum):
    """A side of a cell, numbered clockwise."""

    UP = 0
    RIGHT = 1
    DOWN = 2
    LEFT = 3

    @property
    def opposite(self) -> "Side":
        return _SIDES[self ^ 2]

    def of(self, cell: Cell) -> Cell:
        """The neighbour of `cell` on this side."""
        dx, dy = _OFFSETS[self]
        return cell[0] + dx, cell[1] + dy


_SIDES = tuple(Side)
_OFFSETS = ((0, -1), (1, 0), (0, 1), (-1, 0))

Rail = frozenset[Side]
"""The two sides that a rail joins."""


@dataclass(frozen=True)
class Tile:
    """The track in one cell: one rail, a crossing, a switch, or a buffer."""

    rails: tuple[Rail, ...] = ()
    buffer: Side | None = None
    """For a buffer, the direction of the track that it ends. A buffer has no rails."""

    @cached_property
    def toe(self) -> Side | None:
        """The side that both rails of a switch share. None for any other tile."""
        shared = self.rails[0] & self.rails[1] if len(self.rails) == 2 else frozenset()
        return next(iter(shared)) if len(shared) == 1 else None

    @property
    def is_plain(self) -> bool:
        return len(self.rails) == 1

    @property
    def is_crossing(self) -> bool:
        return len(self.rails) == 2 and self.toe is None

    def exits(self, entry: Side) -> tuple[Side, ...]:
        """The sides by which a train can leave after coming in by `entry`, leftmost first."""
        sides = (side for rail in self.rails if entry in rail for side in rail if side != entry)
        return tuple(sorted(sides, key=lambda side: (side - entry) % 4))

    def position_for(self, entry: Side, leave: Side) -> Position | None:
        """How this switch must be set to join the two sides. None if it is not a switch."""
        if self.toe is None:
            return None
        return "left" if self.exits(self.toe)[0] in (entry, leave) else "right"


class Step(NamedTuple):
    """One cell, passed in one direction."""

    cell: Cell
    entry: Side
    leave: Side

    def reversed(self) -> "Step":
        return Step(self.cell, self.leave, self.entry)


@dataclass(frozen=True)
class TrainStart:
    """A `T` line of a map."""

    id: int
    cell: Cell
    cars: int
    heading: Side
    """The side by which the engine leaves its cell going forward."""


@dataclass(frozen=True)
class TrackMap:
    width: int
    height: int
    tiles: Mapping[Cell, Tile]
    sensors: frozenset[Cell] = frozenset()
    stations: frozenset[Cell] = frozenset()
    """The left cell of each station picture, which is two cells wide."""
    trains: tuple[TrainStart, ...] = ()
    """Every `T` line, also those that do not fit on the track."""

    def onward(self, step: Step) -> tuple[Step, ...]:
        """The steps that can follow `step`: none at a dead end, two at a facing switch."""
        cell, entry = step.leave.of(step.cell), step.leave.opposite
        tile = self.tiles.get(cell)
        return tuple(Step(cell, entry, leave) for leave in tile.exits(entry)) if tile else ()

    def cars_of(self, train: TrainStart) -> tuple[Step, ...] | None:
        """Where the cars stand, engine first, with every switch set left. None if they do not fit."""
        cars: list[Step] = []
        cell, leave = train.cell, train.heading
        while len(cars) < train.cars:
            tile = self.tiles.get(cell, Tile())
            entries = [side for side in tile.exits(leave) if tile.position_for(side, leave) != "right"]
            if not entries:
                return None
            cars.append(Step(cell, entries[0], leave))
            cell, leave = entries[0].of(cell), entries[0].opposite
        return tuple(cars)


def cell_of(name: Name) -> Cell:
    """The name of a piece, sensor or switch of a tsim map."""
    if isinstance(name, str):
        raise TypeError(f"{name!r} is not on a tsim map")
    return name
