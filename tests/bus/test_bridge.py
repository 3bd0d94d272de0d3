"""The bridge, the kit and observers, over real sockets."""

import socket
import sys
import tempfile
from contextlib import closing, contextmanager
from pathlib import Path

import msgpack
import pytest
import zmq

from bus.controller.bridge import ControllerError
from bus.controller.listener import Listener
from bus.messages import (
    Braked,
    ClearAlarm,
    Drive,
    EmergencyStop,
    Hold,
    Incident,
    Pace,
    Resume,
    Sensed,
    SetCeiling,
)
from bus.observer.client import RequestError
from bus.plant.pacing import Pacing
from bus.wire.codec import MAX_BYTES, decode, encode
from bus.wire.frames import Ask, Events, Hello, Watch
from bus.wire.reports import AlarmReport, LayoutReport, LogReport, SensorReport, SwitchReport, TrainReport
from tests.bus.bench import LAB, SENSOR, SWITCH, Dummy
from tests.bus.live import Scribe, until
from tests.drawing import remade
from track.errors import InputError
from track.formats.fingerprint import fingerprint


@contextmanager
def raw_client(address):
    with zmq.Context() as context, context.socket(zmq.DEALER) as sock:
        sock.linger, sock.rcvtimeo = 0, 30_000
        sock.connect(address)
        yield sock


def set_going(scribe, gateway, after=0):
    scribe.outlet.command(Drive(1, 10, after))
    until(lambda: gateway.speeds.get(1) == 10)


def test_edges_and_orders_get_through_whichever_end_starts_first(bus):
    gateway = Dummy()
    bus.start_plant(gateway)
    until(lambda: gateway.speeds)
    bus.start_controller()
    (scribe,) = until(lambda: bus.scribes)
    set_going(scribe, gateway)
    gateway.report_sensor(SENSOR, True, 1)
    assert until(lambda: scribe.delivered) == [Sensed(SENSOR, True, 1, number=1)]


def test_a_gateway_that_ends_stops_its_trains(bus):
    bus.start_controller()
    gateway = Dummy()
    set_going(bus.join(gateway), gateway)
    gateway.end()
    until(lambda: gateway.speeds[1] == 0)


def other_layout():
    return Dummy(remade(LAB, sensors=set()))


def too_fast():
    gateway = Dummy()
    gateway.rate = 101
    return gateway


@pytest.mark.parametrize(("make", "cause"), [(other_layout, "another layout"), (too_fast, "planned for 100")])
def test_a_plant_that_does_not_match_the_plan_is_refused(bus, make, cause):
    bus.start_controller()
    plant = bus.start_plant(make())
    assert cause in str(until(lambda: plant.error))
    assert isinstance(plant.error, InputError)
    assert bus.scribes == []


def test_a_second_plant_is_refused_and_the_first_goes_on(bus):
    bus.start_controller()
    first = Dummy()
    scribe = bus.join(first)
    second = bus.start_plant(Dummy())
    assert "has a plant already" in str(until(lambda: second.error))
    set_going(scribe, first)


def test_a_second_controller_is_refused(bus):
    bus.start_controller()
    with pytest.raises(InputError, match="one controller"):
        Listener(bus.address)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no ipc transport")
def test_a_socket_path_is_taken_over_only_from_a_dead_controller():
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "bus"
        with socket.socket(socket.AF_UNIX) as dead:
            dead.bind(str(path))
        with closing(Listener(f"ipc://{path}")), pytest.raises(InputError, match="in use"):
            Listener(f"ipc://{path}")
        assert not path.exists()
        path.write_text("mine")
        with pytest.raises(InputError):
            Listener(f"ipc://{path}")
        assert path.read_text() == "mine"


@pytest.mark.parametrize("hardware", [False, True])
def test_a_restarted_controller_goes_on_by_itself_only_on_a_simulator(bus, hardware):
    bus.start_controller()
    gateway, watcher = Dummy(), bus.watch()
    gateway.hardware = hardware
    set_going(bus.join(gateway), gateway)
    gateway.report_sensor(SENSOR, True, 2)
    until(lambda: bus.scribes[0].delivered)
    bus.end_controller()
    until(lambda: gateway.speeds[1] == 0)

    bus.start_controller(resumed=True)
    scribe = until(lambda: bus.scribes[1:])[0]
    # Each train's: for the lost link, for the new one, and on hardware for the emergency stop.
    until(lambda: len(scribe.got(Braked)) == (6 if hardware else 4))
    assert scribe.got(Sensed) == [Sensed(SENSOR, True, 2, number=1)]
    if hardware:
        until(lambda: watcher.plant.stopped)
        watcher.observer.send(Resume()).result()
        until(lambda: len(scribe.got(Braked)) == 8)
        assert [type(it) for it in scribe.delivered[-3:]] == [Resume, Braked, Braked]
        assert scribe.got(EmergencyStop)
    set_going(scribe, gateway, after=scribe.got(Braked)[-1].number)


