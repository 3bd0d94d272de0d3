"""Which events have had all their effects. No I/O, so that the verifier runs the same rules.

On a large railway some message is nearly always in flight, so it will not do to wait until none is. Each
message is traced to the event or request that it follows from, and holds back only the events from there on.
"""

from collections import defaultdict, deque


class Effects:
    """A message's *origin* is the newest event that came before whatever the message follows from."""

    def __init__(self) -> None:
        self.newest_event = 0
        """Set it after posting the event's own messages."""
        self._origins: defaultdict[str, deque[int]] = defaultdict(deque)
        """Of the messages for each actor, in the order in which it handles them."""
        self._in_flight: dict[int, int] = {}
        """How many messages have each origin, oldest first."""

    @property
    def complete(self) -> int:
        """The events up to this one have had all their effects."""
        return next(iter(self._in_flight), self.newest_event)

    def posted(self, to: str, sender: str | None = None) -> None:
        """A message from outside, or one that follows from the message that `sender` is handling."""
        origin = self.newest_event if sender is None else self._origins[sender][0]
        self._origins[to].append(origin)
        self._in_flight[origin] = self._in_flight.get(origin, 0) + 1

    def handled(self, address: str) -> None:
        """An actor is done with one message, and all that it made of it has been posted."""
        origin = self._origins[address].popleft()
        self._in_flight[origin] -= 1
        if not self._in_flight[origin]:
            del self._in_flight[origin]
