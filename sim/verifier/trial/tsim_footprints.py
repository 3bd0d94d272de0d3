"""Which cells a train on tsim's physics is on, and which it cannot stop short of."""

from collections.abc import Iterator, Mapping

from sim.physics import TICK_S, World
from sim.physics.train import TOWARD
from track.grid import CELL_PX, Cell, Position, Side
from track.model.names import Name

_TOUCH_PX = CELL_PX // 2


class TsimFootprints:
    def __init__(self, world: World, blades: Mapping[Name, Position | None]) -> None:
        """`blades` always shows where each switch lies, and None while it travels."""
        self._world, self._blades = world, blades
        self._exits: dict[tuple[Cell, int, Position | None], int] = {
            (cell, entry, position): leave
            for cell, tile in world.map.tiles.items()
            for entry in Side
            for leave in tile.exits(entry)
            for position in [tile.position_for(entry, leave)]
        }

    def pieces_under(self, number: int) -> list[Name]:
        train = self._world.trains[number]
        if train.offset == _TOUCH_PX:
            return [cell for cell, _ in train.cars[:-1]]
        return [cell if train.offset < _TOUCH_PX else side.of(cell) for cell, side in train.cars]

    def pieces_ahead(self, number: int) -> Iterator[tuple[Name, bool]]:
        """The cells that it will touch even if it brakes now, each with whether it can be passed."""
        train = self._world.trains[number]
        speed = abs(train.speed)
        stopping = int(speed * speed / (2 * train.handling.braking) - speed * TICK_S / 2)
        if train.speed >= 0:
            (x, y), side = train.cars[0]
            leave, middle = int(side), CELL_PX - train.offset
        else:
            cell, side = train.cars[-1]
            (x, y), leave, middle = side.of(cell), side ^ 2, train.offset
        while speed and middle - _TOUCH_PX < stopping:
            x, y = cell = x + TOWARD[leave][0], y + TOWARD[leave][1]
            onward = self._exits.get((cell, leave ^ 2, self._blades.get(cell)))
            yield cell, onward is not None
            if onward is None:
                return
            leave, middle = onward, middle + CELL_PX