@pytest.mark.parametrize("past", [{"settled": 5}, {"driven": True}])
def test_a_controller_with_no_journal_refuses_trains_that_have_been_driven(bus, past):
    bus.start_controller()
    with raw_client(bus.address) as plant:
        for _ in range(2):
            plant.send(encode(Hello("e", 2, fingerprint(LAB), "test", newest_event=5, **past)))
        frames = [decode(plant.recv()) for _ in range(2)]
    assert all("no journal" in frame.cause for frame in frames)


def test_a_failed_actor_ends_the_bridge_and_stops_the_trains(bus):
    bridge, gateway = bus.start_controller(), Dummy()
    scribe = bus.join(gateway)
    set_going(scribe, gateway)
    scribe.outlet.failed("train 1 crashed")
    assert isinstance(until(lambda: bridge.error), ControllerError)
    until(lambda: gateway.speeds[1] == 0)


def test_bad_messages_are_dropped_and_logged(bus, caplog):
    bus.start_controller()
    with raw_client(bus.address) as client:
        client.send(b"\xc1")
        client.send(bytes(MAX_BYTES + 1))
        client.send_multipart([b"a", b"b", b"c"])
        client.send(msgpack.packb([2, {}]))
        assert "version 2" in decode(client.recv()).cause
    assert [text in caplog.text for text in ("not msgpack", "limit", "several parts", "version 2")] == [
        True
    ] * 4
    gateway = Dummy()
    set_going(bus.join(gateway), gateway)


def test_an_event_that_does_not_fit_the_map_becomes_a_fault(bus):
    bus.start_controller()
    with raw_client(bus.address) as plant:
        plant.send(encode(Hello("e", 1, fingerprint(LAB), "test")))
        session = decode(plant.recv()).session
        plant.send(encode(Events(session, 0, (Sensed((0, 0), True, 1, number=1),))))
        assert until(lambda: decode(plant.recv()).commands) == (EmergencyStop(),)
    assert [type(event) for event in until(lambda: bus.scribes[0].delivered)] == [Incident]


def test_an_observer_gets_a_snapshot_and_then_the_stream(bus):
    bus.start_controller()
    early, scribe = bus.watch(log=True), bus.join(Dummy())
    until(lambda: scribe.watched)
    for position in ("left", "right"):
        scribe.outlet.report(SwitchReport(SWITCH, position))
    until(lambda: len(early.got(SwitchReport)) == 2)

    late = bus.watch()
    snapshot = until(lambda: late.snapshots)[0]
    assert isinstance(snapshot[0], LayoutReport)
    assert [it.position for it in snapshot if isinstance(it, SwitchReport)] == ["right"]
    scribe.outlet.report(LogReport("a", "b", "hello"))
    scribe.outlet.report(SensorReport(SENSOR, True))
    until(lambda: late.got(SensorReport) and early.got(LogReport))
    assert not late.got(LogReport)


def test_an_observer_that_does_not_read_holds_nothing_up(bus):
    bus.start_controller()
    gateway, watcher = Dummy(), bus.watch()
    scribe = bus.join(gateway)
    with zmq.Context() as context, context.socket(zmq.DEALER) as stuck:
        stuck.linger, stuck.rcvhwm = 0, 1
        stuck.connect(bus.address)
        stuck.send(encode(Watch(log=True)))
        until(lambda: scribe.watched)
        for _ in range(50_000):
            scribe.outlet.report(LogReport("a", "b", "x" * 1000))
        scribe.outlet.report(SensorReport(SENSOR, True))
        set_going(scribe, gateway)
        until(lambda: watcher.got(SensorReport))


def test_requests_are_checked_and_a_repeat_is_carried_out_once(bus):
    bus.start_controller()
    observer = bus.watch().observer
    with pytest.raises(RequestError, match="No plant"):
        observer.send(Resume()).result()
    scribe = bus.join(Dummy())
    for request in (Hold(9, True), SetCeiling(1, -1), SetCeiling(1, 10**30), Pace(rate=2.0)):
        with pytest.raises(RequestError):
            observer.send(request).result()
    with raw_client(bus.address) as client:
        for _ in range(3):
            client.send(encode(Ask(1, Hold(1, True))))
            assert decode(client.recv()).refusal is None
    assert scribe.delivered == [Hold(1, True)]


