"""Carries what the track reports, from any thread, to the one thread that acts on it."""

from collections import deque
from collections.abc import Callable
from enum import Enum, auto
from typing import NamedTuple

from bus.messages import Incident
from bus.wire.channel import BACKLOG
from track.model.graph import Position
from track.model.names import Name


class SensorState(NamedTuple):
    sensor: Name
    active: bool
    train: int | None
    at: float


class SwitchState(NamedTuple):
    switch: Name
    position: Position | None


class ThrowOutcome(NamedTuple):
    switch: Name
    position: Position
    done: bool


class TurnOutcome(NamedTuple):
    train: int
    done: bool
    at: float


class Notice(Enum):
    STOPPED = auto()
    LATE = auto()


TrackReport = SensorState | SwitchState | ThrowOutcome | TurnOutcome | Notice | Incident


class Inbox:
    def __init__(self) -> None:
        self.wake: Callable[[], None] = lambda: None
        """Makes the thread that takes the reports look at them."""
        self._reports: deque[TrackReport] = deque()
        self._overrun = False

    def put(self, report: TrackReport) -> None:
        if len(self._reports) < BACKLOG:
            self._reports.append(report)
        else:
            self._overrun = True
        self.wake()

    def take(self) -> TrackReport | None:
        """The oldest report. If any had to be dropped, a fault follows the last."""
        if self._reports:
            return self._reports.popleft()
        if self._overrun:
            self._overrun = False
            return Incident("fault", None, "The track reported more than the gateway could take.")
        return None
