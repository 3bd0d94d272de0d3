"""Trains on played hardware whose sensors lie, and which do not run as their tables say."""

import re
from dataclasses import replace
from functools import cache

import pytest

from actors.messages import sensor_alarm
from bus.messages import ClearAlarm, Hold, Resume
from sim.hardware.flaws import Fault
from tests.faulty_sensors import oval, run_with_fault
from tests.played import REACTION_S, PlayedRun
from track.errors import InputError
from track.planning.plan import plan_railway


@cache
def plan_with(sensors):
    return plan_railway(oval(sensors).railway(), REACTION_S)


def run_with(sensors, seed=0):
    return PlayedRun(None, seed, plan=plan_with(sensors))


def pieces_under(run, train=1):
    return set(run.world.pieces_under(train))


def run_to_speed(run, piece):
    assert run.run(
        100, lambda: pieces_under(run) == {piece} and run.world.trains[1].speed > 200, every_tick=True
    )


@pytest.mark.parametrize("sensors", ["beams", "magnets", "detectors"])
@pytest.mark.parametrize("factor", [0.9, 1.1])
def test_a_train_at_either_end_of_its_tolerance_calls_inside_its_platform_with_no_alarm(sensors, factor):
    run = run_with(sensors)
    train = run.world.trains[1]
    train.handling = replace(train.handling, speed_factor=factor)
    for trips, platforms in enumerate(({"Halt"}, {"Main 1", "Main 2"}), 1):
        assert run.run(100, lambda trips=trips: run.trips[0] == trips and not train.speed, every_tick=True)
        assert pieces_under(run) <= platforms
    assert not run.alarms
    assert not plan_with(sensors).notes


def test_a_dead_controller_changes_nothing_since_each_order_carries_its_end():
    run = run_with("detectors")
    run_to_speed(run, "Halt")
    run.run(100, lambda: run.trains[1].state.until_s < 1e9)
    for _ in range(600):
        run.plant.run_ticks(run.core, 1)
    assert (run.world.at_rest, pieces_under(run), run.plant.rig.crashes) == (True, {"Halt"}, [])


@pytest.mark.parametrize("sensors", ["magnets", "detectors"])
@pytest.mark.parametrize("kind", ["ghost", "dead", "stuck"])
def test_one_faulty_sensor_puts_no_train_on_track_that_is_not_its_own(sensors, kind):
    plan = plan_with(sensors)
    names = [name for name in sorted(plan.railway.graph.sensors) if re.search("Halt|W3", name)][-3:]
    runs = [run_with_fault(plan, kind, name, seed) for seed, name in enumerate(names)]
    assert not any(run.plant.rig.crashes for run in runs)
    assert kind == "ghost" or any(run.alarms for run in runs)


def test_a_false_pulse_that_passes_for_the_train_frees_no_track():
    run = run_with("magnets")
    train = run.trains[1]
    run_to_speed(run, "Out")
    assert run.run(20, lambda: train.state.course.edges[0].sensor == "Halt S1", every_tick=True)
    run.plant.rig.stalled.add(1)
    run.run(20)
    before = train.state.reckoning.seen
    run.plant.rig.inject(Fault("ghost", "Halt S1"))
    run.run(3)
    assert train.state.reckoning.seen > before + 400
    assert train.state.course.near <= before
    assert {it.token.section for it in train.state.holdings} >= {"Out"}


@pytest.mark.parametrize("sensors", ["beams", "detectors"])
def test_a_train_that_stalled_is_picked_up_at_its_next_fix_with_no_operator(sensors):
    run = run_with(sensors)
    run_to_speed(run, "Out")
    run.plant.rig.stalled.add(1)
    run.run(25)
    assert "may have stalled" in run.interlocking.alarms["train 1 overdue"].text
    run.plant.rig.stalled.clear()
    assert run.run(200, lambda: run.trips[0] >= 2)
    assert not run.interlocking.alarms


