"""One controller, joined to one life of the plant."""

import logging
import math
import secrets
import time
from collections import deque
from collections.abc import Callable
from typing import Protocol

from msgspec.structs import replace

from bus.messages import (
    AnyEvent,
    Braked,
    ClearAlarm,
    Close,
    Command,
    DriveByHand,
    EmergencyStop,
    Hold,
    Incident,
    Park,
    Put,
    Remove,
    Request,
    Resume,
    Roam,
    Send,
    Sensed,
    SetCeiling,
    SetPower,
    Thrown,
    ThrowSwitch,
    Turned,
)
from bus.wire.channel import BacklogError, ControllerEnd
from bus.wire.frames import Commands, Events, Hello
from bus.wire.reaction import reaction_to_plan_s
from bus.wire.reports import AnyReport, IncidentReport, PlantReport
from track.model.names import Name
from track.model.railway import UNNAMED_TRAIN, Railway

_HUNG_S = 30.0
_MANY_COMMANDS = 16
_GATHER_S = 0.004
"""Each frame repeats all that is unacknowledged. So after one with many commands, the next gather."""

log = logging.getLogger(__name__)


class Control(Protocol):
    """What the bus needs from a controller."""

    resumed: bool
    watched: bool

    def why_timed_orders(self) -> str | None:
        """Why the railway needs a gateway that ends orders by itself. None if it does not."""

    def start(
        self,
        *,
        at: float,
        newest_event: int,
        active: frozenset[Name] | None = None,
        timed_orders: bool = True,
    ) -> None: ...
    def deliver(
        self,
        message: AnyEvent | Request,
        at: float = 0.0,
    ) -> None: ...
    def rearrange(self, request: Put | Remove) -> str | None:
        """Why not. Or else it has stopped, and the next controller will find the change in the journal."""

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
        self._graph, self._trains = railway.graph, {train.id for train in railway.trains}
        self._publish, self._wake = publish, wake
        self._commands: deque[Command] = deque()
        self._owes_frame = self._latched = self._has_reported = False
        self._gather_until_s = -math.inf
        self._stop_unseen = False
        """An emergency stop has been ordered, and no report has shown it yet."""
        self._resume_unseen = False
        """A report of the stop may be older than the last resume."""
        self._real_sensors = railway.real_sensors
        self._unusable: IncidentReport | None = None
        """Why these trains cannot be driven with this plant at all."""
        self.holds: dict[int, bool] = {}

    def command(self, command: Command) -> None:
        if isinstance(command, EmergencyStop) or (isinstance(command, SetPower) and not command.on):
            self._stop_unseen, self._resume_unseen = True, False
        self._commands.append(command)
        if not self.hello.lockstep and (self._stop_unseen or time.monotonic() >= self._gather_until_s):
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
        active = None if hello.active is None else frozenset(hello.active) & self._graph.sensors
        self.control.start(
            at=hello.at, newest_event=hello.newest_event, active=active, timed_orders=hello.timed_orders
        )
        self._owes_frame = hello.lockstep

    def receive(self, frame: Events, now_s: float) -> None:
        for event in self.end.receive(frame, now_s):
            self.control.deliver(self._vetted(event))
            self._owes_frame = self.hello.lockstep

    def take_report(self, report: PlantReport) -> PlantReport:
        """The actors learn of the emergency stop here, whoever caused it. Returns what observers see."""
        if report.stopped != self._latched:
            self._latched = report.stopped
            self.control.deliver(EmergencyStop() if report.stopped else Resume(), report.at)
        self._stop_unseen &= not report.stopped
        self._resume_unseen &= report.stopped
        self._has_reported = True
        return replace(report, incidents=(*report.incidents, self._unusable)) if self._unusable else report

    def carry_out(self, request: Request, at: float) -> str | None:
        """None, or why not."""
        if isinstance(request, Resume):
            return self._resume(at)
        if isinstance(request, Hold):
            self.holds[request.train] = request.held
        if isinstance(
            request, SetCeiling | Hold | Send | Roam | Park | Close | DriveByHand | ClearAlarm | ThrowSwitch
        ):
            self.control.deliver(request, at)
        else:
            assert not isinstance(request, Put | Remove)
            self.command(request)
        return None

    def rearrange(self, request: Put | Remove, plant: PlantReport) -> str | None:
        """Why not. After None, this session must end."""
        if not self.hello.hardware or not self._real_sensors:
            return f"The trains of this plant ({plant.kind}) cannot be moved, added or removed by hand."
        if not plant.stop_confirmed or self._resume_unseen:
            return "Give the emergency stop first, with `trainspotting stop` or `trainspotting power off`."
        return self.control.rearrange(request)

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
        frame = self.end.outgoing(now_s, at_once=at_once)
        if frame and len(frame.commands) >= _MANY_COMMANDS:
            self._gather_until_s = now_s + _GATHER_S
        return frame

    def due_s(self, now_s: float) -> float:
        """When to call `outgoing` again, after a call at `now_s`, even if nothing wakes the caller."""
        return self._gather_until_s if now_s < self._gather_until_s else self.end.due_s

    def _await_actors(self) -> bool:
        for _ in range(math.ceil(_HUNG_S / 0.1)):
            if self.failure or self.control.wait_until_idle(0.1):
                return not self.failure
        self.failed(f"the actors were still busy after {_HUNG_S:g} s")
        return False

    def _resume(self, at: float) -> str | None:
        if self._unusable:
            return self._unusable.detail
        if not self._latched:
            if self._has_reported and not self._stop_unseen:
                return "The trains are not under the emergency stop, so there is nothing to resume."
            # No report may ever show this stop, and the trains must still set their switches again.
            self.control.deliver(EmergencyStop(), at)
            self.control.deliver(Resume(), at)
        self._stop_unseen, self._resume_unseen = False, True
        self.command(Resume())
        return None

    def _vetted(self, event: AnyEvent) -> AnyEvent:
        if not self._fits(event):
            return self._as_fault(event, f"The gateway sent an event that does not fit the layout: {event}")
        if isinstance(event, Sensed) and event.train is None and not self._real_sensors:
            if self._unusable is None:
                self._unusable = IncidentReport("fault", None, UNNAMED_TRAIN, at=event.at)
                log.warning("Emergency stop. %s", UNNAMED_TRAIN)
            return self._as_fault(event, UNNAMED_TRAIN)
        return event

    def _fits(self, event: AnyEvent) -> bool:
        match event:
            case Sensed():
                return event.sensor in self._graph.sensors and (
                    event.train is None or event.train in self._trains
                )
            case Turned() | Braked():
                return event.train in self._trains
            case Thrown():
                return event.switch in self._graph.motors
        return True

    def _as_fault(self, event: AnyEvent, detail: str) -> Incident:
        """Passed on as it is, the event could crash each new controller in turn.

        Dropped, it might hide a train.
        """
        self.command(EmergencyStop())
        return Incident("fault", None, detail, number=event.number, at=event.at)
