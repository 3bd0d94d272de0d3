"""Which cars touch, found without comparing every pair.

A car's point lies on the line from the centre of its cell to the centre of the cell ahead. Two such lines
that share no end are at least 20 px apart. So each train claims the cells at the ends of its cars' lines,
and points need comparing only where a cell is claimed twice.
"""

from sim.physics.train import TOWARD, Train
from track.grid import CELL_PX, Cell

_TOUCH_PX = 10


class Contacts:
    def __init__(self) -> None:
        self.shared = 0
        """How many claims are not the first on their cell. While there are none, no cars touch."""
        self._claims: dict[Cell, list[Train]] = {}
        self._claimed: dict[int, list[Cell]] = {}

    def update(self, train: Train) -> None:
        """Call this whenever the train's cars have changed cells."""
        claims = self._claims
        for cell in self._claimed.get(train.id, ()):
            trains = claims[cell]
            trains.remove(train)
            if trains:
                self.shared -= 1
        cells: list[Cell] = []
        before = None
        for cell, side in train.cars:
            dx, dy = TOWARD[side]
            ahead = (cell[0] + dx, cell[1] + dy)
            # Coupled cars share an end and never touch. A switch thrown between two cars uncouples them.
            if ahead != before:
                cells.append(ahead)
            cells.append(cell)
            before = cell
        self._claimed[train.id] = cells
        for cell in cells:
            trains = claims.setdefault(cell, [])
            if trains:
                self.shared += 1
            trains.append(train)

    def covers(self, cell: Cell) -> bool:
        centre = (CELL_PX * cell[0], CELL_PX * cell[1])
        return any(_touch(centre, point) for train in self._claims.get(cell, ()) for point in train.points())

    def touches(self, train: Train, car: int) -> bool:
        """Whether this car touches any other, also one of its own train."""
        cell, side = train.cars[car]
        here, ahead = self._claims[cell], self._claims[side.of(cell)]
        if len(here) == len(ahead) == 1:
            return False
        own = train.points()[car]
        return any(
            _touch(own, point) and (other is not train or index != car)
            for other in {*here, *ahead}
            for index, point in enumerate(other.points())
        )


def _touch(one: tuple[int, int], other: tuple[int, int]) -> bool:
    return abs(one[0] - other[0]) < _TOUCH_PX and abs(one[1] - other[1]) < _TOUCH_PX
