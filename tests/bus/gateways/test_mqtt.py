"""The MQTT conversation against a model of a broker, on a clock that the test keeps."""

import pytest

from bus.gateways.mqtt.echoes import Publication
from bus.gateways.mqtt.mqtt_conversation import MqttConversation
from tests.wired import Heard, example
from track.errors import InputError

RAILWAY = example("mqtt")
SPEED, DIRECTION, POWER = "cab/3/throttle", "cab/3/direction", "track/power"
SENSOR, FEEDBACK, TURNOUT = "track/sensor/s1", "track/turnout/north/state", "track/turnout/south"
WITH_FEEDBACK, WITHOUT = (17, 7), (3, 11)


class Bench:
    """No device is connected: all that comes back is the broker's echo."""

    def __init__(self, retained=None, railway=RAILWAY):
        self.heard = Heard()
        self.conversation = MqttConversation(railway, self.heard)
        self.retained = dict(retained or {})
        self.sent, self.steps, self.held = [], 0, set()
        self.denied = set()
        """Topics whose subscription is granted, but gives nothing."""
        self.to_lose = []
        """Each of these (topic, payload) is dropped once, on its way to the broker."""
        self.connect()

    def connect(self):
        self.conversation.connected(self.steps / 100)
        self.inbox = [Publication(*entry, True) for entry in self.left_behind.items()]
        return self

    @property
    def left_behind(self):
        return {topic: payload for topic, payload in self.retained.items() if payload}

    def run(self, seconds):
        for _ in range(round(seconds * 100)):
            self.steps += 1
            inbox, self.inbox = self.inbox, [packet for packet in self.inbox if packet.topic in self.held]
            for packet in inbox:
                if packet.topic not in self.held | self.denied:
                    self.conversation.receive(packet, self.steps / 100)
            for packet in self.conversation.outgoing(self.steps / 100):
                if packet[:2] in self.to_lose:
                    self.to_lose.remove(packet[:2])
                else:
                    self.sent.append(packet[:2])
                    self.pass_on(*packet)
        return self

    def pass_on(self, topic, payload, retained):
        """A live subscriber is not told that a message was retained."""
        self.inbox.append(Publication(topic, payload))
        if retained:
            self.retained[topic] = payload

    def start(self):
        self.run(0.2).conversation.resume()
        assert (self.run(0.6).conversation.live, self.heard.faults) == (True, [])
        return self

    def drive(self):
        self.conversation.set_step(1, 17, True)
        self.run(0.1)
        assert (self.last(SPEED), self.last(DIRECTION)) == ("17", "FORWARD")
        return self

    def resumes(self):
        self.conversation.resume()
        return self.run(0.6).conversation.live

    def say(self, topic, payload, retained=False):
        self.pass_on(topic, payload, retained)
        return self.run(0.05)

    def last(self, topic):
        return dict(self.sent).get(topic)


def test_topics_follow_jmri():
    link = 'base = "/trains/"\nsensor_topic = "block/"\nhost ='
    topics = MqttConversation(example("mqtt", {"host =": link}), Heard()).topics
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
    bench.conversation.throw(WITHOUT, "left")
    assert set(bench.run(1).retained.values()) == {""}


@pytest.mark.parametrize(
    ("topic", "payload"), [(SPEED, "60"), (DIRECTION, "REVERSE"), (POWER, "OFF"), (TURNOUT, "THROWN")]
)
@pytest.mark.parametrize("first_wipe_is_lost", [False, True])
def test_what_another_throttle_retains_in_a_run_is_wiped(topic, payload, first_wipe_is_lost):
    bench = Bench().start().drive()
    bench.to_lose = [(topic, "")] * first_wipe_is_lost
    assert bench.say(topic, payload, retained=True).run(0.3).left_behind == {}


