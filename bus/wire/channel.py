"""The numbered, acknowledged channel between the plant and the controller, without I/O.

Each frame carries everything that the other end has not acknowledged, and the receiver takes only the numbers
that are new to it. So a lost frame is made good by the next, and a repeated or late one adds nothing. Times
are wall seconds from any steady clock.
"""

import math
from collections import deque
from itertools import islice

from bus.messages import AnyEvent, Command
from bus.wire.frames import Commands, Events, Hello, Welcome

HEARTBEAT_S = 0.2
"""Each end sends at least this often."""
RESEND_S = 0.05
"""How soon a frame is repeated while the plant waits for an acknowledgement."""
SILENCE_S = 1.0
"""After this long without a frame, the link counts as lost."""
BACKLOG = 5000
"""The most messages that an end keeps for the other."""


class BacklogError(Exception):
    """The plant has stopped taking commands."""


class PlantEnd:
    """Keeps events until they are settled, so that a restarted controller gets them again."""

    def __init__(self, epoch: str) -> None:
        self.epoch = epoch
        self.attempt = 1
        self.linked = False
        self.settled = 0
        self.heard_s = -math.inf
        self._session = ""
        self._held: deque[AnyEvent] = deque()
        self._delivered: int | None = None
        """The last event that this session has acknowledged. None until its first frame."""
        self._obeyed = 0
        self._sent_s = -math.inf

    @property
    def newest_event(self) -> int:
        return self.settled + len(self._held)

    @property
    def is_full(self) -> bool:
        return len(self._held) >= BACKLOG

    @property
    def caught_up(self) -> bool:
        """The controller has acknowledged every event."""
        return self.linked and self._delivered == self.newest_event

    @property
    def due_s(self) -> float:
        """When the next frame is to be sent."""
        return self._sent_s + (HEARTBEAT_S if self.caught_up else RESEND_S)

    def post(self, event: AnyEvent) -> None:
        """`event` must have the number after `newest_event`."""
        self._held.append(event)
        if self.linked:
            self._sent_s = -math.inf

    def welcome(self, frame: Welcome, now_s: float) -> bool:
        """Take up the link if `frame` answers the present attempt."""
        if self.linked or (frame.epoch, frame.attempt) != (self.epoch, self.attempt):
            return False
        if frame.session != self._session:
            self._session, self._delivered, self._obeyed = frame.session, None, 0
        self.linked, self.heard_s, self._sent_s = True, now_s, -math.inf
        return True

    def is_in(self, session: str) -> bool:
        return self.linked and session == self._session

    def unlink(self) -> None:
        self.linked, self._sent_s = False, -math.inf
        self.attempt += 1

    def receive(self, frame: Commands, now_s: float) -> tuple[Command, ...]:
        """The commands in `frame` that are new."""
        if not self.is_in(frame.session) or frame.first > self._obeyed + 1:
            return ()
        self.heard_s = now_s
        while self._held and self.settled < frame.settled:
            self.settled = self._held.popleft().number
        self._delivered = min(max(self._delivered or 0, frame.received, self.settled), self.newest_event)
        fresh = frame.commands[self._obeyed + 1 - frame.first :]
        self._obeyed += len(fresh)
        return fresh

    def take_turn(self, now_s: float) -> bool:
        """Whether to send a frame now. If so, it counts as sent."""
        if now_s < self.due_s:
            return False
        self._sent_s = now_s
        return True

    def events(self) -> Events:
        known = max(0, (self._delivered or 0) - self.settled)
        return Events(self._session, self._obeyed, tuple(islice(self._held, known, None)))


class ControllerEnd:
    """One session: one life of the controller with one life of the plant."""

    def __init__(self, hello: Hello, session: str, reaction_s: float, now_s: float) -> None:
        self.epoch = hello.epoch
        self.session = session
        self.heard_s = now_s
        self._reaction_s = reaction_s
        self._received = self._settled = hello.settled
        self._waiting: deque[Command] = deque()
        self._first = 1
        self._sent_s = -math.inf

    @property
    def due_s(self) -> float:
        return self._sent_s + HEARTBEAT_S

    def is_linked(self, now_s: float) -> bool:
        return now_s - self.heard_s < SILENCE_S

    def welcome(self, hello: Hello, now_s: float) -> Welcome:
        """The reply to any `Hello` of this epoch."""
        self.heard_s, self._sent_s = now_s, -math.inf
        return Welcome(self.epoch, hello.attempt, self.session, self._reaction_s)

    def post(self, command: Command) -> None:
        if len(self._waiting) >= BACKLOG:
            raise BacklogError(f"the plant has not acknowledged the last {BACKLOG} commands")
        self._waiting.append(command)
        self._sent_s = -math.inf

    def settle(self, event: int) -> None:
        self._settled = max(self._settled, event)

    def receive(self, frame: Events, now_s: float) -> list[AnyEvent]:
        """The events in `frame` that are new. A frame of another session calls for `Rejoin` instead."""
        if frame.session != self.session:
            return []
        self.heard_s = now_s
        while self._waiting and self._first <= frame.received:
            self._waiting.popleft()
            self._first += 1
        fresh = [event for event in frame.events if event.number > self._received]
        if fresh:
            self._received = fresh[-1].number
        if len(fresh) < len(frame.events):
            # A repeat: the plant still waits for its acknowledgement.
            self._sent_s = -math.inf
        return fresh

    def outgoing(self, now_s: float, *, at_once: bool = False) -> Commands | None:
        """The frame to send now, if one is due."""
        if now_s < self.due_s and not at_once:
            return None
        self._sent_s = now_s
        return Commands(self.session, self._received, self._settled, self._first, tuple(self._waiting))
