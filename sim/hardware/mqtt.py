"""The rig as a set of MQTT devices that follow JMRI's convention."""

import math
from contextlib import suppress

from bus.gateways.mqtt.echoes import Publication
from bus.gateways.mqtt.link import BrokerLink
from bus.messages import HIGHEST_FUNCTION
from sim.hardware.rig import Blades, Reading, Rig
from track.errors import InputError, Problem


class MqttTrack:
    """The devices, without I/O. They obey retained commands too, as real ones do."""

    def __init__(self, rig: Rig) -> None:
        self.rig, self._hardware = rig, rig.hardware
        self._link = link = rig.hardware.mqtt
        locomotives, switches = rig.hardware.locomotives.items(), rig.hardware.switches.items()
        self._speeds = {link.topic(link.speed_topic, it.address): train for train, it in locomotives}
        self._directions = {link.topic(link.direction_topic, it.address): train for train, it in locomotives}
        self._switches = {link.topic(link.switch_topic, it.address): name for name, it in switches}
        self._power_topic = link.topic(link.power_topic)
        self._functions = {
            link.topic_of_function(it.address, function): (train, function)
            for train, it in locomotives
            for function in range(HIGHEST_FUNCTION + 1)
            if link.function_topic
        }
        self.functions: set[tuple[int, int]] = set()
        """The train and the number of each that is on. A decoder without power forgets them."""
        self.topics = [*self._speeds, *self._directions, *self._switches, *self._functions, self._power_topic]
        self.outbox: list[Publication] = []
        self.powered = False
        self._percent = dict.fromkeys(rig.hardware.locomotives, 0)
        self._signs = dict.fromkeys(rig.hardware.locomotives, 0)
        """0 after STOP, until a direction is sent again."""
        for signal in rig.state():
            self._publish(signal)

    def receive(self, packet: Publication) -> None:
        topic, payload, _ = packet
        if topic in self._speeds:
            self._set_percent(self._speeds[topic], payload)
        elif topic in self._directions:
            self._signs[self._directions[topic]] = {"FORWARD": 1, "REVERSE": -1}.get(payload, 0)
        elif topic in self._switches and payload in ("THROWN", "CLOSED") and self.powered:
            switch = self._switches[topic]
            position = self._hardware.switches[switch].position_when(payload == "THROWN")
            self.rig.throw(switch, position)
            if self.rig.blades[switch] == position:
                self._publish(Blades(switch, position))
        elif topic == self._power_topic and payload in ("ON", "OFF"):
            self.powered = payload == "ON"
            if not self.powered:
                self.functions.clear()
        elif topic in self._functions and self.powered:
            (self.functions.add if payload == "ON" else self.functions.discard)(self._functions[topic])

    def tick(self) -> None:
        self.rig.powered = self.powered
        for train, sign in self._signs.items():
            self.rig.set_step(train, sign * self._percent[train] if sign and self.powered else None)
        for signal in self.rig.tick():
            if isinstance(signal, Reading | Blades):
                self._publish(signal)

    def _set_percent(self, train: int, payload: str) -> None:
        try:
            self._percent[train] = math.ceil(min(100.0, max(0.0, float(payload))))
        except ValueError:
            self._percent[train] = 0
            self.rig.halt(train)

    def _publish(self, signal: Reading | Blades) -> None:
        link = self._link
        if isinstance(signal, Reading):
            sensor = self._hardware.sensors[signal.sensor]
            payload = link.payloads(
                "sensor_active" if signal.active != sensor.inverted else "sensor_inactive"
            )[0]
            self.outbox.append(
                Publication(link.topic(link.sensor_topic, sensor.address), payload, retained=True)
            )
        elif (switch := self._hardware.switches[signal.switch]).feedback:
            words = link.payloads(
                "feedback_thrown" if signal.position == switch.thrown else "feedback_closed"
            )
            payload = words[0] if signal.position else "INCONSISTENT"
            self.outbox.append(
                Publication(link.topic(link.feedback_topic, switch.address), payload, retained=True)
            )


class BrokerDevices(MqttTrack):
    """The same, connected to the railway's broker."""

    def __init__(self, rig: Rig) -> None:
        super().__init__(rig)
        link = rig.hardware.mqtt
        try:
            self._broker = BrokerLink(link, self.topics)
        except OSError as error:
            raise self._refusal(error) from None
        self.serve(0)

    def serve(self, timeout_s: float) -> None:
        outbox, self.outbox = self.outbox, []
        try:
            for packet in outbox:
                self._broker.write(packet)
            for packet in self._broker.read(timeout_s):
                self.receive(packet)
        except OSError as error:
            raise self._refusal(error) from None

    def close(self) -> None:
        # Nothing of a rehearsal is left on the broker.
        for signal in self.rig.state():
            self._publish(signal)
        with suppress(OSError):
            for packet in self.outbox:
                self._broker.write(packet._replace(payload=""))
        self._broker.close()

    def _refusal(self, error: OSError) -> InputError:
        cause = f"No link to the broker: {error.strerror or error}."
        return InputError(
            Problem(cause, "Start one, or name another.", f"{self._link.host}:{self._link.port}")
        )
