"""What every conversation with real track has in common. No I/O; times are wall seconds."""

import math
from abc import ABC, abstractmethod
from typing import Generic, Protocol, TypeVar

from bus.gateways.wired.detectors import Detectors
from bus.gateways.wired.power import PowerSwitch
from track.model.graph import Position
from track.model.hardware import Hardware
from track.model.names import Name
from track.model.railway import Railway

Packet = TypeVar("Packet")

_DECODER_START_S = 0.5
"""How long accessory decoders get to start after the power comes on."""
_LOST_S = 2.0


class Listener(Protocol):
    """Who hears what the track says. `bus.kit.Gateway` is one."""

    def report_sensor(self, sensor: Name, active: bool) -> None: ...
    def report_switch(self, switch: Name, position: Position | None) -> None: ...
    def report_throw(self, switch: Name, position: Position, *, done: bool) -> None: ...
    def report_stopped(self) -> None: ...
    def report_fault(self, detail: str) -> None: ...


class Conversation(ABC, Generic[Packet]):
    """Call `connected`, then `receive` with all that arrives, and after each call send `outgoing`.

    A conversation begins stopped. Any fault stops it again, and only `resume` lets the trains move.
    """

    peer: str
    """What is at the other end, for messages."""
    switches_power = False
    """It sends what `_power_order` gives, and calls `_heard_power`."""
    sets_functions = False
    """It sends, and takes out, what is in `_functions_to_send`."""

    def __init__(self, railway: Railway, listener: Listener) -> None:
        assert railway.hardware is not None
        self.hardware: Hardware = railway.hardware
        self.ready = False
        """The link is up, and the sensors have been read."""
        self.live = False
        """The track has confirmed `resume`."""
        self.stopped = True
        self.last_fault = ""
        self.sensors: dict[Name, bool] = {}
        """Those that have spoken."""
        rate = self.hardware.rate
        self.heartbeat_s = railway.sensor_delay_s / 10 / rate
        # An edge and the order that answers it each cross the link.
        self._patience_s = railway.sensor_delay_s / 2 / rate
        self._listener, self._rate = listener, rate
        self._steps = dict.fromkeys(self.hardware.locomotives, (0, True))
        self._throws: dict[Name, Position] = {}
        """Those not yet sent."""
        self._travelling: dict[Name, tuple[Position, float]] = {}
        self.power = PowerSwitch()
        self._functions: dict[tuple[int, int], bool] = {}
        """By train and number, each that an operator has switched."""
        self._unsent_functions: dict[tuple[int, int], bool] = {}
        self._answered_s = 0.0
        self._throw_from_s = math.inf
        self._has_detectors = bool(railway.graph.detectors)
        self._detectors = Detectors(railway.graph.detectors, self.hardware.release_s / rate)

    @property
    def is_open(self) -> bool:
        """The power is on, and has been for long enough that the detectors show what stands on them."""
        return self.live and (self._detectors.are_believed or not self._has_detectors)

    def set_step(self, train: int, step: int, forward: bool) -> None:
        self._steps[train] = 0 if self.stopped else step, forward

    def is_forward(self, train: int) -> bool:
        return self._steps[train][1]

    def throw(self, switch: Name, position: Position) -> None:
        self._travelling.pop(switch, None)
        self._throws[switch] = position

    def set_function(self, train: int, function: int, on: bool) -> None:
        self._functions[train, function] = self._unsent_functions[train, function] = on

    def stop(self) -> None:
        """Stop every train at once. The listener hears when the track has confirmed it."""
        self.stopped, self.live, self._throw_from_s = True, False, math.inf
        self._steps = {train: (0, forward) for train, (_, forward) in self._steps.items()}
        self._throws.clear()
        self._travelling.clear()
        self._detectors.believe_from(math.inf)
        if self.power.wanted:
            self.power.want(None)
        self._send_stop()

    def resume(self) -> None:
        if self.ready:
            self.stopped = False
            self.power.want(None)
            self._send_resume()
        else:
            self.fault(f"There is no link to {self.peer} yet. Check it, then resume.")

    def fault(self, detail: str) -> None:
        self.last_fault = detail
        self.stop()
        for detector in self._detectors.just_cleared():
            if not self.sensors[detector]:
                self._tell_of(detector, active=True)
                self._detectors.counts_as_active(detector, active=False)
        self._listener.report_fault(detail)

    def connected(self, now_s: float) -> None:
        self.ready, self._answered_s = False, now_s
        self.stop()

    def disconnected(self, why: str) -> None:
        self.ready = False
        self._heard_power(None)
        self.fault(f"Lost the link to {self.peer} ({why}). Trains may still be running: cut the power.")

    def is_lost(self, now_s: float) -> bool:
        return self.ready and now_s - self._answered_s > self._patience_s + _LOST_S

    def outgoing(self, now_s: float) -> list[Packet]:
        self._check_punctual(now_s)
        for detector in self._detectors.advance(now_s):
            self._tell_of(detector, active=False)
        for switch, (position, due_s) in list(self._travelling.items()):
            if due_s <= now_s:
                del self._travelling[switch]
                self._listener.report_throw(switch, position, done=True)
        return self._packets(now_s)

    @abstractmethod
    def receive(self, packet: Packet, now_s: float) -> None: ...

    @abstractmethod
    def farewell(self) -> list[Packet]:
        """The last words on a link: stop, and power off."""

    @abstractmethod
    def _packets(self, now_s: float) -> list[Packet]: ...

    @abstractmethod
    def _send_stop(self) -> None: ...

    @abstractmethod
    def _send_resume(self) -> None: ...

    def _check_punctual(self, now_s: float) -> None:
        if not self.stopped and now_s - self._answered_s > self._patience_s:
            self.fault(
                f"An answer from {self.peer} took longer than the stopping distances allow. "
                "Mend the link or raise hardware.delay_s, then resume."
            )

    def _answered(self, now_s: float) -> None:
        self._check_punctual(now_s)
        self._answered_s = now_s

    def _went_live(self, now_s: float) -> None:
        self.live, self._throw_from_s = True, now_s + _DECODER_START_S / self._rate
        self._detectors.believe_from(self._throw_from_s + self.hardware.delay_s / self._rate)

    def _power_order(self, now_s: float) -> bool | None:
        """The power is switched only while the trains are stopped, when no detector counts as clear."""
        return self.power.take_order(now_s) if self.ready and self.stopped else None

    def _heard_power(self, on: bool | None) -> None:
        if on and not self.power.is_on:
            # A decoder without power forgets its functions, and so does a command station that restarts.
            self._unsent_functions = dict(self._functions)
        self.power.hear(on)

    def _functions_to_send(self, now_s: float) -> dict[tuple[int, int], bool]:
        """After a resume, they wait until the decoders have started."""
        return self._unsent_functions if self.ready and (self.stopped or now_s >= self._throw_from_s) else {}

    def _sensed(self, sensor: Name, reading: bool) -> None:
        active = reading != self.hardware.sensors[sensor].inverted
        if self.sensors.get(sensor):
            active = self._detectors.counts_as_active(sensor, active)
        self._tell_of(sensor, active=active)

    def _tell_of(self, sensor: Name, *, active: bool) -> None:
        if self.sensors.get(sensor) != active:
            self.sensors[sensor] = active
            self._listener.report_sensor(sensor, active)

    def _throw_arrived(self, switch: Name, position: Position, now_s: float) -> None:
        """The travel time counts from here, however long the command was under way."""
        wiring = self.hardware.switches[switch]
        if self.live and not wiring.feedback and switch not in self._throws:
            self._travelling[switch] = position, now_s + wiring.travel_s / self._rate
