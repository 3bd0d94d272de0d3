"""The JMRI conversation against the emulated server, on a clock that the test keeps."""

import json

import pytest

from bus.gateways.jmri.jmri_conversation import JmriConversation
from sim.hardware.flaws import Fault, Wear
from sim.hardware.jmri import beans
from sim.hardware.jmri.track import JmriTrack
from sim.hardware.rig import Rig
from tests.wired import Heard, example
from track.errors import InputError

RAILWAY = example("jmri")


class Bench:
    """`railway` is what the gateway believes, and `truth` what JMRI has."""

    def __init__(self, railway=RAILWAY, truth=RAILWAY):
        self.track = JmriTrack(Rig(truth, wear=Wear(bounce=0, dropout=0)))
        self.server, self.rig, self.station = self.track.server, self.track.rig, self.track.server.station
        self.heard, self.steps, self.writes, self.deaf = Heard(), 0, [], False
        self.conversation = JmriConversation(railway, self.heard)
        self.client, self.other = self.server.connect(), self.server.connect()
        self.conversation.connected(0.0)

    def run(self, seconds):
        for _ in range(round(seconds * 50)):
            self.steps += 1
            for text in self.client.take():
                self.conversation.receive(text, self.steps / 50)
            for text in self.conversation.outgoing(self.steps / 50):
                self.writes.append(json.loads(text))
                if not self.deaf:
                    self.server.receive(self.client, text)
            if self.steps % 5 == 0:
                self.track.tick()
        assert self.client.is_open
        return self

    def resume(self):
        self.heard.faults.clear()
        self.conversation.resume()
        return self.run(1.6)

    def start(self):
        self.run(0.4).resume()
        assert (self.conversation.is_open, self.heard.faults) == (True, [])
        return self

    def drive(self):
        self.conversation.set_step(1, 20, True)
        assert (self.run(0.8).station.step_of(3), self.heard.faults) == (20, [])
        return self

    def throw(self, switch, position, seconds=1.5):
        self.conversation.throw(switch, position)
        return self.run(seconds)

    def reconnect(self):
        self.server.disconnect(self.client)
        self.conversation.disconnected("a test")
        self.client = self.server.connect()
        self.conversation.connected(self.steps / 50)
        return self.run(0.4)

    def other_says(self, kind, **data):
        self.server.receive(self.other, json.dumps({"type": kind, "method": "post", "data": data}))
        return self

    def assert_stopped_for(self, cause, within_s=0.3):
        assert cause in self.run(within_s).heard.faults[0]
        self.conversation.set_step(1, 20, True)
        assert not self.run(0.3).station.step_of(3)
        return self


def test_trains_are_stopped_before_the_power_comes_on_and_the_sensors_are_read_after():
    bench = Bench()
    bench.station.speeds[3] = 0.5
    bench.run(0.4)
    assert (bench.conversation.ready, bench.station.is_powered, bench.heard.edges) == (True, False, [])
    bench.resume()
    assert (bench.station.is_powered, bench.rig.world.at_rest, bench.heard.faults) == (True, True, [])
    assert {name for name, active in bench.conversation.sensors.items() if active} == {
        "D Harbour",
        "D Summit 1",
    }


@pytest.mark.parametrize("speed_steps", [126, 28, 14])
def test_late_and_rounded_echoes_of_our_own_orders_are_not_another_throttle(speed_steps):
    bench = Bench()
    bench.station.speed_steps = speed_steps
    bench.start()
    for step, forward in [(4, True), (35, True), (70, True), (0, True), (20, False), (0, False), (50, False)]:
        bench.conversation.set_step(1, step, forward)
        bench.run(0.06)
    assert bench.run(1).heard.faults == []
    assert bench.station.step_of(3) == {126: -50, 28: -50, 14: -54}[speed_steps]


def test_a_stop_is_confirmed_only_by_jmri_and_the_power_is_not_switched_on_twice():
    bench = Bench().start().drive()
    stops, bench.deaf = bench.heard.stops, True
    held = len(bench.writes)
    bench.conversation.stop()
    assert bench.run(0.1).heard.stops == stops
    bench.deaf = False
    for message in bench.writes[held:]:
        bench.server.receive(bench.client, json.dumps(message))
    assert (bench.run(0.2).heard.stops, bench.station.speeds[3]) == (stops + 1, -1)
    bench.resume().drive()


def test_a_train_that_ignores_its_speed_or_the_stop_is_found():
    bench = Bench().start().drive()
    stops = bench.heard.stops
    bench.station.consisted.add(3)
    bench.conversation.set_step(1, 10, True)
    bench.run(1.5)
    assert "did not take its speed" in bench.heard.faults[0]
    assert "did not take the emergency stop" in bench.heard.faults[1]
    assert bench.heard.stops == stops


