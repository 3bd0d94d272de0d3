"""The MQTT session against a model of a broker, on a clock that the test keeps."""

import pytest

from bus.gateways.mqtt.session import MqttSession, Publication
from tests.wired import Heard, example

RAILWAY = example("mqtt")
SPEED, DIRECTION, POWER = "cab/3/throttle", "cab/3/direction", "track/power"
WITH_FEEDBACK, WITHOUT = (17, 7), (3, 11)


class Bench:
    """No device is connected: all that comes back is the broker's echo."""

    def __init__(self, retained=None, railway=RAILWAY):
        self.heard = Heard()
        self.session = MqttSession(railway, self.heard)
        self.session.connected(0.0)
        self.retained = dict(retained or {})
        self.inbox = [Publication(topic, payload, True) for topic, payload in self.retained.items()]
        self.sent, self.steps, self.held = [], 0, set()

    def run(self, seconds):
        for _ in range(round(seconds * 100)):
            self.steps += 1
            inbox, self.inbox = self.inbox, [packet for packet in self.inbox if packet.topic in self.held]
            for packet in inbox:
                if packet.topic not in self.held:
                    self.session.receive(packet, self.steps / 100)
            for topic, payload, retained in self.session.outgoing(self.steps / 100):
                self.sent.append((topic, payload))
                self.inbox.append(Publication(topic, payload))
                if retained:
                    self.retained[topic] = payload
        return self

    def start(self):
        self.run(0.1).session.resume()
        assert (self.run(0.6).session.live, self.heard.faults) == (True, [])
        return self

    def drive(self):
        self.session.set_step(1, 17, True)
        self.run(0.1)
        assert (self.last(SPEED), self.last(DIRECTION)) == ("17", "FORWARD")
        return self

    def say(self, topic, payload):
        self.inbox.append(Publication(topic, payload))
        return self.run(0.05)

    def last(self, topic):
        return dict(self.sent).get(topic)


def test_topics_follow_jmri():
    link = 'base = "/trains/"\nsensor_topic = "block/"\nhost ='
    topics = MqttSession(example("mqtt", {"host =": link}), Heard()).topics
    assert {"/trains/block/s1", "/trains/cab/1234/throttle", "/trains/track/turnout/north"} <= set(topics)


def test_trains_are_stopped_before_the_power_comes_on():
    sent = Bench().start().sent
    assert sent[:2] == [(DIRECTION, "STOP"), (SPEED, "0")]
    assert sent.index((POWER, "ON")) > sent.index(("cab/1234/throttle", "0"))


def test_stale_commands_are_wiped_and_ours_are_never_retained():
    bench = (
        Bench({SPEED: "80", DIRECTION: "REVERSE", POWER: "ON", "track/turnout/north": "THROWN"})
        .start()
        .drive()
    )
    bench.session.throw(WITHOUT, "left")
    assert set(bench.run(1).retained.values()) == {""}


def test_sensors_take_only_the_two_payloads():
    bench = Bench({"track/sensor/s1": "ACTIVE", "track/sensor/s2": "ACTIVE"}).start()
    for payload in ("", "inactive", "UNKNOWN", "ACTIVE"):
        bench.say("track/sensor/s1", payload)
    assert bench.heard.edges == [((16, 3), True), ((6, 7), False)]


def test_neither_an_echo_nor_a_retained_state_confirms_a_switch():
    bench = Bench({"track/turnout/north/state": "THROWN"}).start()
    bench.session.throw(WITH_FEEDBACK, "left")
    assert bench.run(5).last("track/turnout/north") == "THROWN"
    assert (bench.heard.positions, bench.heard.throws) == ([], [])
    for payload in ("INCONSISTENT", "THROWN", "", "CLOSED"):
        bench.say("track/turnout/north/state", payload)
    assert [position for _, position in bench.heard.positions] == [None, "left", None, "right"]


def test_without_feedback_a_switch_is_set_after_its_travel_time():
    bench = Bench().start()
    bench.session.throw(WITHOUT, "left")
    assert bench.run(1.95).heard.throws == []
    assert bench.run(0.1).heard.throws == [(WITHOUT, "left", True)]


def test_after_a_stop_the_speed_waits_for_the_direction():
    bench = Bench().start().drive()
    bench.session.stop()
    assert (bench.run(0.1).last(DIRECTION), bench.last(SPEED)) == ("STOP", "0")
    bench.held = {DIRECTION}
    bench.session.resume()
    bench.session.set_step(1, 17, False)
    assert (bench.run(0.15).last(DIRECTION), bench.last(SPEED)) == ("REVERSE", "0")
    bench.held = set()
    assert bench.run(0.05).last(SPEED) == "17"


def test_a_stop_is_confirmed_only_by_its_echo():
    bench = Bench().start().drive()
    bench.held, bench.heard.stops = {SPEED}, 0
    bench.session.stop()
    assert bench.run(0.1).heard.stops == 0
    bench.held = set()
    assert bench.run(0.1).heard.stops == 1


def test_a_device_that_was_away_hears_its_orders_again():
    bench = Bench().start().drive()
    bench.sent.clear()
    assert {(SPEED, "17"), (DIRECTION, "FORWARD")} <= set(bench.run(0.2).sent)


@pytest.mark.parametrize(
    ("topic", "payload", "cause"),
    [
        (SPEED, "60", "speed of train 1"),
        (SPEED, "", "speed of train 1"),
        (DIRECTION, "REVERSE", "reversed train 1"),
        (POWER, "OFF", "switched off"),
        ("track/turnout/south", "THROWN", "moved the switch"),
    ],
)
def test_another_throttle_stops_everything(topic, payload, cause):
    bench = Bench().start().drive()
    bench.session.throw(WITHOUT, "left")
    bench.run(0.1).say(SPEED, "17.0").say("track/turnout/south", "CLOSED")
    assert bench.heard.faults == []
    assert cause in bench.say(topic, payload).heard.faults[0]
    bench.session.set_step(1, 17, True)
    assert (bench.run(0.5).last(DIRECTION), bench.last(SPEED)) == ("STOP", "0")


def test_a_silent_broker_is_a_fault():
    bench = Bench().start().drive()
    bench.held = set(bench.session.topics)
    assert "took longer" in bench.run(0.3).heard.faults[0]