@pytest.mark.parametrize("ending", ["stop", "exit"])
def test_a_retained_copy_of_our_own_commands_is_wiped_once_that_halts_no_train(ending):
    bench = Bench().start().drive()
    bench.sent.clear()
    for topic, payload in ((SPEED, "17"), (DIRECTION, "FORWARD"), (POWER, "ON")):
        bench.say(topic, payload, retained=True)
    assert all(payload for _, payload in bench.run(0.5).sent)
    if ending == "stop":
        bench.conversation.stop()
        assert (bench.run(0.1).last(DIRECTION), bench.last(SPEED)) == ("STOP", "0")
    else:
        for packet in bench.conversation.farewell():
            bench.pass_on(*packet)
    assert (bench.left_behind, bench.heard.faults) == ({}, [])


def with_keys(keys):
    return example("mqtt", {"host =": f"{keys}\nhost ="})


def test_sensors_take_the_usual_spellings_and_each_guess_is_told_once(caplog):
    bench = Bench({SENSOR: "ACTIVE", "track/sensor/s2": "ACTIVE"}).start()
    assert bench.heard.edges == [((16, 3), True), ((6, 7), False)]
    for payload in ("inactive", "ON", "Off", "1", "0", "on", "off", "true\r\n"):
        bench.say(SENSOR, payload)
    assert [active for _, active in bench.heard.edges[2:]] == [False, True] * 4
    assert len(caplog.messages) == 5
    assert f"{SENSOR}) sent 'Off', which is taken to mean inactive" in caplog.messages[1]
    assert bench.heard.faults == []


def test_payloads_that_the_file_names_replace_the_usual_ones():
    keys = 'sensor_active = "0"\nsensor_inactive = ["1", "Frei"]\nfeedback_thrown = "on"'
    bench = Bench(railway=with_keys(keys)).start().say(SENSOR, "0").say(SENSOR, "FREI").say(FEEDBACK, "ON")
    assert [active for _, active in bench.heard.edges] == [True, False]
    assert (bench.heard.positions, bench.heard.faults) == ([(WITH_FEEDBACK, "left")], [])
    assert "'ACTIVE'" in bench.say(SENSOR, "ACTIVE").heard.faults[0]


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ('sensor_active = "off"', "in sensor_inactive too"),
        ('feedback_closed = " "', "empty payload"),
        ("sensor_active = []", "No payload"),
    ],
)
def test_a_payload_with_two_meanings_or_none_is_refused(keys, cause):
    with pytest.raises(InputError, match=cause):
        with_keys(keys)


@pytest.mark.parametrize(
    ("topic", "address", "readable"),
    [(SENSOR, "address s1", "ACTIVE"), (FEEDBACK, "address north", "closed")],
)
def test_an_unreadable_payload_stops_the_trains_until_a_readable_one_comes(topic, address, readable):
    bench = Bench().start().drive().say(topic, '{"state": 1}').say(topic, '{"state": 0}')
    (fault,) = bench.heard.faults
    assert all(part in fault for part in (topic, address, '{"state": 1}'))
    assert (bench.last(DIRECTION), bench.resumes()) == ("STOP", False)
    assert bench.say(topic, readable).resumes()


def test_an_erased_sensor_state_stops_the_trains_once():
    bench = Bench().start().drive().say(SENSOR, "")
    assert "empty payload" in bench.heard.faults[0]
    assert bench.resumes()


@pytest.mark.parametrize("topic", [SENSOR, FEEDBACK, SPEED])
def test_a_subscription_that_gives_nothing_is_named_and_keeps_the_trains_stopped(topic):
    bench = Bench({SENSOR: "ACTIVE"})
    bench.denied = {topic}
    assert topic in bench.run(4).heard.faults[0]
    assert not bench.resumes()
    bench.denied = set()
    assert bench.run(0.6).resumes()


def test_only_silent_topics_are_probed_and_the_file_can_forbid_it():
    probed = dict(Bench({SENSOR: "ACTIVE"}).start().sent)
    assert (SENSOR in probed, "track/sensor/s2" in probed) == (False, True)
    assert "track/sensor/s2" not in dict(Bench(railway=with_keys("probe = false")).start().sent)


@pytest.mark.parametrize(("payload", "news"), [("THROWN", []), ("CLOSED", ["right"]), ("UNKNOWN", [None])])
def test_a_retained_position_counts_if_it_contradicts_us(payload, news):
    bench = Bench().start()
    bench.conversation.throw(WITH_FEEDBACK, "left")
    bench.run(0.1).say(FEEDBACK, "THROWN")
    bench.retained[FEEDBACK] = payload
    assert [position for _, position in bench.connect().run(0.1).heard.positions] == ["left", *news]


