"""The track as an onlooker sees it: stretches between switches, stations, and forks with two equal ways."""

from collections import deque
from collections.abc import Iterable, Iterator, Set
from dataclasses import dataclass
from itertools import permutations
from typing import NamedTuple

from track.grid import CELL_PX, Cell, Side, Step, TrackMap, TrainStart

# A controller chooses a track at a sensor before the single track, and gives one up at a sensor beyond it.
_MARGIN_CELLS = 8
# A slow train stops at the station's sensor, which must lie far enough out for a fast train to brake.
_PLATFORM_REACH_CELLS = 5


@dataclass(frozen=True, eq=False)
class Stretch:
    """Track with no switch in it. A crossing's cell belongs to none."""

    cells: tuple[Cell, ...]
    gates: frozenset[tuple[Cell, Side]]
    """The switches at its ends, each with the side that faces the stretch."""
    buffers: tuple[Cell, ...]

    @property
    def switches(self) -> frozenset[Cell]:
        return frozenset(cell for cell, _ in self.gates)


@dataclass(frozen=True, eq=False)
class Fork:
    """A switch whose branches serve equally well: they join again, or both end at buffers."""

    switch: Cell
    approach: Stretch
    branches: tuple[Stretch, Stretch]
    surroundings: frozenset[Cell]
    """The branches, all that adjoins them, and a margin. A train elsewhere has no reason to hold a branch."""
    upstream: frozenset[Cell]
    """For a passing loop, the track from which trains come to this end of it. Otherwise empty."""


class Bottleneck(NamedTuple):
    """A piece of track with no other beside it, so that trains must take turns there."""

    kind: str
    cell: Cell


class Geography:
    def __init__(self, track: TrackMap) -> None:
        self._track = track
        self.stretch_of: dict[Cell, Stretch] = {}
        for cell, tile in track.tiles.items():
            if tile.is_plain and cell not in self.stretch_of:
                stretch = self._stretch_through(Step(cell, *sorted(tile.rails[0])))
                self.stretch_of |= dict.fromkeys(stretch.cells, stretch)
        self._beyond = {gate: stretch for stretch in self.stretch_of.values() for gate in stretch.gates}
        self.stations = {station for cell in self.stretch_of if (station := self.station_at(cell))}
        self.forks = tuple(fork for cell in track.tiles if (fork := self._fork_at(cell)))
        stretches = dict.fromkeys(self.stretch_of.values())
        self.platforms = {cell for stretch in stretches for cell in self._platform_of(stretch)}
        """The cells in which a train that turns has reached its station."""
        branches = {branch for fork in self.forks for branch in fork.branches}
        self.bottleneck_at = {
            cell: Bottleneck("single track", stretch.cells[len(stretch.cells) // 2])
            for cell, stretch in self.stretch_of.items()
            if stretch not in branches
        } | {cell: Bottleneck("crossing", cell) for cell, tile in track.tiles.items() if tile.is_crossing}

    def station_at(self, cell: Cell) -> Cell | None:
        """Tracks that end at buffers are a station, named by the switch that leads to them."""
        stretch = self.stretch_of.get(cell)
        if stretch is None or not stretch.buffers:
            return None
        return min(stretch.switches or stretch.buffers, key=lambda end: _cells_between(cell, end))

    def reachable(self, starts: Iterable[Step], avoiding: Set[Cell]) -> set[Cell]:
        seen = set(starts)
        pending = list(seen)
        while pending:
            for step in self._track.onward(pending.pop()):
                if step not in seen and step.cell not in avoiding:
                    seen.add(step)
                    pending.append(step)
        return {step.cell for step in seen}

    def _platform_of(self, stretch: Stretch) -> Iterator[Cell]:
        """From a little before the station's picture to the buffer, or all of a dead end with no picture."""
        pictures = [(x + dx, y) for x, y in self._track.stations for dx in (0, 1)]
        for buffer in stretch.buffers:
            cells = stretch.cells if stretch.cells[0] == buffer else stretch.cells[::-1]
            beside = [
                index
                for index, cell in enumerate(cells)
                if any(_cells_between(cell, picture) <= 1 for picture in pictures)
            ]
            # A line with a buffer at each end has a picture for each, so each end takes the nearest.
            yield from cells[: beside[0] + 2 + _PLATFORM_REACH_CELLS] if beside else cells

    def _stretch_through(self, start: Step) -> Stretch:
        tiles = self._track.tiles
        cells, gates, buffers = [start.cell], set(), []
        for first in (start, start.reversed()):
            cells.reverse()
            last = first
            for last in self._walk(first):
                if tiles[last.cell].is_plain:
                    cells.append(last.cell)
            end = last.leave.of(last.cell)
            if end in tiles and tiles[end].toe is not None:
                gates.add((end, last.leave.opposite))
            elif end in tiles and tiles[end].buffer is not None:
                buffers.append(end)
                cells.append(end)
        return Stretch(tuple(cells), frozenset(gates), tuple(buffers))

    def _walk(self, first: Step) -> Iterator[Step]:
        step = first
        while (onward := self._track.onward(step)) and onward[0] != first:
            step = onward[0]
            if self._track.tiles[step.cell].toe is not None:
                return
            yield step

    def _fork_at(self, switch: Cell) -> Fork | None:
        tile = self._track.tiles[switch]
        if tile.toe is None:
            return None
        exits = tile.exits(tile.toe)
        approach, left, right = (self._beyond.get((switch, side)) for side in (tile.toe, *exits))
        if not (approach and left and right) or left is right or left.switches != right.switches:
            return None
        ends = left.switches
        adjoining = (self._beyond.get((end, side)) for end in ends for side in Side)
        around = self._widened({cell for stretch in adjoining if stretch for cell in stretch.cells})
        upstream = self.reachable([Step(switch, exits[0], tile.toe)], ends) if len(ends) == 2 else set()
        return Fork(switch, approach, (left, right), around, frozenset(upstream))

    def _widened(self, cells: set[Cell]) -> frozenset[Cell]:
        tiles = self._track.tiles
        steps = {
            Step(cell, a, b) for cell in cells for rail in tiles[cell].rails for a, b in permutations(rail)
        }
        for _ in range(_MARGIN_CELLS):
            steps |= {onward for step in steps for onward in self._track.onward(step)}
        return frozenset(cells | {step.cell for step in steps})


def distances_px(track: TrackMap, train: TrainStart) -> dict[Cell, int]:
    """The shortest way to each cell that the train can reach from its start without turning."""
    steps_to = dict.fromkeys((track.cars_of(train) or ())[:1], 0)
    pending = deque(steps_to)
    distances: dict[Cell, int] = {}
    while pending:
        step = pending.popleft()
        distances.setdefault(step.cell, steps_to[step] * CELL_PX)
        for onward in track.onward(step):
            if onward not in steps_to:
                steps_to[onward] = steps_to[step] + 1
                pending.append(onward)
    return distances


def _cells_between(one: Cell, other: Cell) -> int:
    return abs(one[0] - other[0]) + abs(one[1] - other[1])
