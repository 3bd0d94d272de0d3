"""The railways that the verifier's tests use."""

from functools import cache

from tests.drawing import LEFT, RIGHT, draw, loop
from track.loading import load_railway, with_options
from track.planning.plan import plan_railway

REACTION_S = 0.5


@cache
def plan_of(layout, speed=None):
    return plan_railway(with_options(load_railway(str(layout)), speed=speed), REACTION_S)


@cache
def passing_loop():
    """Two short trains, and about the fewest sensors that work them."""
    lines = [[(0, 0), (21, 0)], loop(7, 0, 7)]
    sensors = [(3, 0), (18, 0), (10, 0), (11, 2)]
    trains = [((3, 0), 1, RIGHT), ((18, 0), 1, LEFT)]
    return plan_railway(draw(lines, trains, sensors=sensors), REACTION_S)


def two_platforms_each_end():
    """The lab track in small, with four trains."""
    lines = [
        [(0, 0), (33, 0)],
        [(0, 2), (6, 2), (6, 0), (7, 0)],
        loop(13, 0, 7),
        [(33, 2), (27, 2), (27, 0), (26, 0)],
    ]
    sensors = [(x, y) for x in (2, 16, 31) for y in (0, 2)]
    trains = [((x, y), 1, heading) for x, heading in ((2, RIGHT), (31, LEFT)) for y in (0, 2)]
    return plan_railway(draw(lines, trains, sensors=sensors), REACTION_S)
