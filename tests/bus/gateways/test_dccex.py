"""The DCC-EX conversation in ordinary running."""

import random
from dataclasses import replace

import pytest

from bus.gateways.dccex.batch import BATCH_BYTES
from sim.hardware.dccex.ports import NetworkPort, SerialPort
from sim.hardware.flaws import Fault
from tests.bus.gateways.dccex_bench import DEFINED, PLAIN, RAILWAY, WITH_CONTACTS, Bench
from tests.track.damage import damaged
from tests.wired import example
from track.model.hardware import Locomotive


@pytest.fixture(params=[SerialPort, NetworkPort])
def bench(request):
    return Bench(request.param)


def test_it_keeps_calling_a_station_that_is_starting(bench):
    bench.deaf = True
    assert not bench.run(3).conversation.ready
    bench.deaf = False
    bench.station.restart()
    assert bench.start().writes[0].startswith(b"<!>")


def test_the_heartbeat_begins_as_soon_as_the_station_is_ready(bench):
    bench.settle().conversation.resume()
    assert bench.run(2).heard.faults == []


def test_the_power_gives_no_train_its_old_speed_back(bench):
    bench.other.send(b"<t 3 50 1><t 77 50 1><!P>")
    bench.start()
    assert not bench.station.step_of(3)
    assert not bench.station.step_of(77)
    bench.drive()


def test_sensors_are_read_only_after_they_have_been_scanned():
    bench = Bench(faults=[Fault("stuck", (10, 7))]).start()
    assert [sensor for sensor, active in bench.heard.edges if active] == [(16, 3), (10, 7), (16, 11)]
    assert sorted(sensor for sensor, _ in bench.heard.edges) == sorted(RAILWAY.map.sensors)


def test_a_train_fires_an_inverted_sensor(bench):
    bench.start().heard.edges.clear()
    bench.drive().run(30)
    assert [active for sensor, active in bench.heard.edges if sensor == (6, 7)] == [True, False]
    assert bench.heard.faults == []


def test_forty_trains_at_once_lose_no_command(bench):
    fleet = {train: Locomotive(10_000 + train) for train in range(1, 41)}
    bench = Bench(
        type(bench.port), replace(RAILWAY, hardware=replace(RAILWAY.hardware, locomotives=fleet))
    ).start()
    for train in fleet:
        bench.conversation.set_step(train, 100, False)
    bench.run(0.5)
    assert {bench.station.step_of(it.address) for it in fleet.values()} == {-100}
    assert (bench.port.lost_bytes, bench.heard.faults) == (0, [])
    assert max(map(len, bench.writes)) <= BATCH_BYTES


def test_an_order_that_changes_nothing_is_no_fault(bench):
    bench.other.send(b"<t 3 0 1>")
    bench.start().drive().other.send(b"<F 3 0 1><t 3><s><t 9 50 1>")
    assert bench.run(1).heard.faults == []


def test_a_stop_goes_out_of_turn_and_is_repeated_until_confirmed(bench):
    bench.start().drive().deaf = True
    bench.run(0.1).heard.stops = 0
    bench.conversation.stop()
    assert bench.run(0.01).writes[-1] == b"<!>"
    assert bench.run(0.1).heard.stops == 0
    bench.deaf = False
    bench.port.send(b"<#>")
    assert bench.run(0.1).heard.stops == 1
    assert bench.station.step_of(3) is None


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        (b"<t 3 90 1>", "speed of train 1"),
        (b"<t 1234 5 0>", "speed of train 2"),
        (b"<!>", "speed of train 1"),
        (b"<- 3>", "speed of train 1"),
        (b"<!P>", "paused"),
        (b"<0>", "switched off"),
    ],
)
def test_another_throttle_stops_everything_until_resumed(bench, command, cause):
    bench.start().drive().other.send(command)
    bench.assert_stopped_for(cause)
    assert not bench.station.step_of(1234)
    bench.resume_and_drive()


def test_trains_stay_stopped_when_a_short_circuit_clears(bench):
    bench.start().drive().station.short_circuit()
    bench.assert_stopped_for("short circuit")
    bench.conversation.resume()
    assert not bench.run(0.2).conversation.live
    bench.station.outputs.shorted = False
    assert bench.run(1).station.step_of(3) is None
    bench.resume_and_drive()


def test_a_restart_is_noticed_and_the_sensors_are_defined_again(bench):
    bench.start().drive().station.restart()
    bench.assert_stopped_for("restarted")
    bench.run(1).rig.inject(Fault("stuck", (10, 7)))
    assert bench.run(0.3).heard.edges[-1] == ((10, 7), True)
    bench.resume_and_drive()


def test_a_late_answer_is_a_fault_and_a_long_silence_a_lost_link(bench):
    bench.start().drive().deaf = True
    assert "took longer" in bench.run(0.3).heard.faults[0]
    assert not bench.conversation.is_lost(bench.steps / 100)
    assert bench.conversation.is_lost(bench.steps / 100 + 2.1)


def test_a_station_with_no_free_slot_is_a_fault(bench):
    for cab in range(100, 150):
        bench.other.send(b"<t %d 1 1>" % cab)
    bench.settle().conversation.resume()
    bench.assert_stopped_for("refused")


def test_a_speed_that_is_ignored_is_a_fault(bench):
    bench.start().on_the_way = lambda data: data.replace(b"<l 3 0 151 ", b"<l 3 0 128 ")
    bench.conversation.set_step(1, 22, True)
    bench.assert_stopped_for("did not take its speed")


@pytest.mark.parametrize(
    ("edit", "cause"),
    [({", pin = 22": ""}, "no sensor 1."), ({"address = 3, thrown": "address = 9, thrown"}, "no turnout 9.")],
)
def test_what_the_station_does_not_know_is_named(edit, cause):
    assert cause in Bench(railway=example("dccex", edit)).settle().heard.faults[0]


@pytest.mark.parametrize("switch", [PLAIN, DEFINED])
@pytest.mark.parametrize("position", ["left", "right"])
def test_without_feedback_a_switch_is_set_after_its_travel_time(bench, switch, position):
    bench.start().conversation.throw(switch, position)
    assert bench.run(0.95).heard.throws == []
    assert bench.run(0.15).heard.throws == [(switch, position, True)]
    assert bench.rig.blades[switch] == position


def test_with_contacts_only_they_confirm_a_switch(bench):
    bench.start().heard.positions.clear()
    bench.conversation.throw(WITH_CONTACTS, "right")
    assert bench.run(2).heard.positions == [(WITH_CONTACTS, None), (WITH_CONTACTS, "right")]
    bench.rig.inject(Fault("jammed", WITH_CONTACTS))
    bench.run(0.1).conversation.throw(WITH_CONTACTS, "left")
    assert (WITH_CONTACTS, "left") not in bench.run(5).heard.positions
    assert bench.heard.throws == []


def test_on_a_noisy_line_a_train_runs_as_ordered_or_stops():
    outcomes = set()
    for seed in range(25):
        rng, bench = random.Random(seed), Bench().start()
        bench.on_the_way = lambda data, rng=rng: damaged(data, rng) if data and rng.random() < 0.03 else data
        for step in range(10, 30):
            bench.conversation.set_step(1, step, True)
            bench.run(0.05)
        bench.run(0.5)
        assert bench.station.step_of(3) == (None if bench.heard.faults else 29), seed
        outcomes.add(bool(bench.heard.faults))
    assert outcomes == {True, False}