@pytest.mark.parametrize("change", [{"speed": 22 / 126}, {"eStop": None}, {"forward": False}])
def test_another_throttle_stops_the_trains(change, caplog):
    bench = Bench().start().drive().other_says("throttle", name="phone", address=3, **change)
    bench.assert_stopped_for("Another throttle").run(1)
    assert len(bench.heard.faults) == 1
    assert "will not stop that train" in caplog.text
    bench.resume().drive()


def test_a_train_that_was_turned_while_it_stood_still_leaves_the_right_way():
    Bench().start().other_says("throttle", name="phone", address=3, forward=False).drive()


@pytest.mark.parametrize("state", [beans.UNKNOWN, beans.INCONSISTENT])
def test_a_sensor_that_cannot_be_read_has_failed(state):
    bench = Bench().start().drive()
    bench.track.sensors["D Summit 1"].become(state)
    bench.assert_stopped_for("D Summit 1 (LS5) has failed")
    assert "LS5" in bench.resume().run(4).heard.faults[0]
    assert (bench.conversation.live, bench.conversation.sensors["D Summit 1"]) == (False, True)
    bench.track.sensors["D Summit 1"].become(beans.ACTIVE)
    bench.resume().drive()


def test_a_deleted_sensor_is_found_and_one_that_is_made_again_is_heard():
    bench = Bench().start().drive()
    bench.server.delete("sensor", "LS4")
    bench.assert_stopped_for("sensor table lacks the sensor D Line (LS4)", within_s=2.5)
    assert "LS4" in bench.resume().heard.faults[0]
    bench.server.add(sensor := beans.Sensor("LS4", bench.station))
    sensor.become(beans.INACTIVE)
    bench.run(2.5).resume().drive()
    sensor.become(beans.ACTIVE)
    assert bench.run(0.02).heard.edges[-1] == ("D Line", True)


def test_an_answer_that_news_has_overtaken_is_dropped():
    bench = Bench().start()
    while not any('"LS4"' in text for text in bench.client.outbox):
        bench.run(0.02)
    stale = bench.client.take()
    bench.track.sensors["D Line"].become(beans.ACTIVE)
    bench.client.outbox += stale
    assert bench.run(0.02).conversation.sensors["D Line"]


@pytest.mark.parametrize(
    ("edits", "cause"),
    [
        ({'"LT2"': '"LT9"'}, "turnout table lacks the switch W2 (LT9)"),
        ({'"LS4"': '"Main line"'}, "is a user name. Write 'LS4'"),
        ({'"LT1",': '"LT1", feedback = true,'}, "which is no feedback"),
    ],
)
def test_what_jmri_lacks_is_refused_before_the_power_comes_on(edits, cause):
    bench = Bench(example("jmri", edits))
    bench.track.sensors["D Line"].user_name = "Main line"
    assert cause in bench.run(0.4).heard.faults[0]
    assert cause in bench.resume().heard.faults[0]
    assert not bench.station.is_powered


@pytest.mark.parametrize("why", ["held_by_handsets", "free_slots"])
def test_a_throttle_that_jmri_cannot_get_is_named_and_asked_for_again(why):
    bench = Bench()
    setattr(bench.station, why, {3} if why == "held_by_handsets" else 0)
    assert "no throttle for train 1" in bench.run(5.4).heard.faults[0]
    assert (bench.heard.stops, "no slot" in bench.heard.faults[0]) == (0, why == "free_slots")
    bench.station.held_by_handsets, bench.station.free_slots = set(), 9
    bench.resume().run(0.4).drive()


def test_detectors_stay_occupied_through_a_power_cut():
    bench = Bench().start().drive().other_says("power", state=beans.OFF)
    bench.assert_stopped_for("power").run(1)
    assert bench.track.sensors["D Harbour"].state == beans.INACTIVE
    assert ("D Harbour", False) not in bench.resume().heard.edges
    assert bench.rig.world.at_rest


def test_an_operator_switches_the_power_and_the_lights_come_back_with_it():
    bench = Bench().start().drive()
    power = bench.conversation.power
    bench.conversation.set_function(2, 0, True)
    assert bench.run(0.2).station.functions == {(1234, "F0"): True}
    for on in (False, False, True, True):
        bench.station.functions.clear()
        was_on = power.is_on
        bench.conversation.stop()
        power.want(on)
        bench.run(1)
        assert (bench.station.is_powered, power.is_on, power.wanted) == (on, on, None)
        assert bool(bench.station.functions) == (on and not was_on)
    assert (bench.rig.world.at_rest, bench.heard.faults) == (True, [])


def test_the_power_stays_off_while_a_train_has_not_taken_the_stop():
    bench = Bench()
    bench.station.speeds[3], bench.station.held_by_handsets = 0.5, {3}
    bench.run(5.4).conversation.power.want(True)
    assert (bench.conversation.ready, bench.run(1).station.is_powered) == (True, False)


