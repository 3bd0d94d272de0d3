import pytest

from sim.hardware.flaws import Fault, Wear, parse_fault
from sim.hardware.rig import Blades, Reading, Rig
from tests.wired import example
from track.errors import InputError

RAILWAY = example("simulator")
SENSOR, SWITCH = (6, 7), (17, 7)
"""Train 1 comes to the sensor first, and then to the switch, which lies against it."""
CLEAN = Wear(bounce=0, dropout=0)


def run(rig, seconds):
    return [signal for _ in range(round(seconds * 10)) for signal in rig.tick()]


def levels(seed=0, wear=CLEAN, faults=(), speed=15):
    rig = Rig(RAILWAY, seed, wear, faults)
    rig.set_speed(1, speed)
    return [it.active for it in run(rig, 27) if isinstance(it, Reading) and it.sensor == SENSOR]


def test_a_sensor_bounces_and_drops_out_between_cars():
    assert levels() == [True, False]
    assert levels(wear=Wear(bounce=0, dropout=1)) in ([True, False] * 2, [True, False] * 3)
    assert len(levels(wear=Wear(bounce=1, dropout=0))) >= 6


def test_a_seed_decides_everything():
    def story(seed):
        rig = Rig(RAILWAY, seed)
        rig.set_speed(1, 15)
        return run(rig, 30), rig.world.trains[1].speed

    assert story(1) == story(1) != story(2)


def test_speeds_err_both_ways_within_the_tolerance():
    factors = [Rig(RAILWAY, seed).world.trains[1].handling.speed_factor for seed in range(30)]
    assert 0.85 <= min(factors) < 0.95
    assert 1.05 < max(factors) <= 1.15


def test_faulty_sensors():
    assert levels(faults=[Fault("dead", SENSOR)]) == []
    assert levels(faults=[Fault("stuck", SENSOR, 1)]) == [True]
    assert levels(faults=[Fault("ghost", SENSOR, 1)], speed=0) == [True, False]


def test_a_switch_takes_its_time_unless_it_is_jammed():
    rig = Rig(RAILWAY, faults=[Fault("jammed", SWITCH)])
    rig.throw(SWITCH, "right")
    assert run(rig, 2) == []
    rig.mend(SWITCH)
    rig.throw(SWITCH, "right")
    assert run(rig, 0.3) == [Blades(SWITCH, None)]
    assert run(rig, 0.7) == [Blades(SWITCH, "right")]


def test_a_switch_that_moves_under_a_train_derails_it():
    rig = Rig(RAILWAY)
    rig.throw(SWITCH, "right")
    rig.set_speed(1, 15)
    while SWITCH not in rig.world.pieces_under(1):
        rig.tick()
        assert not rig.crashes
    rig.throw(SWITCH, "left")
    rig.tick()
    assert [(crash.train, crash.kind, crash.cell) for crash in rig.crashes] == [(1, "derailment", SWITCH)]


def test_without_momentum_a_speed_is_taken_at_once():
    rig = Rig(RAILWAY, wear=Wear(momentum=False))
    rig.set_speed(1, 20)
    rig.tick()
    assert rig.world.trains[1].speed >= 17


def test_faults_from_the_command_line():
    assert parse_fault("ghost:6,7@12.5", RAILWAY) == Fault("ghost", SENSOR, 12.5)
    for text, cause in {
        "melted:6,7": "not a fault",
        "jammed:6,7": "no switch",
        "dead:17,7": "no sensor",
    }.items():
        with pytest.raises(InputError, match=cause):
            parse_fault(text, RAILWAY)


def test_faults_on_a_graph_go_by_name_and_switches_on_one_motor_jam_together():
    graph = example("graph")
    assert parse_fault("dead:D Va\u0308st@3", graph) == Fault("dead", "D Väst", 3)
    assert parse_fault("jammed:W2", graph) == Fault("jammed", "W1")
    with pytest.raises(InputError, match="no sensor W1"):
        parse_fault("stuck:W1", graph)


def fronts_at_edges(sensor, sensed, seed):
    """How far the train's front is past the toe of W1 at each edge."""
    rig, fronts = Rig(example("graph", {'"engine"': f'"{sensed}"'}), seed, CLEAN), []
    rig.set_speed(1, 100)
    while rig.world.trains[1].front < 4000:
        if any(it.sensor == sensor for it in rig.tick()):
            fronts.append(rig.world.trains[1].front - 2400)
    return fronts


@pytest.mark.parametrize(("sensed", "seen_mm"), [("engine", 200), ("whole", 500)])
def test_a_detector_sees_as_far_as_the_wheels_that_draw_current(sensed, seen_mm):
    for seed in range(3):
        occupied, clear = fronts_at_edges("D W1", sensed, seed)
        assert 0 <= occupied <= 65
        assert -55 <= clear - 400 - seen_mm <= 15


def test_a_magnet_is_anywhere_under_the_engine():
    late_mm = [fronts_at_edges("Reed", "engine", seed)[0] - 700 for seed in range(8)]
    assert -55 <= min(late_mm) < 50
    assert 130 < max(late_mm) <= 245
