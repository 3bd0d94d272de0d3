from itertools import pairwise

import pytest

from sim.physics import World
from tests.drawing import RIGHT, draw
from track.model.railway import TrainSpec
from track.planning.braking import Brakes

BRAKES = Brakes.of(TrainSpec(1, 40), 0.5, 150)
LINE = draw([[(0, 1), (199, 1)]], [((2, 1), 2, RIGHT)], sensors=[(120, 1)]).map


@pytest.mark.parametrize("speed", [1, 2, 7, 15, 22, 40, 80])
def test_the_stopping_distance_covers_the_physics_with_little_to_spare(speed):
    world = World(LINE)
    world.set_speed(1, speed)
    assert world.run(100_000)
    for order, ticks in ((speed, 5), (0, 200)):
        world.set_speed(1, order)
        for _ in range(ticks):
            world.tick()
    past = world.trains[1].points()[0][0] - 120 * 20
    assert past <= BRAKES.stopping(speed) <= past + 3 + 0.15 * speed


@pytest.mark.parametrize("fastest", [0, 30])
def test_the_speed_for_a_room_is_the_highest_that_fits(fastest):
    speeds = [BRAKES.speed_for(room, fastest) for room in range(-5, 900)]
    assert all(slower <= faster for slower, faster in pairwise(speeds))
    for room, speed in enumerate(speeds, start=-5):
        assert speed == 0 or BRAKES.stopping(speed, fastest) <= room
        assert BRAKES.stopping(speed + 1, fastest) > room


def test_a_tolerance_assumes_a_faster_train_with_weaker_brakes():
    loose = Brakes.of(TrainSpec(1, 40, tolerance=0.2), 0.5, 150)
    assert loose.stopping(20) == pytest.approx(24 * 0.6 + 24**2 / 8 + 2)


def test_a_speed_at_which_the_train_would_not_move_is_never_chosen():
    assert Brakes.of(TrainSpec(1, 40, lowest_speed=6), 0.5, 150).speed_for(8) == 0 < BRAKES.speed_for(8)