def test_the_power_of_another_connection_is_ignored():
    bench = Bench().start()
    bench.client.send("power", {"name": "Lights", "state": beans.OFF, "default": False})
    bench.drive()


def test_power_that_does_not_come_on_is_reported():
    bench = Bench().run(0.4)
    bench.station.is_shorted = True
    bench.resume().assert_stopped_for("did not come on", within_s=4)


def test_a_train_that_is_ordered_off_does_not_wait_long_for_the_power():
    bench = Bench().run(0.4)
    bench.station.is_shorted = True
    bench.resume().conversation.set_step(1, 20, True)
    bench.assert_stopped_for("did not come on", within_s=0.4)


def test_power_that_jmri_cannot_switch_is_left_alone():
    railway = example("jmri", {"delay_s = 0.5": "jmri.power = false"})
    bench = Bench(railway, railway).start().drive()
    assert "power" not in json.dumps(bench.writes) + "".join(bench.conversation.farewell())


def test_a_repeated_switch_order_goes_out_and_gets_its_travel_time():
    bench = Bench().start().throw("W2", "left")
    assert (bench.rig.blades["W2"], bench.heard.throws) == ("left", [("W2", "left", True)])
    bench.rig.throw("W2", "right")
    assert len(bench.run(1).throw("W2", "left", seconds=0.9).heard.throws) == 1
    assert (bench.run(0.6).rig.blades["W2"], len(bench.heard.throws)) == ("left", 2)


def test_a_throw_that_the_station_never_echoes_is_not_done():
    bench = Bench().start()
    bench.station.is_connected = False
    assert bench.throw("W2", "left").heard.throws == []


def test_the_echo_of_an_earlier_throw_is_not_another_throttle():
    bench = Bench().start().throw("W2", "left").throw("W2", "right", 0.1).throw("W2", "left")
    assert (bench.heard.faults, bench.heard.throws[1:]) == ([], [("W2", "left", True)])


def test_feedback_is_passed_on_and_a_jammed_switch_never_confirms():
    bench = Bench().start().throw("W3", "left").throw("W3", "right")
    assert bench.heard.positions[-2:] == [("W3", None), ("W3", "right")]
    bench.rig.inject(Fault("jammed", "W3"))
    assert (bench.run(0.1).throw("W3", "left").heard.positions[-1], bench.heard.throws) == (
        ("W3", "right"),
        [],
    )


def test_a_switch_that_another_throttle_has_moved_must_be_set_back():
    bench = Bench().start().throw("W2", "left").other_says("turnout", name="LT2", state=beans.CLOSED)
    assert "moved the switch W2" in bench.assert_stopped_for("W2").reconnect().resume().heard.faults[0]
    bench.other_says("turnout", name="LT2", state=beans.THROWN).run(0.3).resume().drive()


def test_a_turnout_that_jmri_has_forgotten_stops_the_trains_but_not_a_resume():
    bench = Bench().start().throw("W2", "left")
    bench.track.turnouts["W2"].become(beans.UNKNOWN)
    bench.assert_stopped_for("no longer knows").resume().drive()


def test_silence_stops_the_trains_and_a_new_connection_confirms_that():
    bench = Bench().start().drive()
    bench.deaf, stops = True, bench.heard.stops
    assert "took longer" in bench.run(3).heard.faults[0]
    assert (bench.conversation.is_lost(bench.steps / 50), bench.heard.stops) == (True, stops)
    bench.deaf = False
    assert bench.reconnect().heard.stops > stops
    bench.resume().drive()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("<html>", "cannot be read"),
        ('{"type":"sensor","data":{"name":"LS1","state":"on"}}', "cannot be read"),
        ('{"type":"error","id":1,"data":{"code":500,"message":"No."}}', "refused an order: 'No.'"),
        ('{"type":"throttle","data":{"name":"trainspotting 2","release":null}}', "train 2 away"),
    ],
)
def test_bad_news_stops_the_trains(text, cause):
    bench = Bench().start().drive()
    bench.client.outbox.append(text)
    bench.assert_stopped_for(cause)


def test_the_farewell_leaves_an_emergency_stop_and_no_power():
    bench = Bench().start().drive()
    for text in bench.conversation.farewell():
        bench.server.receive(bench.client, text)
    bench.server.disconnect(bench.client)
    bench.track.tick()
    assert (bench.station.speeds[3], bench.station.is_powered) == (-1, False)


@pytest.mark.parametrize(
    ("edits", "cause"),
    [
        ({'"LS2"': "2"}, "system names"),
        ({'"LS2"': '"LS1"'}, "used twice"),
        ({"address = 3": 'address = "Flying Scotsman"'}, "locomotive address"),
        ({"feedback = true": "contacts = { left.address = 1, right.address = 2 }"}, "feedback sensors"),
    ],
)
def test_addresses_that_jmri_cannot_have_are_refused(edits, cause):
    with pytest.raises(InputError, match=cause):
        example("jmri", edits)
