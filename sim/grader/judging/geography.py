"""The track as an onlooker sees it: stretches between switches, stations, and forks with two equal ways."""

from collections.abc import Iterable, Iterator, Set
from dataclasses import dataclass
from itertools import permutations

from track.grid import Cell, Side, Step, TrackMap

# A controller chooses a track at a sensor before the single track, and gives one up at a sensor beyond it.
_MARGIN_CELLS = 8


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


def _cells_between(one: Cell, other: Cell) -> int:
    return abs(one[0] - other[0]) + abs(one[1] - other[1])