def test_an_emergency_stop_waits_for_the_plant(bus):
    bus.start_controller()
    watcher = bus.watch()
    watcher.observer.send(EmergencyStop()).result()
    bus.join(Dummy())
    until(lambda: watcher.plant.stop_confirmed)


def test_an_observer_notices_that_the_controller_has_gone(bus, monkeypatch):
    bus.start_controller()
    bus.join(Dummy())
    watcher = bus.watch()
    until(lambda: watcher.plant.connected)
    bus.end_controller()
    monkeypatch.setattr("bus.observer.client._REQUEST_LIFE_S", 0.1)
    with pytest.raises(RequestError, match="did not answer"):
        watcher.observer.send(Resume()).result()
    until(lambda: not watcher.plant.connected and not watcher.observer.connected)


@pytest.mark.parametrize(("rate", "planned_s", "brakes_s"), [(5, 0.5, 0.3), (100, 2.3, 0.3)])
def test_a_fast_plant_on_the_wall_clock_gets_a_plan_with_room_for_a_hold_up(bus, rate, planned_s, brakes_s):
    bus.start_controller(reaction_s=0.5)
    gateway = Dummy()
    gateway.rate = rate
    assert bus.join(gateway).outlet.reaction_s == pytest.approx(planned_s)
    assert Pacing().allowance_s(planned_s, rate) == pytest.approx(brakes_s)


@pytest.mark.parametrize("request_", [Hold(1, True), EmergencyStop()])
def test_a_request_reaches_the_actors_with_the_plants_time(bus, request_):
    bus.start_controller()
    gateway, watcher = Dummy(), bus.watch()
    scribe = bus.join(gateway)
    gateway.now = 70.0
    until(lambda: watcher.plant.at == 70)
    watcher.observer.send(request_).result()
    until(lambda: request_ in scribe.delivered)
    assert scribe.now == 70


def test_an_anonymous_edge_without_a_hardware_table_stops_for_good_and_names_the_remedy(bus, caplog):
    bus.start_controller()
    gateway, watcher = Dummy(), bus.watch()
    set_going(bus.join(gateway), gateway)
    gateway.report_sensor(SENSOR, True)
    until(lambda: watcher.plant.stopped)
    assert "[hardware]" in watcher.plant.incidents[0].detail
    assert {it.name for it in caplog.records if "[hardware]" in it.message} == {
        "bus.plant.guard",
        "bus.controller.session",
    }
    with pytest.raises(RequestError, match="external"):
        watcher.observer.send(Resume()).result()


def test_a_request_that_changes_nothing_says_so(bus):
    bus.start_controller()
    gateway, watcher = Dummy(), bus.watch()
    scribe = bus.join(gateway)
    gateway.now = 1.0
    until(lambda: watcher.plant.at == 1)
    scribe.outlet.report(AlarmReport("sensor 1,1", "It fired."))
    scribe.outlet.report(TrainReport(1, 0, None, "running", "", "", 0, 0, (), 0))
    scribe.outlet.report(TrainReport(2, 0, 0, "parked", "", "", 0, 0, (), 0))
    for request, why in [
        (Resume(), "nothing to resume"),
        (ClearAlarm("sensor 2,2"), "These are raised: sensor 1,1"),
        (Hold(1, False), "not held"),
        (SetCeiling(2, 10), "parked"),
    ]:
        with pytest.raises(RequestError, match=why):
            watcher.observer.send(request).result()
    stop = EmergencyStop()
    for request in (stop, stop, Resume(), ClearAlarm("sensor 1,1"), Hold(1, True), Hold(1, False)):
        watcher.observer.send(request).result()
    until(lambda: scribe.got(Resume))


def test_a_gateway_without_timed_orders_is_refused_only_where_trains_stop_by_reckoning(bus, monkeypatch):
    bus.start_controller()
    monkeypatch.setattr(Scribe, "reckoning", "train 1 stops by reckoning.")

    def answer_to(sock, epoch):
        hello = {"type": "hello", "epoch": epoch, "attempt": 1, "layout": fingerprint(LAB), "kind": "old"}
        sock.send(msgpack.packb([1, hello]))
        while (frame := msgpack.unpackb(sock.recv())[1])["type"] not in ("welcome", "refusal"):
            pass
        return frame

    with raw_client(bus.address) as sock:
        for epoch in "abab":
            assert answer_to(sock, epoch)["cause"].endswith("needs that: train 1 stops by reckoning.")
        assert len(bus.scribes) == 2
        monkeypatch.setattr(Scribe, "reckoning", None)
        assert answer_to(sock, "c")["type"] == "welcome"
