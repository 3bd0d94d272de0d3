"""Tells the echoes of our own commands from other people's messages. No I/O; times are wall seconds.

A broker keeps the order within a topic, but it may drop a message. So an echo also settles whatever was sent
before it on that topic, and a command whose echo stays away is sent again.
"""

from collections import defaultdict, deque
from dataclasses import dataclass
from typing import NamedTuple

_MAX_UNANSWERED = 1000
"""On one topic."""


class Publication(NamedTuple):
    topic: str
    payload: str
    retained: bool = False
    """On arrival: this is the broker's memory, of any age, and not news."""


@dataclass
class _Wait:
    newest: Publication
    sent_s: float
    silent_from_s: float


class Echoes:
    def __init__(self) -> None:
        self._unanswered: defaultdict[str, deque[str]] = defaultdict(lambda: deque(maxlen=_MAX_UNANSWERED))
        self._waits: dict[str, _Wait] = {}

    def expect(self, publication: Publication, now_s: float) -> None:
        self._unanswered[publication.topic].append(publication.payload)
        wait = self._waits.setdefault(publication.topic, _Wait(publication, now_s, now_s))
        wait.newest, wait.sent_s = publication, now_s

    def take(self, topic: str, payload: str, now_s: float) -> bool:
        """Whether this message is an echo."""
        unanswered = self._unanswered[topic]
        if payload not in unanswered:
            return False
        while unanswered.popleft() != payload:
            pass
        # Equal commands cannot be told apart, so the echo of one of them serves for all.
        if all(later == payload for later in unanswered):
            self._waits.pop(topic, None)
        elif topic in self._waits:
            self._waits[topic].silent_from_s = now_s
        return True

    def is_awaited(self, topic: str) -> bool:
        """The broker has yet to pass on the newest command on this topic."""
        return topic in self._waits

    def sent_before(self, time_s: float) -> list[Publication]:
        """The newest command of each topic, if it is still awaited and that old."""
        return [wait.newest for wait in self._waits.values() if wait.sent_s < time_s]

    def silent_since(self, time_s: float) -> list[str]:
        return [topic for topic, wait in self._waits.items() if wait.silent_from_s < time_s]

    def stop_waiting(self) -> None:
        """No command that has been sent is wanted any more. Its echo is still known as one."""
        self._waits.clear()
