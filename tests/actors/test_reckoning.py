"""The two ends of the reckoning, against an engine that is stepped a little at a time."""

import math
from random import Random

import pytest

from actors.train.real_track.reckoning import FarEnd, Order, Reckoning, SlowPace
from track.planning.profile import Edge

BRAKING = 90
STEP_S = 0.002


def worst_run(speed, orders, seconds):
    """It takes the highest order that may be in force at once, and brakes down to any lower one."""
    place = 0.0
    for step in range(round(seconds / STEP_S)):
        most = max((it.speed for it in orders if it.time_s > step * STEP_S), default=0)
        speed = max(most, speed - BRAKING * STEP_S)
        place += speed * STEP_S
    return place


@pytest.mark.parametrize("seed", range(8))
def test_the_far_end_is_where_the_worst_engine_gets_to(seed):
    dice = Random(seed)
    speed, orders = (
        dice.uniform(0, 300),
        tuple(Order(dice.uniform(0, 300), dice.uniform(0, 3)) for _ in range(3)),
    )
    far = FarEnd(0, speed, orders).after(0, 1.3, BRAKING).after(1.3, 7, BRAKING)
    assert far.place == pytest.approx(worst_run(speed, orders, 7), abs=2)
    assert far.speed == 0


@pytest.mark.parametrize(("speed", "ordered"), [(0, 200), (250, 100), (100, 100)])
def test_an_order_that_ends_at_the_latest_time_stops_the_train_at_the_limit(speed, ordered):
    earlier = (Order(speed, 1.0),)
    end_s = FarEnd(0, speed, earlier).latest_braking_s(ordered, 900, 0, BRAKING)
    assert worst_run(speed, (*earlier, Order(ordered, end_s)), 12) == pytest.approx(900, abs=2)


def test_no_time_is_early_enough_for_a_train_that_cannot_stop_by_the_limit():
    assert FarEnd(0, 300).latest_braking_s(50, 400, 0, BRAKING) == -math.inf


def test_the_slow_pace_counts_a_higher_order_only_once_the_plant_has_it_and_a_lower_one_at_once():
    pace = SlowPace().ordered(100)
    assert pace.after(0, 5, 50)[1] == 0
    pace, run = pace.received(1).after(0, 5, 50)
    assert run == pytest.approx(100 + 200)
    assert pace.ordered(10).after(5, 6, 50)[1] == pytest.approx(10)


def test_one_sensor_alone_does_not_move_the_near_end_and_nor_does_the_clock():
    still = Reckoning.at_rest(0, near=-2000, far=-100)
    seen = still.sighted(Edge(-1480, "A", True, -1520), 0).sighted(Edge(-980, "A", False, -1020), 0)
    assert seen.near == -2000
    assert seen.sighted(Edge(-480, "B", True, -520), 0).near == -1020
    running = Reckoning(0, FarEnd(-100), -2000, -2000, -2000, pace=SlowPace(100, 100)).slow_until(10, 50)
    assert (running.witness, running.near) == (-1000, -2000)
    assert running.sighted(Edge(-1480, "A", True, -1520), 0).near == -1520