def test_a_repeated_order_to_a_switch_is_sent_again():
    bench = Bench().start()
    for _ in range(2):
        bench.conversation.throw(WITHOUT, "left")
        bench.run(2.1)
    assert bench.sent.count((TURNOUT, "CLOSED")) == len(bench.heard.throws) == 2


@pytest.mark.parametrize(
    "lost",
    [(DIRECTION, "FORWARD"), (SPEED, "17"), (DIRECTION, "STOP"), (SPEED, "0"), (SPEED, ""), (POWER, "ON")],
    ids=str,
)
def test_one_lost_message_holds_up_neither_a_stop_nor_a_train(lost):
    bench = Bench().start().drive()
    bench.to_lose, bench.heard.stops = [lost], 0
    bench.run(1).conversation.stop()
    assert bench.run(0.2).heard.stops == 1
    assert bench.resumes()
    assert (bench.drive().run(1).heard.faults, bench.to_lose) == ([], [])


def test_a_lost_throw_is_sent_again_but_never_after_a_stop():
    bench = Bench().start()
    bench.to_lose = [(TURNOUT, "CLOSED"), (TURNOUT, "THROWN")]
    bench.conversation.throw(WITHOUT, "left")
    assert bench.run(2.05).heard.throws == []
    assert bench.run(0.2).heard.throws == [(WITHOUT, "left", True)]
    bench.conversation.throw(WITHOUT, "right")
    bench.run(0.02).conversation.stop()
    assert bench.run(1).last(TURNOUT) == "CLOSED"


def test_a_command_that_never_comes_back_is_a_fault():
    bench = Bench().start().drive()
    bench.denied = {SPEED}
    assert SPEED in bench.run(0.5).heard.faults[0]


def test_neither_an_echo_nor_a_retained_state_confirms_a_switch():
    bench = Bench({"track/turnout/north/state": "THROWN"}).start()
    bench.conversation.throw(WITH_FEEDBACK, "left")
    assert bench.run(5).last("track/turnout/north") == "THROWN"
    assert (bench.heard.positions, bench.heard.throws) == ([], [])
    for payload in ("INCONSISTENT", "THROWN", "", "CLOSED"):
        bench.say("track/turnout/north/state", payload)
    assert [position for _, position in bench.heard.positions] == [None, "left", None, "right"]


def test_without_feedback_a_switch_is_set_after_its_travel_time():
    bench = Bench().start()
    bench.conversation.throw(WITHOUT, "left")
    assert bench.run(1.95).heard.throws == []
    assert bench.run(0.1).heard.throws == [(WITHOUT, "left", True)]


def test_after_a_stop_the_speed_waits_for_the_direction():
    bench = Bench().start().drive()
    bench.conversation.stop()
    assert (bench.run(0.1).last(DIRECTION), bench.last(SPEED)) == ("STOP", "0")
    bench.held = {DIRECTION}
    bench.conversation.resume()
    bench.conversation.set_step(1, 17, False)
    assert (bench.run(0.15).last(DIRECTION), bench.last(SPEED)) == ("REVERSE", "0")
    bench.held = set()
    assert bench.run(0.05).last(SPEED) == "17"


def test_a_stop_is_confirmed_only_by_its_echo():
    bench = Bench().start().drive()
    bench.held, bench.heard.stops = {SPEED}, 0
    bench.conversation.stop()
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
    bench.conversation.throw(WITHOUT, "left")
    bench.run(0.1).say(SPEED, "17.0").say("track/turnout/south", "CLOSED")
    assert bench.heard.faults == []
    assert cause in bench.say(topic, payload).heard.faults[0]
    bench.conversation.set_step(1, 17, True)
    assert (bench.run(0.5).last(DIRECTION), bench.last(SPEED)) == ("STOP", "0")


def test_a_silent_broker_is_a_fault():
    bench = Bench().start().drive()
    bench.held = set(bench.conversation.topics)
    assert "took longer" in bench.run(0.3).heard.faults[0]
