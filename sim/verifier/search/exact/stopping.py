"""How far a train can get past an edge, found by running the physics and not by the controller's formula."""

import math
from functools import cache

from sim.physics import TICK_S, Handling
from sim.physics.train import Train
from track.model.railway import TrainSpec


@cache
def overrun(train: TrainSpec, reaction_s: float, order: int, top: int) -> int:
    """The edge comes under `order`, and braking begins at the last moment. The train has run at up to `top`.

    A train that is still slowing when the brake comes on has been braking all along, so it stops where an
    earlier order would have let it. Only the speeds from which it levels off in time are new cases.
    """
    # The edge may be passed at the very start of the tick at whose end it is reported.
    ticks = 1 + math.ceil(reaction_s / TICK_S - 1e-6)
    loss = train.braking * TICK_S
    speeds = {min(order + loss * tick, max(top, order)) for tick in range(ticks + 1)}
    return max(_run(train.braking, speed, order, ticks) for speed in speeds)


@cache
def _run(braking: float, speed: float, order: int, ticks: int) -> int:
    train = Train(0, [], Handling(braking=braking))
    train.speed = speed
    train.order(order)
    # It may have carried most of a px from before.
    px = 1 + sum(train.roll() for _ in range(ticks))
    train.order(0)
    while train.speed:
        px += train.roll()
    return px
