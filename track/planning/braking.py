"""Stopping distances, and the speeds that follow from them."""

import math
from dataclasses import dataclass
from functools import lru_cache

from track.model.railway import TrainSpec

TICK_S = 0.1
TOP_SPEED = 150
"""What "no ceiling" means, in px/s."""
MARGIN_PX = 2
"""Positions are whole px, and a train may carry most of another."""


@dataclass(frozen=True)
class Brakes:
    """The worst that one train may do between passing a fix and coming to rest."""

    delay_s: float
    """From passing a fix until an order that answers it takes effect."""
    braking: float
    overspeed: float
    """The most that the train really runs at, for each px/s ordered."""
    lowest_speed: int

    @classmethod
    def of(cls, train: TrainSpec, reaction_s: float) -> "Brakes":
        # An edge is reported at the end of its tick, and an order takes effect at the start of one.
        ticks = 1 + math.ceil(round(reaction_s / TICK_S, 6))
        braking = train.braking * (1 - train.tolerance)
        return cls(ticks * TICK_S, braking, 1 + train.tolerance, train.lowest_speed)

    def stopping_px(self, speed: int, fastest: int = 0) -> float:
        """How far past a fix a train can get if it was ordered `speed`, and the fix is answered with 0.

        `fastest` is the most that earlier orders may have left it running at. If it is still slowing from
        that when the answer comes, it stops where those orders allowed. But it may also pass the fix too
        fast and level off at `speed` just before the answer, which takes it further.
        """
        real = speed * self.overspeed
        surplus = min(max(fastest - speed, 0) * self.overspeed, self.braking * self.delay_s)
        return (real + surplus) * self.delay_s + (real**2 - surplus**2) / (2 * self.braking) + MARGIN_PX

    def speed_for(self, room_px: int, fastest: int = 0) -> int:
        """The highest order that is safe with `room_px` between the next fix and the limit, or else 0."""
        return _speed_for(self, room_px, fastest)


@lru_cache(maxsize=1 << 14)
def _speed_for(brakes: Brakes, room_px: int, fastest: int) -> int:
    speed = min(TOP_SPEED, int(math.sqrt(2 * brakes.braking * max(room_px, 0))))
    while speed >= brakes.lowest_speed and brakes.stopping_px(speed, fastest) > room_px:
        speed -= 1
    return speed if speed >= brakes.lowest_speed else 0
