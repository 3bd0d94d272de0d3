"""Follows each throw of a switch to its one `Thrown` event. No I/O; times are layout seconds."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from bus.messages import Thrown
from track.model.graph import Position
from track.model.names import Name


@dataclass(frozen=True)
class SwitchTiming:
    travel_s: float = 0.5
    """Without feedback, the switch counts as set after this long."""
    feedback: bool = False
    """The gateway calls `report_switch` or `report_throw` for this switch."""
    timeout_s: float = 3.0
    """With feedback, how long past `travel_s` the switch may take before the throw has failed."""


@dataclass
class _Throw:
    position: Position
    due_s: float = math.inf
    timing: SwitchTiming | None = None
    """None until the throw has gone to the track."""
    overdue: bool = False


class Switches:
    def __init__(
        self,
        move: Callable[[Name, Position], None],
        timing_of: Callable[[Name], SwitchTiming],
        emit: Callable[[Thrown], object],
        alarm: Callable[[Name, Position], None],
    ) -> None:
        self._move, self._timing_of, self._emit, self._alarm = move, timing_of, emit, alarm
        self._throws: dict[Name, _Throw] = {}
        self._feedback: dict[Name, Position | None] = {}
        self._confirmed: dict[Name, Position] = {}
        self._suspended = False

    @property
    def due_s(self) -> float:
        return min(throw.due_s for throw in self._throws.values()) if self._throws else math.inf

    def throw(self, switch: Name, position: Position, now_s: float) -> None:
        """A throw that is still under way is replaced, and fails if it was for the other position."""
        if switch in self._throws and self._throws[switch].position != position:
            self._finish(switch, done=False)
        # A throw that should move nothing is no excuse for feedback from the other side.
        if self._confirmed.get(switch) != position:
            self._confirmed.pop(switch, None)
        self._throws[switch] = _Throw(position)
        if not self._suspended:
            timing = self._timing_of(switch)
            self._throws[switch] = _Throw(position, now_s + timing.travel_s, timing)
            self._move(switch, position)

    def suspend(self) -> None:
        """Nothing moves during an emergency stop. The power may be off, so unfinished throws are redone."""
        self._suspended = True
        self._throws = {switch: _Throw(throw.position) for switch, throw in self._throws.items()}

    def resume(self, now_s: float) -> None:
        """A switch that is astray latches the stop again before any throw, since a train may be on it."""
        self._suspended = False
        for switch in list(self._confirmed):
            self._check(switch)
        for switch, throw in list(self._throws.items()):
            self.throw(switch, throw.position, now_s)

    def seen(self, switch: Name, position: Position | None) -> None:
        self._feedback[switch] = position
        if position is not None and self._is_moving_to(switch, position):
            self._finish(switch, done=True)
        else:
            self._check(switch)

    def answered(self, switch: Name, position: Position, done: bool) -> None:
        """Feedback that disagrees outranks a yes. The throw then waits for it, or times out."""
        if self._is_moving_to(switch, position) and not (done and self._disagrees(switch, position)):
            self._finish(switch, done=done)

    def advance(self, now_s: float) -> None:
        for switch, throw in list(self._throws.items()):
            if throw.timing is None or now_s < throw.due_s:
                continue
            # Feedback says nothing new when the switch lay that way already.
            is_known = switch in self._feedback or not throw.timing.feedback
            if is_known and not self._disagrees(switch, throw.position):
                self._finish(switch, done=True)
            elif throw.overdue:
                self._finish(switch, done=False)
            else:
                throw.overdue, throw.due_s = True, throw.due_s + throw.timing.timeout_s

    def _is_moving_to(self, switch: Name, position: Position) -> bool:
        throw = self._throws.get(switch)
        return throw is not None and throw.timing is not None and throw.position == position

    def _finish(self, switch: Name, *, done: bool) -> None:
        position = self._throws.pop(switch).position
        if done:
            self._confirmed[switch] = position
        else:
            self._confirmed.pop(switch, None)
        self._emit(Thrown(switch, position, done))

    def _disagrees(self, switch: Name, position: Position) -> bool:
        return self._feedback.get(switch, position) != position

    def _check(self, switch: Name) -> None:
        position = self._confirmed.get(switch)
        if position is None or not self._disagrees(switch, position):
            return
        # Some devices report neither position for a moment after every command.
        if switch not in self._throws or self._feedback[switch] is not None:
            self._alarm(switch, position)
