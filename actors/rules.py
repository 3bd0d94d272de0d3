"""What all actors' rules have in common."""

from collections.abc import Callable
from typing import Any, ClassVar

from msgspec import Struct

from actors.messages import PLANT, Post, Start
from bus.messages import Remind
from bus.wire.reports import AnyReport


class Rules:
    """A state machine with no I/O: a message goes in, and posts come out.

    A message of type `Grant` goes to the method `on_grant`. All that decides what happens next is in
    `state`, whose fields are immutable values, so a shallow copy of it is a snapshot.
    """

    address: str
    state: Any
    now = 0.0
    """Layout seconds at the newest event. It sets the length of timers, never where a train is."""
    _handlers: ClassVar[dict[tuple[type, type], Callable[[Any, Any], None]]] = {}

    def handle(self, message: Struct, now: float = 0.0) -> list[Post]:
        self.now = now
        self._posts: list[Post] = []
        key = type(self), type(message)
        if key not in self._handlers:
            name = "".join(f"_{char.lower()}" if char.isupper() else char for char in type(message).__name__)
            if not (handler := getattr(type(self), f"on{name}", None)):
                raise AttributeError(f"The actor {self.address!r} takes no {type(message).__name__} message.")
            self._handlers[key] = handler
        self._handlers[key](self, message)
        self.settle()
        return self._posts

    def on_start(self, message: Start) -> None:
        pass

    def settle(self) -> None:
        """Act on the new state. It runs after every message."""

    def report(self) -> AnyReport | None:
        """What observers should know now."""
        return None

    def post(self, to: str, message: Struct) -> None:
        self._posts.append(Post(to, message))

    def remind(self, ticket: int, seconds: float) -> None:
        self.post(PLANT, Remind(self.address, ticket, seconds))
