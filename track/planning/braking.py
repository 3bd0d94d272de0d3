"""Stopping distances, and the speeds that follow from them."""

import math
from bisect import bisect_right
from functools import lru_cache

from msgspec import Struct
from msgspec.structs import replace

from track.model.graph import Length
from track.model.railway import TrainSpec

TICK_S = 0.1
MARGIN: Length = 2
"""Positions are whole numbers, and a train may be most of another further on."""


class Brakes(Struct, frozen=True):
    """The worst that one train may do between passing a fix and coming to rest."""

    delay_s: float
    """From passing a fix until an order that answers it takes effect."""
    braking: float
    overspeed: float
    """The most that the train really runs at, divided by the speed ordered."""
    lowest_speed: int
    top_speed: int

    @classmethod
    def of(cls, train: TrainSpec, reaction_s: float, top_speed: int) -> "Brakes":
        # An edge is reported at the end of its tick, and an order takes effect at the start of one.
        ticks = 1 + math.ceil(round(reaction_s / TICK_S, 6))
        braking = train.braking * (1 - train.tolerance)
        return cls(ticks * TICK_S, braking, 1 + train.tolerance, train.lowest_speed, top_speed)

    def stopping(self, speed: int, fastest: int = 0) -> float:
        """How far past a fix a train can get if it was ordered `speed`, and the fix is answered with 0.

        `fastest` is the most that earlier orders may have left it running at. If it is still slowing from
        that when the answer comes, it stops where those orders allowed. But it may also pass the fix too
        fast and level off at `speed` just before the answer, which takes it further.
        """
        real = speed * self.overspeed
        surplus = min(max(fastest - speed, 0) * self.overspeed, self.braking * self.delay_s)
        return (real + surplus) * self.delay_s + (real**2 - surplus**2) / (2 * self.braking) + MARGIN

    def later_by(self, seconds: float) -> "Brakes":
        return replace(self, delay_s=self.delay_s + seconds)

    def faster_by(self, factor: float) -> "Brakes":
        return replace(self, overspeed=self.overspeed * factor)

    def speed_for(self, room: Length, fastest: int = 0) -> int:
        """The highest order that is safe with `room` between the next fix and the limit, or else 0."""
        return _speed_for(self, room, fastest)


@lru_cache(maxsize=1 << 14)
def _speed_for(brakes: Brakes, room: Length, fastest: int) -> int:
    speeds = range(brakes.lowest_speed, brakes.top_speed + 1)
    safe = bisect_right(speeds, float(room), key=lambda speed: brakes.stopping(speed, fastest))
    return speeds[safe - 1] if safe else 0
