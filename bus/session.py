"""One controller, joined to one life of the plant."""

import math
import secrets
import time
from collections import deque
from collections.abc import Callable
from typing import Protocol

from bus.channel import BacklogError, ControllerEnd
from bus.frames import Commands, Events, Hello
from bus.messages import (
    AnyEvent,
    Braked,
    ClearAlarm,
    Command,
    EmergencyStop,
    Hold,
    Incident,
    Resume,
    Sensed,
    SetCeiling,
    Thrown,
    Turned,
)
from bus.reaction import reaction_to_plan_s
from bus.reports import AnyReport
from track.grid import Cell
from track.railway import Railway

_HUNG_S = 30.0


class Control(Protocol):
    """What the bus needs from a controller."""

    resumed: bool
    watched: bool

    def start(self, *, at: float, newest_event: int, active: frozenset[Cell] | None = None) -> None: ...
    def deliver(
        self, message: AnyEvent | SetCeiling | Hold | ClearAlarm | EmergencyStop | Resume, at: float = 0.0
    ) -> None: ...
    def wait_until_idle(self, timeout_s: float) -> bool: ...
    def stop(self) -> None: ...


class Session:
    """It is the controller's outlet.

    `command`, `report`, `settled` and `failed` are for the actors' threads.
    """

    control: Control

    def __init__(
        self,
        railway: Railway,
        hello: Hello,
        reaction_s: float,
        publish: Callable[[AnyReport], None],
        wake: Callable[[], None],
    ) -> None:
        self.hello = hello
        self.reaction_s = reaction_to_plan_s(reaction_s, hello.rate) if hello.rate else reaction_s
        """What the controller must plan with, for this plant."""
        self.end = ControllerEnd(hello, secrets.token_hex(8), self.reaction_s, time.monotonic())
        self.failure: str | None = None
        self._map, self._trains = railway.map, {train.id for train in railway.trains}
        self._publish, self._wake = publish, wake
        self._commands: deque[Command] = deque()
        self._owes_frame = self._latched = False

    def command(self, command: Command) -> None:
        self._commands.append(command)
        if not self.hello.lockstep:
            self._wake()

    def report(self, report: AnyReport) -> None:
        self._publish(report)

    def settled(self, event: int) -> None:
        self.end.settle(event)

    def failed(self, why: str) -> None:
        self.failure = self.failure or why
        self._wake()

    def start(self) -> None:
        hello = self.hello
        active = None if hello.active is None else frozenset(hello.active) & self._map.sensors
        self.control.start(at=hello.at, newest_event=hello.newest_event, active=active)
        self._owes_frame = hello.lockstep

    def receive(self, frame: Events, now_s: float) -> None:
        for event in self.end.receive(frame, now_s):
            self.control.deliver(event if self._fits(event) else self._as_fault(event))
            self._owes_frame = self.hello.lockstep

    def note_latch(self, latched: bool, at: float) -> None:
        """The actors learn of the emergency stop from the plant, whoever caused it."""
        if latched != self._latched:
            self._latched = latched
            self.control.deliver(EmergencyStop() if latched else Resume(), at)

    def outgoing(self, now_s: float) -> Commands | None:
        """In lock-step the plant runs on once its events are acknowledged, so all orders go with that."""
        if self.hello.lockstep and not self._await_actors():
            return None
        try:
            while self._commands:
                self.end.post(self._commands.popleft())
        except BacklogError as error:
            self.failed(str(error))
        at_once, self._owes_frame = self._owes_frame, False
        return self.end.outgoing(now_s, at_once=at_once)

    def _await_actors(self) -> bool:
        for _ in range(math.ceil(_HUNG_S / 0.1)):
            if self.failure or self.control.wait_until_idle(0.1):
                return not self.failure
        self.failed(f"the actors were still busy after {_HUNG_S:g} s")
        return False

    def _fits(self, event: AnyEvent) -> bool:
        match event:
            case Sensed():
                return event.sensor in self._map.sensors and (
                    event.train is None or event.train in self._trains
                )
            case Turned() | Braked():
                return event.train in self._trains
            case Thrown():
                return event.switch in self._map.tiles and self._map.tiles[event.switch].toe is not None
        return True

    def _as_fault(self, event: AnyEvent) -> Incident:
        """Passed on as it is, the event could crash each new controller in turn.

        Dropped, it might hide a train.
        """
        self.command(EmergencyStop())
        detail = f"The gateway sent an event that does not fit the map: {event}"
        return Incident("fault", None, detail, number=event.number, at=event.at)
