import random

from bus.gateways.wired.throttle import Throttle
from track.model.hardware import Locomotive
from track.model.railway import TrainSpec

SPEC = TrainSpec(1, 40, acceleration=5, braking=10)
TABLE = ((4, 2.0), (10, 5.5), (20, 10.0), (60, 30.0))
SPEEDS = {0: 0, **dict(TABLE)}


def test_a_step_is_never_faster_than_the_order():
    steps = [Locomotive(3, TABLE).step_for(speed) for speed in (0, 1, 2, 5, 6, 10, 29, 30, 999)]
    assert steps == [0, 0, 4, 4, 10, 20, 20, 60, 60]


def test_a_decoder_without_momentum_never_outruns_the_stated_acceleration():
    rng, throttle = random.Random(0), Throttle(SPEC, Locomotive(3, TABLE))
    order, bound, seen = 0, 0.0, set()
    for tick in range(3000):
        if rng.random() < 0.03:
            throttle.order(order := rng.randint(0, 40), tick / 10)
        throttle.advance((tick + 1) / 10)
        bound = min(order, bound + 0.5) if bound < order else max(order, bound - 1)
        seen.add(speed := SPEEDS[throttle.setting[0]])
        assert speed <= min(order, bound) + 1e-6
    assert seen == set(SPEEDS.values())


def test_braking_is_at_once_but_a_reversal_waits_for_rest():
    throttle = Throttle(SPEC, Locomotive(3, TABLE, inverted=True))
    throttle.order(30, 0)
    throttle.advance(10)
    assert throttle.setting == (60, False)
    throttle.order(-30, 10)
    assert throttle.setting == (0, False)
    throttle.advance(12.9)
    assert throttle.is_turning
    throttle.advance(13.1)
    throttle.advance(14.1)
    assert throttle.setting == (4, True)
