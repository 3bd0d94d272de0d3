"""Works the track directly, for the guided commands. No controller protects the trains here."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from typing import Any, NamedTuple

from bus.gateways.dccex import dccex_connection
from bus.gateways.jmri import jmri_connection
from bus.gateways.mqtt import mqtt_connection
from bus.gateways.wired.connection import TrackConnection
from bus.gateways.wired.conversation import Listener
from bus.wire.ending_signals import on_ending_signal
from deploy.workshop.rehearsing import require_wired
from track.errors import InputError, Problem
from track.model.graph import Position
from track.model.names import Name
from track.model.railway import Railway

_SWITCH_GRACE_S = 3.0
_CONNECTIONS: dict[str, Callable[[Railway, Listener], TrackConnection[Any]]] = {
    "dccex": dccex_connection,
    "mqtt": mqtt_connection,
    "jmri": jmri_connection,
}


class Change(NamedTuple):
    sensor: Name
    active: bool
    at_s: float


class Handset:
    """Times are layout seconds. Every wait raises InputError if the track reports a fault."""

    def __init__(self, railway: Railway) -> None:
        require_wired(railway)
        assert railway.hardware is not None
        self.railway, self.hardware = railway, railway.hardware
        self.changes: list[Change] = []
        """Raw edges, oldest first. Clear it to begin watching."""
        self.active: set[Name] = set()
        self._positions: dict[Name, Position | None] = {}
        self._fault = ""
        self._news = threading.Event()
        self.connection: TrackConnection[Any] = _CONNECTIONS[self.hardware.gateway](railway, self)

    def clock(self) -> float:
        return time.monotonic() * self.hardware.rate

    def drive(self, train: int, step: int) -> None:
        """A step that is negative backwards, as the railway file sees it."""
        with self.connection.conversation() as conversation:
            conversation.set_step(train, abs(step), (step < 0) == self.hardware.locomotives[train].inverted)

    def brake(self, train: int) -> None:
        with self.connection.conversation() as conversation:
            conversation.set_step(train, 0, conversation.is_forward(train))

    def halt(self) -> None:
        """Stop every train at once, whatever its momentum."""
        with self.connection.conversation() as conversation:
            conversation.stop()
        # The next speed replaces the stop, so the decoders need time to hear it.
        self.wait(self.railway.sensor_delay_s)
        with self.connection.conversation() as conversation:
            conversation.resume()
        self.wait_for(lambda: conversation.is_open, _SWITCH_GRACE_S + self.railway.sensor_delay_s)

    def throw(self, switch: Name, position: Position) -> Position | None:
        """Where the switch lies afterwards, as far as the track can tell."""
        with self.connection.conversation() as conversation:
            if not self.hardware.switches[switch].feedback:
                self._positions.pop(switch, None)
            conversation.throw(switch, position)
        travel_s = self.hardware.switches[switch].travel_s
        self.wait(travel_s)
        self.wait_for(lambda: self._positions.get(switch) == position, _SWITCH_GRACE_S)
        return self._positions.get(switch)

    def wait(self, seconds: float) -> None:
        self.wait_for(lambda: False, seconds)

    def wait_for(self, condition: Callable[[], object], timeout_s: float) -> bool:
        give_up_s = self.clock() + timeout_s
        while True:
            self._news.clear()
            if self._fault:
                cause = f"The trains were stopped. {self._fault.split('. ')[0]}."
                raise InputError(Problem(cause, "Put that right, and start again.", self.railway.source))
            if condition():
                return True
            if self.clock() >= give_up_s:
                return False
            self.pause(min(0.05, give_up_s - self.clock()))

    def pause(self, at_most_s: float) -> None:
        self._news.wait(at_most_s / self.hardware.rate)

    def report_sensor(self, sensor: Name, active: bool) -> None:
        (self.active.add if active else self.active.discard)(sensor)
        self.changes.append(Change(sensor, active, self.clock()))
        self._news.set()

    def report_switch(self, switch: Name, position: Position | None) -> None:
        self._positions[switch] = position

    def report_throw(self, switch: Name, position: Position, *, done: bool) -> None:
        self._positions[switch] = position if done else None

    def report_stopped(self) -> None:
        pass

    def report_fault(self, detail: str) -> None:
        self._fault = self._fault or detail
        self._news.set()


@contextmanager
def handset_for(railway: Railway) -> Iterator[Handset]:
    """However the block ends, the trains stop and the power goes off."""

    def interrupt() -> None:
        raise KeyboardInterrupt

    handset = Handset(railway)
    with on_ending_signal(interrupt), closing(handset.connection):
        handset.connection.open()
        yield handset
