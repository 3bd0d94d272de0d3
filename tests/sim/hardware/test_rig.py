from dataclasses import replace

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
    assert levels(wear=Wear(bounce=0, dropout=1)) == [True, False] * 2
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
    while rig.world.trains[1].cars[0][0] != SWITCH:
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


def test_real_lengths_cannot_be_played():
    with pytest.raises(InputError, match="as the map draws them"):
        Rig(replace(RAILWAY, cell_px={SENSOR: 30}))


def test_faults_from_the_command_line():
    assert parse_fault("ghost:6,7@12.5", RAILWAY.map) == Fault("ghost", SENSOR, 12.5)
    for text, cause in {
        "melted:6,7": "not a fault",
        "jammed:6,7": "no switch",
        "dead:17,7": "no sensor",
    }.items():
        with pytest.raises(InputError, match=cause):
            parse_fault(text, RAILWAY.map)
