"""The track that a train may be on or cannot stop short of, as lines in the physics' coordinates."""

from collections.abc import Iterable, Sequence
from itertools import pairwise

from sim.physics.train import TOWARD
from sim.verifier.search.exact.body import TOUCH_PX
from track.grid import CELL_PX, Cell, Step

Point = tuple[int, int]
Run = tuple[Sequence[Step], int, int]
"""The steps from a train's anchor, its tail and its reach."""


class GridFootprint:
    def __init__(self, runs: Iterable[Run]) -> None:
        self._lines: dict[Cell, set[tuple[Point, Point]]] = {}
        """Each lies between the middles of two cells, and is listed under both."""
        for steps, tail, reach in runs:
            corners = [tail, *range(CELL_PX, reach, CELL_PX), reach]
            for index, line in enumerate(pairwise(point_at(steps, px) for px in corners)):
                for step in steps[index : index + 2]:
                    self._lines.setdefault(step.cell, set()).add(line)
        self.pieces = self._lines.keys()

    def touches(self, other: "GridFootprint", piece: Cell) -> bool:
        """Lines that are under a cell apart share an end, so only those at the shared cell need comparing."""
        return any(
            all(
                max(
                    min(a[axis], b[axis]) - max(c[axis], d[axis]),
                    min(c[axis], d[axis]) - max(a[axis], b[axis]),
                )
                < TOUCH_PX
                for axis in (0, 1)
            )
            for a, b in self._lines[piece]
            for c, d in other._lines[piece]
        )


def point_at(steps: Sequence[Step], px: int) -> Point:
    """In the physics' coordinates."""
    (x, y), _, leave = steps[px // CELL_PX]
    dx, dy = TOWARD[leave]
    return CELL_PX * x + dx * (px % CELL_PX), CELL_PX * y + dy * (px % CELL_PX)
