"""The extremes of what a train and its sensors may do while they are in working order."""

import math
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

from sim.physics import TICK_S, Handling
from track.model.railway import Railway, TrainSpec

_MAGNET_SHARE = 0.1
"""Of an engine's length, over which a reed contact stays closed."""


class Extreme(NamedTuple):
    handling: Handling
    early: bool
    """Going forward, every sensor fires and clears as early as it may. Going backward, it is then late."""
    edge_ticks: int
    """From the track to the gateway."""
    order_ticks: int
    """From the gateway to the engine."""

    @property
    def is_fast(self) -> bool:
        return self.handling.acceleration == math.inf

    @property
    def is_heard_first_or_last(self) -> bool:
        """The sensors' error and the delay do not make up for each other."""
        return not (self.edge_ticks if self.early else self.order_ticks)

    def __str__(self) -> str:
        train = "as fast and brakes as badly" if self.is_fast else "as slow and brakes as well"
        return (
            f"the train is {train} as it may, sensors fire {'early' if self.early else 'late'} going forward,"
            f" and {'edges' if self.edge_ticks else 'orders'} take the whole delay"
        )


def extremes_of(railway: Railway, train: TrainSpec) -> Iterator[Extreme]:
    """A locomotive without momentum takes a speed at once, so each extreme does so in one direction."""
    fast = Handling(1 + train.tolerance, math.inf, train.braking * (1 - train.tolerance))
    slow = Handling(1 - train.tolerance, train.acceleration, math.inf)
    ticks = int(railway.sensor_delay_s / TICK_S + 1e-6)
    for handling, early, edge_ticks in product((fast, slow), (False, True), sorted({0, ticks})):
        yield Extreme(handling, early, edge_ticks, ticks - edge_ticks)


def sensed_between(
    railway: Railway, train: TrainSpec, *, backward: bool, early: bool, by_detector: bool
) -> tuple[float, float]:
    """How far the lead is past a sensor's start when that fires, and past its end when it clears."""
    dimensions, length = railway.dimensions, train.sensed_engine or train.length
    error = (dimensions.forward.latest - dimensions.forward.earliest) // 2
    first = (train.length - length if backward else 0) - dimensions.inset
    last = first + length
    if by_detector:
        overhang = min(error, length / 4)
        return (first, last - overhang) if early else (first + overhang, last)
    seen = length * _MAGNET_SHARE if train.sensed_engine else length
    return (first - error, first + seen - error) if early else (last - seen + error, last + error)
