"""The emulated JMRI's throttles. All clients that ask for one address share one, each under its own label."""

import re
from contextlib import suppress
from functools import partial

from sim.hardware.jmri.client import Client, Json, RefusalError
from sim.hardware.jmri.station import Station

_HIGHEST_ADDRESS = 10239
_FUNCTIONS = 29


class NoThrottleYetError(Exception):
    """JMRI's handler fails on a null pointer, and its web server drops the connection."""


class Throttle:
    def __init__(self, address: int, station: Station) -> None:
        self.address, self._station = address, station
        self.is_found = False
        self.holders: dict[Client, str] = {}
        self.values: Json = {}

    def find(self) -> None:
        station, address = self._station, self.address
        self.is_found = True
        self.values = {"speed": station.speeds.get(address, 0.0), "forward": address not in station.reversed}
        self.values |= {f"F{n}": station.functions.get((address, f"F{n}"), False) for n in range(_FUNCTIONS)}
        self.tell(self.status())

    def status(self) -> Json:
        counts = {"speedSteps": self._station.speed_steps, "clients": len(self.holders)}
        return {"address": self.address} | self.values | counts

    def tell(self, data: Json, only: Client | None = None) -> None:
        """No throttle message has an id."""
        for client, label in self.holders.items():
            if only in (None, client):
                client.send("throttle", data | {"name": label, "throttle": label})

    def set(self, key: str, value: float | bool) -> None:
        """The value holds at once. The station's echo then sets it again, however stale that is by then."""
        if not self.is_found:
            raise NoThrottleYetError
        if key == "speed" and self.address in self._station.consisted:
            return
        self.show(key, value)
        taken = self._station.rounded(value) if key == "speed" else value
        self._station.send(partial(self._reach_station, key, taken), partial(self.show, key, taken))

    def show(self, key: str, value: float | bool) -> None:
        if self.values[key] != value:
            self.values[key] = value
            self.tell({key: value})

    def _reach_station(self, key: str, value: float | bool) -> None:
        station = self._station
        if key == "speed":
            station.speeds[self.address] = value
        elif key == "forward":
            (station.reversed.discard if value else station.reversed.add)(self.address)
        else:
            station.functions[self.address, key] = bool(value)


class Throttles:
    def __init__(self, station: Station) -> None:
        self._station = station
        self.by_address: dict[int, Throttle] = {}

    def obey(self, client: Client, data: Json) -> None:
        label = data.get("name") or data.get("throttle")
        if not label:
            raise RefusalError(400, "Throttles must be assigned a client ID.")
        held = (it for it in self.by_address.values() if it.holders.get(client) == label)
        throttle = next(held, None) or self._take(client, label, data.get("address"))
        # Fields act in the order written. Some act by being there, whatever their value.
        for key, value in data.items():
            if key in ("eStop", "idle"):
                throttle.set("speed", -1.0 if key == "eStop" else 0.0)
            elif key == "speed":
                throttle.set(key, float(value) if isinstance(value, int | float) else 0.0)
            elif key == "forward" or re.fullmatch(r"F(1?[0-9]|2[0-8])", key):
                throttle.set(key, bool(value))
            elif key == "status" and throttle.is_found:
                throttle.tell(throttle.status(), client)
            elif key == "release":
                self._release(throttle, client)

    def close(self, client: Client) -> None:
        """A train stops, gently, only if nobody else holds it. An unanswered request stays for good."""
        for throttle in [it for it in self.by_address.values() if client in it.holders]:
            with suppress(NoThrottleYetError):
                if len(throttle.holders) == 1:
                    throttle.set("speed", 0.0)
            if throttle.is_found:
                self._release(throttle, client)

    def _take(self, client: Client, label: str, address: object) -> Throttle:
        if not isinstance(address, int) or not 0 < address <= _HIGHEST_ADDRESS:
            raise RefusalError(400, "No address specified." if address is None else "The address is invalid.")
        if throttle := self.by_address.get(address):
            throttle.tell({"clients": len(throttle.holders) + 1})
        else:
            throttle = self.by_address[address] = Throttle(address, self._station)
            self._station.send(lambda: None, partial(self._answer, throttle))
        throttle.holders[client] = label
        if throttle.is_found:
            throttle.tell(throttle.status(), client)
        return throttle

    def _answer(self, throttle: Throttle) -> None:
        if not self._station.free_slots:
            # The error has neither an id nor a label, and the label lapses without a word.
            for client in list(throttle.holders):
                client.send("error", {"code": 512, "message": "The request failed: no slot is free."})
                self._release(throttle, client)
        elif throttle.address not in self._station.held_by_handsets:
            throttle.find()

    def _release(self, throttle: Throttle, client: Client) -> None:
        if throttle.is_found:
            throttle.tell({"release": None}, client)
        del throttle.holders[client]
        throttle.tell({"clients": len(throttle.holders)})
        if not throttle.holders:
            del self.by_address[throttle.address]
