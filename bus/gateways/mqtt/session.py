"""The conversation with devices through an MQTT broker. No I/O; times are wall seconds.

The session subscribes to its own command topics. An echo proves that the broker has passed a command on, and
nothing about the device. It serves as the heartbeat, and orders commands on different topics. What arrives on
such a topic and is no echo comes from another throttle.

No command is retained, since a device that reconnects would obey it. Instead they are repeated.
"""

from collections import Counter, deque
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from bus.gateways.wired.session import Listener, Session
from track.grid import Cell, Position
from track.railway import Railway

_MAX_UNANSWERED = 1000


class Publication(NamedTuple):
    topic: str
    payload: str
    retained: bool = False
    """On arrival: this is the broker's memory, of any age, and not news."""


@dataclass(eq=False)
class _Group:
    missing: int
    then: Callable[[float], None] | None


class MqttSession(Session[Publication]):
    peer = "the broker"

    def __init__(self, railway: Railway, listener: Listener) -> None:
        super().__init__(railway, listener)
        link, locomotives = self.hardware.mqtt, self.hardware.locomotives.items()
        self._speed_topics = {train: link.topic(link.speed_topic, it.address) for train, it in locomotives}
        self._direction_topics = {
            train: link.topic(link.direction_topic, it.address) for train, it in locomotives
        }
        switches = self.hardware.switches.items()
        self._switch_topics = {cell: link.topic(link.switch_topic, it.address) for cell, it in switches}
        self._power_topic = link.topic(link.power_topic)
        self._news: dict[str, Callable[[Publication], None]] = {
            link.topic(link.sensor_topic, wiring.address): partial(self._on_sensor, cell)
            for cell, wiring in self.hardware.sensors.items()
        } | {
            link.topic(link.feedback_topic, it.address): partial(self._on_feedback, cell)
            for cell, it in switches
            if it.feedback
        }
        self._commands: dict[str, Callable[[str], None]] = {
            self._power_topic: self._on_other_power,
            **{topic: partial(self._on_other_speed, train) for train, topic in self._speed_topics.items()},
            **{
                topic: partial(self._on_other_direction, train)
                for train, topic in self._direction_topics.items()
            },
            **{topic: partial(self._on_other_throw, cell) for cell, topic in self._switch_topics.items()},
        }
        self._astray: set[Cell] = set()
        self._set: dict[Cell, str] = {}
        self._resumes = 0
        """Tells the echo of this stop or resumption from that of an earlier one."""
        self._turns = deque(self._steps)
        self._start_over()

    @property
    def topics(self) -> list[str]:
        return [*self._news, *self._commands]

    def _start_over(self) -> None:
        self._queue: list[Publication] = []
        self._unanswered: deque[tuple[Publication, _Group]] = deque()
        self._pending: Counter[str] = Counter()
        self._published: dict[str, str] = {}
        self._next_s = 0.0
        self._stopping = False

    def connected(self, now_s: float) -> None:
        self._start_over()
        super().connected(now_s)

    def farewell(self) -> list[Publication]:
        stops = [stop for train in self._steps for stop in self._stop_of(train)]
        return [*stops, Publication(self._power_topic, "OFF")]

    # Sending.

    def _publish(self, publications: list[Publication], then: Callable[[float], None] | None = None) -> None:
        """`then` is called with the time when all of them have come back."""
        group = _Group(len(publications), then)
        for publication in publications:
            self._queue.append(publication)
            self._unanswered.append((publication, group))
            self._pending[publication.topic] += 1
            self._published[publication.topic] = publication.payload

    def _stop_of(self, train: int) -> list[Publication]:
        return [
            Publication(self._direction_topics[train], "STOP"),
            Publication(self._speed_topics[train], "0"),
        ]

    def _send_stop(self) -> None:
        # The convention has no all-stop. With no trains, the power goes off so that there is an echo.
        stops = [stop for train in self._steps for stop in self._stop_of(train)] or self.farewell()
        if len(self._unanswered) < _MAX_UNANSWERED or not self._stopping:
            self._stopping = True
            self._publish(stops, partial(self._stop_arrived, self._resumes))

    def _stop_arrived(self, resumes: int, now_s: float) -> None:
        # The broker replays what it has retained on subscription, and so before this echo.
        self.ready = True
        if self.stopped and resumes == self._resumes:
            self._listener.report_stopped()

    def _send_resume(self) -> None:
        self._stopping = False
        self._resumes += 1
        for switch in sorted(self._astray):
            self.fault(f"Another throttle has moved the switch at {switch}. Set it back, then resume.")
            return
        # Another throttle may have left a speed behind, and only an empty retained message removes it.
        wipes = [Publication(topic, "", retained=True) for topic in self._speed_topics.values()]
        self._publish(
            [*wipes, Publication(self._power_topic, "ON")], partial(self._power_arrived, self._resumes)
        )

    def _power_arrived(self, resumes: int, now_s: float) -> None:
        if not self.stopped and resumes == self._resumes:
            self._went_live(now_s)

    def _packets(self, now_s: float) -> list[Publication]:
        if self.live:
            for train in self._steps:
                self._drive(train)
        if now_s >= self._throw_from_s:
            for switch, position in list(self._throws.items()):
                del self._throws[switch]
                self._set[switch] = (
                    "THROWN" if position == self.hardware.switches[switch].thrown else "CLOSED"
                )
                command = Publication(self._switch_topics[switch], self._set[switch])
                self._publish([command], partial(self._on_throw_echo, switch, position))
        if now_s >= self._next_s and len(self._unanswered) < _MAX_UNANSWERED:
            self._next_s = now_s + self.heartbeat_s
            self._repeat()
        queue, self._queue = self._queue, []
        return queue

    def _on_throw_echo(self, switch: Cell, position: Position, now_s: float) -> None:
        if not self._pending[self._switch_topics[switch]]:
            self._throw_arrived(switch, position, now_s)

    def _drive(self, train: int) -> None:
        step, forward = self._steps[train]
        direction_topic, direction = self._direction_topics[train], "FORWARD" if forward else "REVERSE"
        if self._published.get(direction_topic) != direction:
            # STOP replaces the direction, and topics keep no order. So the speed waits for this echo.
            self._publish(
                [Publication(self._speed_topics[train], "0"), Publication(direction_topic, direction)]
            )
        published = self._published[self._speed_topics[train]]
        is_waiting = published in ("0", "") and self._pending[direction_topic]
        if published != str(step) and not is_waiting:
            self._publish([Publication(self._speed_topics[train], str(step))])

    def _repeat(self) -> None:
        if not self._turns:
            self._publish([Publication(self._power_topic, self._published[self._power_topic])])
            return
        self._turns.rotate()
        for topic in (self._direction_topics[self._turns[0]], self._speed_topics[self._turns[0]]):
            if topic in self._published and not self._pending[topic]:
                self._publish([Publication(topic, self._published[topic])])

    # Receiving.

    def receive(self, packet: Publication, now_s: float) -> None:
        topic, payload, retained = packet
        if topic in self._news:
            self._news[topic](packet)
        elif topic not in self._commands:
            return
        elif retained:
            # A device would obey it at its next reconnection.
            if payload:
                self._publish([Publication(topic, "", retained=True)])
        elif not self._take_echo(packet, now_s):
            self._commands[topic](payload)

    def _take_echo(self, packet: Publication, now_s: float) -> bool:
        entry = next((entry for entry in self._unanswered if entry[0].topic == packet.topic), None)
        if entry is None or entry[0].payload != packet.payload:
            return False
        self._unanswered.remove(entry)
        self._pending[packet.topic] -= 1
        self._answered(now_s)
        group = entry[1]
        group.missing -= 1
        if not group.missing and group.then is not None:
            group.then(now_s)
        return True

    def _on_sensor(self, sensor: Cell, packet: Publication) -> None:
        if packet.payload in ("ACTIVE", "INACTIVE"):
            self._sensed(sensor, packet.payload == "ACTIVE")

    def _on_feedback(self, switch: Cell, packet: Publication) -> None:
        # What the broker remembers may be from a device that has since died, so it confirms nothing.
        if not packet.retained:
            position = self.hardware.switches[switch].position_when(packet.payload == "THROWN")
            self._listener.report_switch(switch, position if packet.payload in ("THROWN", "CLOSED") else None)

    def _on_other_power(self, payload: str) -> None:
        if payload == "OFF" and not self.stopped:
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

    def _on_other_throw(self, switch: Cell, payload: str) -> None:
        if payload == self._set.get(switch):
            self._astray.discard(switch)
        elif payload in ("THROWN", "CLOSED") and switch in self._set:
            self._astray.add(switch)
            self.fault(f"Another throttle has moved the switch at {switch}. Set it back, then resume.")


def _percent(payload: str) -> float:
    """A speed as JMRI reads it: what is not a number means stop."""
    try:
        return min(100.0, max(0.0, float(payload)))
    except ValueError:
        return 0.0
