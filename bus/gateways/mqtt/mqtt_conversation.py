"""The conversation with devices through an MQTT broker. No I/O; times are wall seconds.

The conversation subscribes to its own command topics. An echo proves that the broker has passed a command on,
and nothing about the device. It serves as the heartbeat, and orders commands on different topics. What
arrives on such a topic and is no echo comes from another throttle.

No command is retained, since a device that reconnects would obey it. Instead they are repeated. A live
subscriber cannot see whether another throttle's command was retained, so each of those is wiped.
"""

from collections import deque
from collections.abc import Callable
from functools import partial

from bus.gateways.mqtt.echoes import Echoes, Publication
from bus.gateways.mqtt.inputs import Inputs
from bus.gateways.mqtt.subscriptions import SubscriptionCheck
from bus.gateways.wired.conversation import Conversation, Listener
from track.model.names import Name, the
from track.model.railway import Railway


class MqttConversation(Conversation[Publication]):
    peer = "the broker"
    switches_power = True

    def __init__(self, railway: Railway, listener: Listener) -> None:
        super().__init__(railway, listener)
        link, locomotives = self.hardware.mqtt, self.hardware.locomotives.items()
        self._speed_topics = {train: link.topic(link.speed_topic, it.address) for train, it in locomotives}
        self._direction_topics = {
            train: link.topic(link.direction_topic, it.address) for train, it in locomotives
        }
        self._switch_topics = {
            name: link.topic(link.switch_topic, it.address) for name, it in self.hardware.switches.items()
        }
        self._power_topic = link.topic(link.power_topic)
        self.sets_functions = bool(link.function_topic)
        self._trains = {
            topic: train
            for topics in (self._speed_topics, self._direction_topics)
            for train, topic in topics.items()
        }
        self._inputs = Inputs(self.hardware, self._sensed, listener.report_switch, self.fault)
        self._commands: dict[str, Callable[[str], None]] = {
            self._power_topic: self._on_other_power,
            **{topic: partial(self._on_other_speed, train) for train, topic in self._speed_topics.items()},
            **{
                topic: partial(self._on_other_direction, train)
                for train, topic in self._direction_topics.items()
            },
            **{topic: partial(self._on_other_throw, name) for name, topic in self._switch_topics.items()},
        }
        self._astray: set[Name] = set()
        self._maybe_retained: set[str] = set()
        """The command topics that someone else has used since our last wipe came back."""
        self._turns = deque(self._steps)
        self._retry_s = 2 * self.heartbeat_s
        self._start_over(0.0)

    @property
    def topics(self) -> list[str]:
        return [*self._inputs.topics, *self._commands]

    def _start_over(self, now_s: float) -> None:
        self._echoes = Echoes()
        self._subscriptions = SubscriptionCheck(
            self._inputs.topics if self.hardware.mqtt.probe else (),
            [stop.topic for stop in self._stops()],
            self._patience_s,
            now_s,
        )
        self._queue: list[Publication] = []
        self._published: dict[str, str] = {}
        """Our newest command on each topic. A wipe is no command."""
        self._repeat_s = self._wipe_s = 0.0
        self._stop_is_due = self._resume_is_due = False
        self._unconfirmed_stops: set[str] = set()
        self._unconfirmed_throws: dict[str, Name] = {}

    def connected(self, now_s: float) -> None:
        self._start_over(now_s)
        super().connected(now_s)

    def farewell(self) -> list[Publication]:
        return [*self._all_wipes(), *self._stops(), Publication(self._power_topic, "OFF")]

    # Stopping and resuming.

    def _stops(self) -> list[Publication]:
        # The convention has no all-stop. With no trains, the power goes off so that there is an echo.
        return [
            Publication(topics[train], payload)
            for train in self._steps
            for topics, payload in ((self._direction_topics, "STOP"), (self._speed_topics, "0"))
        ] or [Publication(self._power_topic, "OFF")]

    def _send_stop(self) -> None:
        self._stop_is_due, self._resume_is_due = True, False
        self._unconfirmed_throws.clear()

    def _send_resume(self) -> None:
        if obstacles := self._obstacles():
            self.fault(obstacles[0])
        else:
            self._resume_is_due = True

    def _obstacles(self) -> list[str]:
        """Why the trains may not run."""
        return [
            *self._inputs.unreadable.values(),
            *map(self._denial_of, self._subscriptions.silent),
            *map(_moved_by_another, sorted(self._astray)),
        ]

    def _denial_of(self, topic: str) -> str:
        others = len(self._subscriptions.silent) - 1
        more = f" The same goes for {others} more of the topics." if others else ""
        if topic in self._commands:
            return (
                f"The broker does not pass on {topic}.{more} "
                "In its access list, let the gateway read and write each command topic."
            )
        return (
            f"The {self._inputs.name_of(topic)} cannot be read: the broker has sent nothing from it, not "
            f"even our own probe.{more} In the broker's access list, let the gateway read the topic. If it "
            "may do so already, have the device retain its state, or set probe = false under [hardware.mqtt]."
        )

    # Sending.

    def _packets(self, now_s: float) -> list[Publication]:
        probes = self._subscriptions.probes(now_s)
        self._check_topics(now_s)
        self._stop_or_resume(now_s)
        self._wipe(now_s)
        if (on := self._power_order(now_s)) is not None:
            self._publish(now_s, Publication(self._power_topic, "ON" if on else "OFF"))
        if self.live:
            for train in self._steps:
                self._drive(train, now_s)
        if now_s >= self._throw_from_s:
            self._send_throws(now_s)
        self._publish(now_s, *self._echoes.sent_before(now_s - self._retry_s))
        if now_s >= self._repeat_s:
            self._repeat_s = now_s + self.heartbeat_s
            self._repeat(now_s)
        queue, self._queue = self._queue, []
        return [*queue, *probes, *self._take_functions(now_s)]

    def _take_functions(self, now_s: float) -> list[Publication]:
        """No echo is awaited, since a lamp that stays dark is no reason to stop the trains."""
        unsent, link, engines = self._functions_to_send(now_s), self.hardware.mqtt, self.hardware.locomotives
        publications = [
            Publication(link.topic_of_function(engines[train].address, function), "ON" if on else "OFF")
            for (train, function), on in unsent.items()
        ]
        unsent.clear()
        return publications

    def _publish(self, now_s: float, *publications: Publication) -> None:
        for publication in publications:
            self._queue.append(publication)
            self._echoes.expect(publication, now_s)
            if publication.payload:
                self._published[publication.topic] = publication.payload

    def _check_topics(self, now_s: float) -> None:
        if not self.ready and self._subscriptions.is_over:
            # A broker that passes nothing on is then reported for that, and not as a lost link.
            self.ready, self._answered_s = True, now_s
            if silent := list(self._subscriptions.silent):
                self.fault(self._denial_of(silent[0]))
        if self.stopped or self._resume_is_due:
            return
        if late := self._echoes.silent_since(now_s - self._patience_s):
            self.fault(
                f"The echo of a command on {late[0]} took longer than the stopping distances allow. "
                "Check the link and the broker's access list, or raise hardware.delay_s, then resume."
            )

    def _stop_or_resume(self, now_s: float) -> None:
        if self._stop_is_due:
            self._echoes.stop_waiting()
            self._unconfirmed_stops = {stop.topic for stop in self._stops()}
            self._publish(now_s, *self._stops())
        if self._resume_is_due:
            self._echoes.stop_waiting()
            self._unconfirmed_stops.clear()
            self._publish(now_s, *self._all_wipes(), Publication(self._power_topic, "ON"))
        self._stop_is_due = self._resume_is_due = False

    def _all_wipes(self) -> list[Publication]:
        # A speed is what starts a train, so those are wiped even if we have seen nobody leave one.
        return [_wipe_of(topic) for topic in sorted({*self._speed_topics.values(), *self._maybe_retained})]

    def _wipe(self, now_s: float) -> None:
        if now_s < self._wipe_s:
            return
        for topic in sorted(filter(self._may_wipe, self._maybe_retained)):
            self._wipe_s = now_s + self._retry_s
            self._publish(now_s, _wipe_of(topic))
            if topic in self._trains and topic in self._published:
                self._publish(now_s, Publication(topic, self._published[topic]))

    def _may_wipe(self, topic: str) -> bool:
        """Devices hear a wipe too, and may take it for an emergency stop or for power off."""
        if topic in self._trains:
            return self._is_at_zero(self._trains[topic])
        return self.stopped if topic == self._power_topic else topic not in self._unconfirmed_throws

    def _is_at_zero(self, train: int) -> bool:
        return self._published[self._speed_topics[train]] == "0"

    def _drive(self, train: int, now_s: float) -> None:
        step, forward = self._steps[train]
        speed_topic = self._speed_topics[train]
        direction = Publication(self._direction_topics[train], "FORWARD" if forward else "REVERSE")
        if self._published.get(direction.topic) != direction.payload:
            # STOP replaces the direction, and topics keep no order. So the speed waits for this echo.
            self._publish(now_s, Publication(speed_topic, "0"), direction)
        is_waiting = self._is_at_zero(train) and self._echoes.is_awaited(direction.topic)
        if self._published[speed_topic] != str(step) and not is_waiting:
            self._publish(now_s, Publication(speed_topic, str(step)))

    def _send_throws(self, now_s: float) -> None:
        """Each is sent, also to a switch that should lie that way already."""
        for switch, position in self._throws.items():
            self._inputs.ordered[switch] = position
            self._unconfirmed_throws[self._switch_topics[switch]] = switch
            payload = "THROWN" if position == self.hardware.switches[switch].thrown else "CLOSED"
            self._publish(now_s, Publication(self._switch_topics[switch], payload))
        self._throws.clear()

    def _repeat(self, now_s: float) -> None:
        self._turns.rotate()
        topics = [self._power_topic]
        if self._turns:
            topics = [self._direction_topics[self._turns[0]], self._speed_topics[self._turns[0]]]
        for topic in topics:
            if topic in self._published and not self._echoes.is_awaited(topic):
                self._publish(now_s, Publication(topic, self._published[topic]))

    # Receiving.

    def receive(self, packet: Publication, now_s: float) -> None:
        topic, payload, retained = packet
        if topic in self._inputs.topics:
            self._subscriptions.heard(topic)
            self._inputs.receive(packet)
        elif topic not in self._commands:
            return
        elif not retained and self._echoes.take(topic, payload, now_s):
            self._on_echo(topic, payload, now_s)
        else:
            if payload:
                self._maybe_retained.add(topic)
            if not retained:
                self._commands[topic](payload)

    def _on_echo(self, topic: str, payload: str, now_s: float) -> None:
        self._answered(now_s)
        self._subscriptions.heard(topic)
        if not payload:
            self._maybe_retained.discard(topic)
        elif topic == self._power_topic:
            self._heard_power(payload == "ON")
        if not payload or self._echoes.is_awaited(topic) or self._stop_is_due or self._resume_is_due:
            return
        if topic in self._unconfirmed_stops:
            self._unconfirmed_stops.remove(topic)
            if not self._unconfirmed_stops:
                self._listener.report_stopped()
        elif topic in self._unconfirmed_throws:
            switch = self._unconfirmed_throws.pop(topic)
            self._throw_arrived(switch, self._inputs.ordered[switch], now_s)
        elif (topic, payload) == (self._power_topic, "ON") and not self.stopped and not self.live:
            self._went_live(now_s)

    def _on_other_power(self, payload: str) -> None:
        if payload.upper() in ("ON", "OFF"):
            self._heard_power(payload.upper() == "ON")
        if payload.upper() == "OFF" and not self.stopped:
            self.fault("The track power has been switched off. Resume to switch it on again.")

    def _on_other_speed(self, train: int, payload: str) -> None:
        ours = self._published.get(self._speed_topics[train], "0")
        if self.ready and _percent(payload) != _percent(ours):
            self.fault(
                f"Another throttle has changed the speed of train {train}. Release it there, then resume."
            )

    def _on_other_direction(self, train: int, payload: str) -> None:
        topic = self._direction_topics[train]
        if payload == self._published.get(topic) or self.stopped:
            return
        if self._steps[train][0]:
            self.fault(
                f"Another throttle has stopped or reversed train {train}. Release it there, then resume."
            )
        else:
            self._published.pop(topic, None)

    def _on_other_throw(self, switch: Name, payload: str) -> None:
        if payload.upper() not in ("THROWN", "CLOSED") or switch not in self._inputs.ordered:
            return
        position = self.hardware.switches[switch].position_when(payload.upper() == "THROWN")
        if position == self._inputs.ordered[switch]:
            self._astray.discard(switch)
        else:
            self._astray.add(switch)
            self.fault(_moved_by_another(switch))


def _wipe_of(topic: str) -> Publication:
    """Only an empty retained message removes what a broker has retained."""
    return Publication(topic, "", retained=True)


def _moved_by_another(switch: Name) -> str:
    return f"Another throttle has moved {the('switch', switch)}. Set it back, then resume."


def _percent(payload: str) -> float:
    """A speed as JMRI reads it: what is not a number means stop."""
    try:
        return min(100.0, max(0.0, float(payload)))
    except ValueError:
        return 0.0
