"""The actors and the kit on played hardware, with each sensor and switch broken in turn."""

import pytest

from actors.interlocking import Interlocking
from sim.hardware.flaws import Fault, Wear
from sim.plants.played_hardware import HardwareSimGateway
from tests.bus.bench import Bench
from tests.wired import example
from track.planning.plan import plan_railway

RAILWAY = example("simulator")
PLAN = plan_railway(RAILWAY, 0.3)
BEYOND_THE_STOP = {(16, 3), (16, 5), (16, 11), (16, 13)}
"""Spares, which a train reaches only if it rolls far."""


def run(seconds, **flaws):
    """Until a while after the first alarm. Gives the alarms and each train's trips."""
    gateway, interlocking = HardwareSimGateway(RAILWAY, None, **flaws), Interlocking(PLAN)
    bench = Bench(gateway, reaction_s=0.3)
    commands = interlocking.start(active=gateway.active_sensors())
    while gateway.clock() < seconds:
        while events := bench.send(*commands):
            commands = [command for event in events for command in interlocking.deliver(event)]
        commands = []
        bench.end.settle(bench.newest)
        gateway.run_ticks(bench.core, 50)
        assert gateway.rig.crashes == []
        if interlocking.alarms:
            seconds = min(seconds, gateway.clock() + 30)
    return interlocking.alarms, [train.counters.trips for train in interlocking.roster.trains.values()]


@pytest.mark.parametrize("wear", [Wear(), Wear(momentum=False), Wear(dropout=1, dropout_s=1.2)])
def test_wear_alone_raises_no_alarm(wear):
    alarms, trips = run(400, wear=wear)
    assert not alarms
    assert min(trips) >= 2


@pytest.mark.parametrize(
    "sensor",
    [
        pytest.param(sensor, marks=[pytest.mark.slow] if index % 8 else [], id=str(sensor))
        for index, sensor in enumerate(sorted(RAILWAY.map.sensors))
    ],
)
def test_any_one_dead_sensor_gives_an_alarm_and_no_crash(sensor):
    alarms, _ = run(500, faults=[Fault("dead", sensor, 0.5)])
    assert alarms or sensor in BEYOND_THE_STOP


@pytest.mark.parametrize(
    "fault",
    [
        Fault("stuck", (19, 7), 1),
        Fault("ghost", (19, 7), 1),
        *(Fault("jammed", it) for it in RAILWAY.hardware.switches),
    ],
    ids=str,
)
def test_other_faults_give_an_alarm_and_no_crash(fault):
    alarms, _ = run(500, faults=[fault])
    assert alarms
