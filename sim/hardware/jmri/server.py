"""JMRI's JSON server, as its source describes it. No I/O, and no clock but `tick`."""

import json

from sim.hardware.jmri.beans import UNKNOWN, Bean, Power
from sim.hardware.jmri.client import Client, Json, RefusalError, envelope
from sim.hardware.jmri.station import Station
from sim.hardware.jmri.throttles import NoThrottleYetError, Throttles

VERSIONS = {"JMRI": "5.14", "json": "5.4.0", "version": "v5"}
_HEARTBEAT_S = 15.0


class JsonServer:
    def __init__(self) -> None:
        self.station = Station()
        self.power = Power("LocoNet", self.station)
        self.throttles = Throttles(self.station)
        self.beans: dict[tuple[str, str], Bean] = {}
        self.clients: list[Client] = []

    def connect(self) -> Client:
        client = Client()
        self.clients.append(client)
        client.send("hello", VERSIONS | {"heartbeat": round(_HEARTBEAT_S * 900), "railroad": "Rehearsal"})
        return client

    def disconnect(self, client: Client) -> None:
        if client.is_open:
            client.is_open = False
            self.clients.remove(client)
            self.throttles.close(client)
            for bean in (self.power, *self.beans.values()):
                bean.listeners.discard(client)

    def tick(self, wall_s: float) -> None:
        self.station.tick()
        for client in list(self.clients):
            client.idle_s += wall_s
            if client.idle_s > 1.1 * _HEARTBEAT_S:
                self.disconnect(client)

    def add(self, bean: Bean) -> None:
        self.beans[bean.kind, bean.name] = bean
        self._announce_table(bean.kind)

    def delete(self, kind: str, name: str) -> None:
        del self.beans[kind, name]
        self._announce_table(kind)

    def table(self, kind: str) -> list[Json]:
        beans = (self.power, *self.beans.values())
        return [envelope(kind, bean.data()) for bean in beans if bean.kind == kind]

    def find(self, kind: str, name: object) -> Bean:
        """A user name will do, but the answer has the system name."""
        if kind == "power":
            return self.power
        called = (bean for bean in self.beans.values() if (bean.kind, bean.user_name) == (kind, str(name)))
        if bean := self.beans.get((kind, str(name))) or next(called, None):
            return bean
        raise RefusalError(404, f'Object type {kind} named "{name}" not found.')

    def receive(self, client: Client, text: str) -> None:
        client.idle_s, number = 0.0, 0
        try:
            message = parsed(text)
            number = message["id"] if isinstance(message.get("id"), int) else 0
            if client.is_open:
                self._obey(client, message, number)
        except RefusalError as refusal:
            client.send("error", refusal.data, number)
        except NoThrottleYetError:
            self.disconnect(client)

    def _obey(self, client: Client, message: Json, number: int) -> None:
        kind, method = message.get("type"), message.get("method", "get")
        data = message["data"] if isinstance(message.get("data"), dict) else {}
        if kind == "ping":
            client.send("pong", None, number)
        elif kind == "goodbye":
            client.send("goodbye", None, number)
            self.disconnect(client)
        elif kind == "throttle":
            self.throttles.obey(client, data)
        elif kind in ("sensor", "turnout", "power"):
            bean = self.find(kind, data.get("name"))
            # Only the power takes no notice of the method, and is subscribed to before it changes.
            if kind == "power":
                bean.listeners.add(client)
            if kind == "power" or method == "post":
                bean.post(data.get("state", UNKNOWN))
            client.send(kind, bean.data(), number)
            bean.listeners.add(client)
        else:
            raise RefusalError(404, f"Unknown object type {kind} was requested.")

    def _announce_table(self, kind: str) -> None:
        for client in self.clients:
            client.send_whole(self.table(kind))


def parsed(text: str) -> Json:
    try:
        message = json.loads(text)
    except ValueError as error:
        raise RefusalError(500, f"Unable to process JSON message with error: {error}") from None
    return message if isinstance(message, dict) else {}
