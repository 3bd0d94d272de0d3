"""One train's speed and place."""

from array import array
from dataclasses import dataclass

from track.grid import CELL_PX, Cell, Side

TICKS_PER_S = 10
TICK_S = 1 / TICKS_PER_S

Car = tuple[Cell, Side]
"""A cell, and the side by which the car leaves it going forward."""

TOWARD = ((0, -1), (1, 0), (0, 1), (-1, 0))

# tsim keeps these numbers in 32-bit floats, and its sensor events fall on other ticks without the rounding.
_TICK_S_32 = array("f", [TICK_S])[0]


@dataclass(frozen=True)
class Handling:
    """How a train really answers its orders, in px and layout seconds. The defaults are tsim's."""

    speed_factor: float = 1.0
    """The real speed divided by the speed ordered."""
    acceleration: float = 5.0
    braking: float = 5.0


class Train:
    """Anyone may read a train. Only its world changes it."""

    __slots__ = ("_carry", "_gain", "_loss", "_single", "cars", "handling", "id", "offset", "speed", "wanted")

    def __init__(self, number: int, cars: list[Car], handling: Handling) -> None:
        self.id = number
        self.cars = cars
        """Engine first."""
        self.offset = 0
        """How many px every car is past the centre of its cell, 0 to 19."""
        self.speed = 0.0
        self.wanted = 0.0
        self.handling = handling
        self._gain = handling.acceleration / 10
        self._loss = handling.braking / 10
        self._carry = 0.0
        self._single = array("f", [0.0])

    def points(self) -> tuple[tuple[int, int], ...]:
        """Each car's point in px, engine first. The centre of a cell is at 20 times its coordinates."""
        offset = self.offset
        return tuple(
            (CELL_PX * x + offset * TOWARD[side][0], CELL_PX * y + offset * TOWARD[side][1])
            for (x, y), side in self.cars
        )

    def order(self, speed: float) -> None:
        self._single[0] = speed * self.handling.speed_factor
        self.wanted = self._single[0]

    def roll(self) -> int:
        """Change speed for one tick, and say how many px the train moves in it, negative backwards."""
        speed, wanted, single = self.speed, self.wanted, self._single
        if speed != wanted:
            if speed < wanted:
                speed += self._gain if speed >= 0 else self._loss
                single[0] = speed if speed < wanted else wanted
            else:
                speed -= self._gain if speed <= 0 else self._loss
                single[0] = speed if speed > wanted else wanted
            speed = self.speed = single[0]
        single[0] = self._carry + _TICK_S_32 * (speed if speed > 0 else -speed)
        carry = single[0]
        px = int(carry)
        self._carry = carry - px
        return px if speed > 0 else -px
