from dataclasses import replace

import pytest
from msgspec import UNSET

from bus.messages import Drive, EmergencyStop, Sensed
from tests.bus.bench import LAB, SENSOR, Bench, Dummy
from track.model.hardware import Hardware

BRAKING_S = 4.0
DELAY_S = 0.5


def running(gateway):
    railway = replace(LAB, hardware=Hardware(gateway, delay_s=DELAY_S))
    bench = Bench(Dummy(railway))
    bench.send(Drive(1, 20, bench.newest), Drive(2, 20, bench.newest))
    bench.wait(30)
    return bench


def standing_after(bench, seconds):
    bench.wait(seconds)
    bench.gateway.report_sensor(SENSOR, True)
    (edge,) = (it for it in bench.send() if isinstance(it, Sensed))
    return edge.standing


@pytest.mark.parametrize(("seconds", "standing"), [(BRAKING_S + DELAY_S, UNSET), (BRAKING_S + 1, (1,))])
def test_a_train_stands_once_it_has_had_time_to_brake_from_its_highest_order(seconds, standing):
    bench = running("mqtt")
    bench.send(Drive(1, 2, bench.newest), Drive(1, 0, bench.newest))
    assert standing_after(bench, seconds) == standing


@pytest.mark.parametrize(
    ("gateway", "seconds", "standing"),
    [("mqtt", DELAY_S, UNSET), ("mqtt", 1, (1, 2)), ("external", 1, UNSET), ("external", 5, (1, 2))],
)
def test_a_confirmed_emergency_stop_needs_time_to_brake_only_on_an_unknown_gateway(
    gateway, seconds, standing
):
    bench = running(gateway)
    bench.send(EmergencyStop())
    assert standing_after(bench, seconds) == standing


@pytest.mark.parametrize("trouble", [lambda it: it.report_fault("No link."), Dummy.report_late])
def test_an_order_to_brake_counts_for_nothing_if_the_link_to_the_track_fails_just_then(trouble):
    bench = running("dccex")
    bench.gateway.emergency_stop = lambda: None
    bench.send(Drive(2, 0, bench.newest))
    bench.wait(BRAKING_S + 1)
    bench.send(Drive(1, 0, bench.newest))
    bench.wait(0.3)
    trouble(bench.gateway)
    bench.send()
    assert standing_after(bench, 60) == (2,)
