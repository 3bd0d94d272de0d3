"""Trains on played hardware that are stopped, or lose their controller, at an awkward moment."""

import pytest
from msgspec.structs import replace

from actors.messages import Obstruct, sensor_alarm
from bus.messages import SetCeiling
from tests.actors.test_rearranging import HandRun
from tests.faulty_sensors import oval

SEED = 0
"""With it, the last wheels of train 1 are well ahead of its tail."""


def with_the_tail_over_a_cleared_detector(ceiling=60):
    """Train 1 is all but in the halt, and the detector on the switch behind it sees it no more."""
    run = HandRun(oval("detectors").railway(), SEED)
    assert run.run(100, lambda: "Halt" in run.world.pieces_under(1), every_tick=True)
    run.tell(SetCeiling(1, ceiling))
    assert run.run(100, lambda: "D W3" not in run.rig._seeing[1], every_tick=True)
    assert "W3" in run.world.pieces_under(1)
    return run


@pytest.mark.parametrize("restarts", [False, True])
def test_a_train_that_is_stopped_there_draws_its_tail_off_before_it_frees_the_track(restarts):
    run = with_the_tail_over_a_cleared_detector()
    run.stop()
    if restarts:
        run.restart(run.records_now())
    run.resume()
    run.assert_trips(2)


def test_with_no_track_in_hand_it_asks_the_operator():
    run = with_the_tail_over_a_cleared_detector()
    run.stop()
    run.restart([replace(it, reserve=0) if it.key == "train 1" else it for it in run.records_now()])
    run.resume()
    assert run.run(30, lambda: run.alarms)
    assert "Make sure that the whole train stands in Halt" in "".join(run.alarms.values())
    run.world.push_off(1, {"W3"}, backward=False)
    run.resume()
    run.tell(SetCeiling(1, 250))
    run.assert_trips(2)


def test_a_train_that_crawls_does_not_count_on_its_tail_to_follow():
    run = with_the_tail_over_a_cleared_detector(ceiling=10)
    run.restart(run.records_now(), settle_s=0)
    run.resume()
    run.assert_trips(1)


def test_a_train_may_be_rolling_faster_after_a_restart_than_its_record_says():
    run = HandRun(oval("detectors").railway())
    assert run.run(60, lambda: run.trains[1].state.speed, every_tick=True)
    records = run.records_now()
    run.run(3)
    speed = run.world.trains[1].speed
    run.restart(records, settle_s=0)
    assert run.trains[1].state.reckoning.far.speed >= speed > 100


def test_the_operators_word_counts_only_for_the_berth_that_the_alarm_named():
    file = oval("engine detectors", release="reckoning")
    file.tables["train"][0]["stations"] = ["Main"]
    run = HandRun(file.railway())
    train = run.trains[1]
    assert run.run(300, lambda: len(train.state.arrivals) == 2)
    named, next_one = train.state.arrivals
    train.alarms.lost(named)
    alarm = sensor_alarm(train.state.doubt)
    train.handle(Obstruct(alarm, raised=False), run.plant.clock())
    assert train.state.course.near == named.inside
    assert not train.state.lost
    assert train.state.arrivals == (next_one,)
