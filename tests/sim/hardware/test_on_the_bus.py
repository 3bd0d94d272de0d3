"""Played hardware under the kit, with the test as the controller."""

from contextlib import nullcontext
from types import SimpleNamespace

import pytest

from bus.gateways.dccex import DccExGateway
from bus.gateways.dccex.dccex_conversation import DccExConversation
from bus.messages import Dismiss, Drive, EmergencyStop, Resume, Sensed, Throw, Turn
from sim.hardware.dccex.ports import Port, SerialPort
from sim.hardware.dccex.track import DccExTrack
from sim.hardware.flaws import Fault, Wear
from sim.hardware.rig import Rig
from sim.plants.played_hardware import HardwareSimGateway
from tests.bus.bench import Bench, plain
from tests.wired import example

SENSOR, SWITCH = (6, 7), (17, 7)
TURNOUT = (4, 9)
WORN = Wear(bounce=1, dropout=1)


class SteppedDccEx(DccExGateway):
    """The real gateway and conversation on the emulated station, with no thread and the rig's clock."""

    def __init__(self, railway, rig):
        super().__init__(railway)
        self.rig, self.track = rig, DccExTrack(rig)
        self._port, self._conversation = (
            self.track.station.connect(SerialPort),
            DccExConversation(railway, self),
        )
        self.connection = SimpleNamespace(conversation=lambda: nullcontext(self._conversation))
        self._conversation.connected(0)
        while not self._conversation.live:
            if self._conversation.ready and self._conversation.stopped:
                self._conversation.resume()
            self.run_ticks(None, 1)

    def clock(self):
        return self.rig.world.seconds

    def run_ticks(self, core, ticks):
        self.poll()
        for _ in range(3):
            for packet in self._conversation.outgoing(self.clock()):
                self._port.send(packet)
            self._conversation.receive(self._port.take(), self.clock())
        self.track.tick()
        self._conversation.receive(self._port.take(), self.clock())


def simulator(**flaws):
    return Bench(HardwareSimGateway(example("simulator"), **flaws))


def dccex(**flaws):
    return Bench(SteppedDccEx(example("dccex"), Rig(example("dccex"), **flaws)))


either = pytest.mark.parametrize("make", [simulator, dccex])


def run(bench, seconds):
    events = []
    for _ in range(round(seconds * 10)):
        bench.gateway.run_ticks(bench.core, 1)
        events += (fresh := bench.send())
        events += bench.send(*(Dismiss(event.number) for event in fresh if isinstance(event, Sensed)))
    return plain(events)


@either
def test_a_worn_sensor_gives_one_clean_anonymous_pair_of_edges(make):
    bench = make(wear=WORN)
    bench.send(Drive(1, 12, bench.newest))
    edges = [event for event in run(bench, 34) if event[:2] == ("Sensed", SENSOR)]
    assert edges == [("Sensed", SENSOR, True, None), ("Sensed", SENSOR, False, None)]


@either
def test_a_jammed_switch_with_feedback_fails_its_throw(make):
    bench = make(faults=[Fault("jammed", (3, 11))])
    bench.send(Throw((3, 11), "right"), Throw(SWITCH, "right"))
    assert run(bench, 6) == [("Thrown", SWITCH, "right", True), ("Thrown", (3, 11), "right", False)]
    assert bench.gateway.rig.blades[SWITCH] == "right"


@either
def test_an_emergency_stop_is_at_once_and_lasts_until_resumed(make):
    bench = make()
    train = bench.gateway.rig.world.trains[2]
    bench.send(Drive(2, 12, bench.newest))
    run(bench, 3)
    assert train.speed > 10
    bench.send(EmergencyStop(), Drive(2, 12, bench.newest))
    run(bench, 0.1)
    assert (train.speed, bench.core.guard.stop_confirmed) == (0, True)
    bench.send(Resume())
    run(bench, 2)
    assert train.speed == 0
    bench.send(Drive(2, 12, bench.newest))
    run(bench, 3)
    assert train.speed > 10


def with_turnout_closed():
    bench = dccex()
    bench.send(Throw(TURNOUT, "left"))
    assert run(bench, 3) == [("Thrown", TURNOUT, "left", True)]
    return bench, bench.gateway.track.station


def resumes(bench):
    run(bench, 2)
    assert bench.core.guard.latched
    bench.send(Resume())
    run(bench, 1)
    return not bench.core.guard.latched


def test_a_restart_of_the_station_can_be_resumed_from():
    bench, station = with_turnout_closed()
    station.restart()
    assert resumes(bench)


def test_a_turnout_that_another_throttle_moved_bars_resume_until_it_is_set_back():
    bench, station = with_turnout_closed()
    throttle = station.connect(SerialPort)
    throttle.send(b"<T 3 1>")
    assert not resumes(bench)
    throttle.send(b"<T 3 0>")
    assert resumes(bench)
    for position in ("left", "right", "right"):
        bench.send(Throw(TURNOUT, position))
        assert run(bench, 0.9) == []
        assert run(bench, 1) == [("Thrown", TURNOUT, position, True)]


def test_a_turn_is_confirmed_only_when_the_locomotive_stands():
    bench = dccex()
    train = bench.gateway.rig.world.trains[1]
    bench.send(Drive(1, 16, bench.newest))
    run(bench, 4)
    bench.send(Drive(1, 0, bench.newest), Turn(1, backward=True))
    assert any(("Turned", 1, True) in run(bench, 0.1) for _ in range(30))
    assert train.speed == 0
    bench.send(Drive(1, -7, bench.newest))
    run(bench, 2)
    assert train.speed < -6


def on_a_graph():
    bench = Bench(SteppedDccEx(example("graph"), Rig(example("graph"), wear=Wear(bounce=0, dropout=0))))
    run(bench, 2)
    return bench


@pytest.mark.parametrize("make", [simulator, dccex, on_a_graph])
def test_a_timed_order_ends_in_time_if_no_newer_order_comes(make):
    bench = make()
    gateway, train = bench.gateway, bench.gateway.rig.world.trains[1]
    end_s = gateway.clock() + 4
    bench.send(Drive(1, 40 if make is on_a_graph else 8, bench.newest, until=end_s))
    last_driven_s = 0
    while gateway.clock() < end_s + 2:
        run(bench, 0.1)
        last_driven_s = gateway.clock() if train.wanted else last_driven_s
    assert end_s - 0.7 <= last_driven_s <= end_s + gateway.railway.sensor_delay_s * (make is simulator)


def test_a_power_cut_does_not_make_a_detector_clear():
    bench = on_a_graph()
    assert bench.core.guard.active == {"D Väst"}
    station = bench.gateway.track.station
    station.obey("0", station.connect(Port))
    events = run(bench, 3)
    assert (bench.gateway.rig.active, bench.core.guard.latched) == (frozenset(), True)
    events += plain(bench.send(Resume())) + run(bench, 3)
    assert [event for event in events if event[0] == "Sensed"] == []
    assert not bench.core.guard.latched


def test_a_detector_that_was_cleared_during_a_stop_is_reported_after_it():
    bench = on_a_graph()
    bench.gateway.rig.inject(Fault("stuck", "D Stub"))
    run(bench, 1)
    bench.send(EmergencyStop())
    bench.gateway.rig.mend("D Stub")
    run(bench, 2)
    bench.send(Resume())
    assert ("Sensed", "D Stub", False, None) in run(bench, 3)
