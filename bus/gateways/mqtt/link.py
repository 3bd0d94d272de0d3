"""One connection to a broker. It never reconnects, since paho would then send stale commands."""

import os
import queue
import socket
from collections.abc import Sequence

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion, MQTTErrorCode
from paho.mqtt.reasoncodes import ReasonCode

from bus.gateways.mqtt.echoes import Publication
from track.model.hardware import MqttLink

PASSWORD_VARIABLE = "TRAINSPOTTING_MQTT_PASSWORD"
_KEEP_ALIVE_S = 2
"""The broker sends the will after one and a half of these in silence at the earliest."""
_WAIT_S = 0.01
_ANSWER_S = 10.0
_MAX_PAYLOAD_BYTES = 500
"""More than any payload that a railway file can name."""
_MAX_BACKLOG = 10_000


class BrokerLink:
    def __init__(
        self, link: MqttLink, topics: Sequence[str], name: str = "", will: Publication | None = None
    ) -> None:
        self._inbox: queue.SimpleQueue[Publication] = queue.SimpleQueue()
        self._answers: queue.SimpleQueue[list[ReasonCode]] = queue.SimpleQueue()
        self._failure = ""
        self._will = will
        client = self._client = Client(CallbackAPIVersion.VERSION2, name, reconnect_on_failure=False)
        client.on_connect = lambda _client, _data, _flags, code, _properties: self._answers.put([code])
        client.on_subscribe = lambda _client, _data, _id, codes, _properties: self._answers.put(codes)
        client.on_disconnect = lambda *_: self._fail("it closed the connection")
        client.on_message = lambda _client, _data, message: self._take(message)
        if link.user:
            client.username_pw_set(link.user, os.environ.get(PASSWORD_VARIABLE))
        if link.tls:
            client.tls_set()
        if will:
            client.will_set(will.topic, will.payload, qos=1, retain=will.retained)
        try:
            client.connect(link.host, link.port, _KEEP_ALIVE_S)
        except (ValueError, TypeError) as error:
            raise OSError(str(error)) from None
        if isinstance(connection := client.socket(), socket.socket):
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        client.loop_start()
        try:
            self._await(f"the connection, so check user and {PASSWORD_VARIABLE}")
            client.subscribe([(topic, 1) for topic in topics])
            self._await("a subscription")
        except BaseException:
            self._will = None
            self.close()
            raise

    def read(self, timeout_s: float = _WAIT_S) -> list[Publication]:
        if self._failure:
            raise ConnectionError(self._failure)
        try:
            return [
                self._inbox.get(timeout=timeout_s),
                *(self._inbox.get() for _ in range(self._inbox.qsize())),
            ]
        except queue.Empty:
            return []

    def write(self, packet: Publication) -> None:
        # At a higher quality of service, the broker would save commands for a device that is away.
        sent = self._client.publish(packet.topic, packet.payload, qos=0, retain=packet.retained)
        if sent.rc != MQTTErrorCode.MQTT_ERR_SUCCESS:
            raise ConnectionError("it closed the connection")

    def close(self) -> None:
        # A clean disconnection cancels the will.
        if self._will:
            self._client.publish(self._will.topic, self._will.payload, retain=self._will.retained)
        self._client.disconnect()
        self._client.loop_stop()

    def _await(self, what: str) -> None:
        try:
            codes = self._answers.get(timeout=_ANSWER_S)
        except queue.Empty:
            raise TimeoutError("it does not answer") from None
        if refusals := [code for code in codes if code.is_failure]:
            raise ConnectionRefusedError(f"it refused {what} ({refusals[0]})")
        if not codes:
            raise ConnectionError(self._failure)

    def _fail(self, why: str) -> None:
        self._failure = why
        self._answers.put([])

    def _take(self, message: MQTTMessage) -> None:
        if self._inbox.qsize() >= _MAX_BACKLOG:
            self._failure = "it sends more than can be read"
        else:
            payload = message.payload[:_MAX_PAYLOAD_BYTES].decode(errors="replace")
            self._inbox.put(Publication(message.topic, payload, bool(message.retain)))
