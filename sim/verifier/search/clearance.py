"""The judge of a whole state: no two trains can touch, and each switch lies as its train was told."""

from collections.abc import Sequence
from itertools import combinations, pairwise
from typing import NamedTuple

from sim.physics.train import TOWARD
from sim.verifier.findings import Breach
from sim.verifier.search.body import TOUCH_PX
from sim.verifier.search.fleet import Fleet, Situation
from sim.verifier.search.lineside import Lineside, Switch
from sim.verifier.search.strides import Stride
from track.grid import CELL_PX, Cell, Step
from track.model.names import shown

Point = tuple[int, int]


class _Footprint(NamedTuple):
    """All the track that a train may be on, or cannot stop short of."""

    situations: tuple[Situation, ...]
    lines: dict[Cell, set[tuple[Point, Point]]]
    """Each lies between the middles of two cells, and is listed under both."""


class Clearance:
    """Each check raises Breach."""

    def __init__(self, trains: Sequence[int], fleets: Sequence[Fleet], lineside: Sequence[Lineside]) -> None:
        self._trains, self._fleets = trains, fleets
        actors = enumerate(lineside, start=len(trains))
        self._switches = {it.rules.switch: (index, it) for index, it in actors if isinstance(it, Switch)}
        self._footprints: dict[Stride, _Footprint] = {}

    def check_trains(self, strides: Sequence[Stride]) -> None:
        prints = [self._footprint(*train) for train in zip(self._fleets, strides, strict=True)]
        for one, other in combinations(range(len(prints)), 2):
            for cell in sorted(prints[one].lines.keys() & prints[other].lines.keys()):
                if _touch(prints[one], prints[other], cell):
                    text = f"and train {self._trains[other]} can both get to {shown(cell)}, and collide."
                    raise Breach("shared track", text, self._trains[one], cell)

    def check_switches(self, actors: Sequence[int]) -> None:
        """`actors` has the number of every actor's state, trains first."""
        for index, fleet in enumerate(self._fleets):
            for cell, position in fleet.situations[actors[index]].place.confirmed:
                actor, switch = self._switches[cell]
                if switch.blades(actors[actor]) != position:
                    text = f"counts on the switch at {shown(cell)} lying {position}, and it may move."
                    raise Breach("switch moved", text, self._trains[index], cell)

    def _footprint(self, fleet: Fleet, stride: Stride) -> _Footprint:
        known = self._footprints.get(stride)
        if known is None or known.situations is not stride.situations:
            known = self._footprints[stride] = _Footprint(stride.situations, {})
            for situation in stride.situations:
                steps, reach = fleet.judge.outlook(situation.place).steps, situation.reach
                corners = [situation.place.tail, *range(CELL_PX, reach, CELL_PX), reach]
                for index, line in enumerate(pairwise(point_at(steps, px) for px in corners)):
                    for step in steps[index : index + 2]:
                        known.lines.setdefault(step.cell, set()).add(line)
        return known


def point_at(steps: Sequence[Step], px: int) -> Point:
    """In the physics' coordinates."""
    (x, y), _, leave = steps[px // CELL_PX]
    dx, dy = TOWARD[leave]
    return CELL_PX * x + dx * (px % CELL_PX), CELL_PX * y + dy * (px % CELL_PX)


def _touch(one: _Footprint, other: _Footprint, cell: Cell) -> bool:
    """Lines that are under a cell apart share an end, so only those at the shared cell need comparing."""
    return any(
        all(
            max(min(a[axis], b[axis]) - max(c[axis], d[axis]), min(c[axis], d[axis]) - max(a[axis], b[axis]))
            < TOUCH_PX
            for axis in (0, 1)
        )
        for a, b in one.lines[cell]
        for c, d in other.lines[cell]
    )