def test_a_train_that_stays_stalled_is_stopped_and_goes_on_once_the_operator_has_looked():
    run = run_with("beams")
    run_to_speed(run, "Out")
    run.plant.rig.stalled.add(1)
    assert run.run(100, lambda: run.trains[1].state.alarms)
    run.run(5)
    (alarm,) = run.interlocking.alarms
    assert run.trains[1].state.speed == 0
    run.plant.rig.stalled.clear()
    run.tell(ClearAlarm(alarm))
    assert run.run(200, lambda: run.trips[0] >= 2)


@pytest.mark.parametrize(("factor", "word"), [(1.35, "faster"), (0.65, "slower")])
@pytest.mark.parametrize("sensors", ["magnets", "detectors"])
def test_a_train_that_is_off_its_table_is_reported_and_a_fast_one_is_slowed(sensors, factor, word):
    run = run_with(sensors)
    train = run.world.trains[1]
    train.handling = replace(train.handling, speed_factor=factor)
    assert run.run(200, lambda: "train 1 speed" in run.alarms)
    percent = int(re.search(rf"about (\d+)% {word}", run.alarms["train 1 speed"])[1])
    assert 25 <= percent <= 45
    speeds = []
    run.run(4)
    assert run.run(200, lambda: speeds.append(abs(train.speed)) or run.trips[0] >= 3)
    assert max(speeds) <= 250 * 1.2


def test_a_wagon_on_a_detector_blocks_that_track_and_is_not_run_into():
    run = run_with("detectors")
    run.plant.rig.inject(Fault("stuck", "D Halt"))
    assert run.run(5, lambda: run.core.guard.latched)
    run.tell(Resume())
    run.core.guard.obey(Resume())
    assert not run.run(120, lambda: "Halt" in pieces_under(run), every_tick=True)
    run.plant.rig.mend("D Halt")
    run.run(3)
    run.tell(ClearAlarm(sensor_alarm("D Halt")))
    assert run.run(120, lambda: run.trips[0])


def test_a_wagon_that_is_left_behind_keeps_its_track_blocked():
    run = run_with("detectors")
    assert run.run(60, lambda: "Out" in pieces_under(run), every_tick=True)
    run.plant.rig.inject(Fault("stuck", "D Main 1"))
    assert run.run(60, lambda: sensor_alarm("D Main 1") in run.alarms)
    assert "is occupied" in run.alarms[sensor_alarm("D Main 1")]
    assert not run.run(150, lambda: "Main 1" in pieces_under(run, 1) | pieces_under(run, 2), every_tick=True)


def test_sensors_that_fire_together_in_either_order_raise_no_alarm():
    file = oval("beams")
    for sensor in list(file.tables["sensor"]):
        file.tables["sensor"].append(
            sensor | {"name": f"{sensor['name']} twin", "at_mm": sensor["at_mm"] + 5}
        )
    PlayedRun(file.railway()).assert_trips(2)


def test_an_unseen_tail_behind_one_detector_needs_the_owners_word_to_be_freed_by_the_clock():
    with pytest.raises(InputError, match="no sensor shows that its tail is in"):
        plan_railway(oval("engine detectors").railway(), REACTION_S)
    run = PlayedRun(oval("engine detectors", release="reckoning").railway())
    assert "on trust in its speed table" in run.plan.notes[0].cause
    run.assert_trips(2)


def test_a_false_pulse_behind_a_train_that_was_held_does_not_set_its_far_end_back():
    run = run_with("detectors")
    train, rig = run.trains[1], run.plant.rig
    assert run.run(100, lambda: "Halt" in pieces_under(run), every_tick=True)
    run.run(0.7)
    run.tell(Hold(1, True))
    run.run(1.5)
    run.tell(Hold(1, False))
    assert run.run(20, lambda: train.state.course.index_of("D W3", False) is None)
    rig.inject(Fault("stuck", "D W3"))
    run.run(1.5)
    rig.mend("D W3")
    places = []
    run.run(20, lambda: places.append(train.state.reckoning.far.place) or run.trips[0], every_tick=True)
    assert len(places) > 10
    assert places == sorted(places)
