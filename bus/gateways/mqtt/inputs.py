"""Reads the topics of sensors and of switches' feedback, and knows which of them cannot be read. No I/O."""

import logging
from collections.abc import Callable

from bus.gateways.mqtt.echoes import Publication
from track.model.graph import Position
from track.model.hardware import Hardware, MqttLink, plain_payload
from track.model.names import Name, the

PROBE = "trainspotting probe"
"""Sent on a topic that has been silent. If it comes back, the subscription works."""
_NEITHER_POSITION = ("", "unknown", "inconsistent")
_SHOWN_CHARACTERS = 60

log = logging.getLogger(__name__)


class Inputs:
    def __init__(
        self,
        hardware: Hardware,
        sensed: Callable[[Name, bool], None],
        seen: Callable[[Name, Position | None], None],
        fault: Callable[[str], None],
    ) -> None:
        self._hardware, self._sensed, self._seen, self._fault = hardware, sensed, seen, fault
        link = hardware.mqtt
        self._sensors = {
            link.topic(link.sensor_topic, it.address): name for name, it in hardware.sensors.items()
        }
        self._switches = {
            link.topic(link.feedback_topic, it.address): name
            for name, it in hardware.switches.items()
            if it.feedback
        }
        self._is_active = _meanings(link.payloads("sensor_active"), link.payloads("sensor_inactive"))
        self._is_thrown = _meanings(link.payloads("feedback_thrown"), link.payloads("feedback_closed"))
        self._guesses = {
            plain_payload(payload)
            for key in ("sensor_active", "sensor_inactive")
            if link.payloads(key) == MqttLink().payloads(key)
            for payload in link.payloads(key)[1:]
        }
        """The spellings that neither JMRI nor the file gives a meaning, until the owner has been told."""
        self._reported: dict[Name, Position | None] = {}
        self.topics = dict.fromkeys([*self._sensors, *self._switches]).keys()
        self.ordered: dict[Name, Position] = {}
        """Where each switch was last told to go."""
        self.unreadable: dict[str, str] = {}
        """The topics whose last payload meant nothing, each with what to tell the operator."""

    def name_of(self, topic: str) -> str:
        if topic in self._sensors:
            name = self._sensors[topic]
            address = self._hardware.sensors[name].address
            return f"{the('sensor', name).removeprefix('the ')} (address {address}, topic {topic})"
        name = self._switches[topic]
        address = self._hardware.switches[name].address
        return f"feedback of {the('switch', name)} (address {address}, topic {topic})"

    def receive(self, packet: Publication) -> None:
        if packet.payload == PROBE:
            return
        if packet.topic in self._sensors:
            self._read_sensor(packet)
        else:
            self._read_feedback(packet)

    def _read_sensor(self, packet: Publication) -> None:
        topic, word = packet.topic, plain_payload(packet.payload)
        if word in self._is_active:
            self.unreadable.pop(topic, None)
            self._sensed(self._sensors[topic], self._is_active[word])
            self._tell_of_guess(packet, word)
        elif word:
            self._fail(packet, "sensor_active or sensor_inactive")
        else:
            # This erases a retained state. What is left is a sensor that has not spoken yet, which may run.
            self.unreadable.pop(topic, None)
            self._fault(f"The {self.name_of(topic)} sent an empty payload. Check that it works, then resume.")

    def _tell_of_guess(self, packet: Publication, word: str) -> None:
        """Some devices send a pin's level, which is 0 or OFF under a train."""
        if word in self._guesses:
            self._guesses.remove(word)
            log.warning(
                "The %s sent %r, which is taken to mean %s. If it means the opposite, set sensor_active and "
                "sensor_inactive under [hardware.mqtt].",
                self.name_of(packet.topic),
                packet.payload,
                "active" if self._is_active[word] else "inactive",
            )

    def _read_feedback(self, packet: Publication) -> None:
        switch, word = self._switches[packet.topic], plain_payload(packet.payload)
        position = None
        if word in self._is_thrown:
            position = self._hardware.switches[switch].position_when(self._is_thrown[word])
        if position or word in _NEITHER_POSITION:
            self.unreadable.pop(packet.topic, None)
        else:
            self._fail(packet, "feedback_thrown or feedback_closed")
        # What the broker remembers may be from a device that has since died, so it confirms nothing. But if
        # it differs from what we know, the switch may have moved while the link was down.
        differs = any(known.get(switch, position) != position for known in (self._reported, self.ordered))
        if differs or not packet.retained:
            self._reported[switch] = position
            self._seen(switch, position)

    def _fail(self, packet: Publication, keys: str) -> None:
        is_new = packet.topic not in self.unreadable
        self.unreadable[packet.topic] = (
            f"The {self.name_of(packet.topic)} has failed: it sent {packet.payload[:_SHOWN_CHARACTERS]!r}. "
            f"Mend it, or name that payload in {keys} under [hardware.mqtt]."
        )
        if is_new:
            self._fault(self.unreadable[packet.topic])


def _meanings(yes: tuple[str, ...], no: tuple[str, ...]) -> dict[str, bool]:
    return {plain_payload(payload): payload in yes for payload in (*yes, *no)}
