"""For tests of one actor, message by message."""

import queue
from types import TracebackType
from typing import Self

from msgspec import Struct

from actors.messages import Post
from actors.roster import Roster, actor_class
from actors.rules import Rules
from track.loading import load_railway
from track.planning.plan import plan_railway


def rules_of(layout: str, reaction_s: float = 0.5) -> dict[str, Rules]:
    """The rules of each actor of a layout, by address, such as "train 1" or "section East"."""
    return Roster(plan_railway(load_railway(layout), reaction_s)).rules


class Probe:
    """Runs rules as a pykka actor for the length of a `with` block, and catches what it posts."""

    now = 0.0

    def __init__(self, rules: Rules, timeout_s: float = 30.0) -> None:
        self._rules, self._timeout_s = rules, timeout_s
        self._replies: queue.SimpleQueue[list[Post] | str] = queue.SimpleQueue()

    def __enter__(self) -> Self:
        self._actor = actor_class(self._rules).start(self._rules, self)
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        self._actor.stop()

    def tell(self, message: Struct) -> None:
        """From any thread."""
        self._actor.tell(message)

    def posts(self) -> list[Post]:
        """Wait for what the actor makes of its next message. Raises RuntimeError if that killed it."""
        reply = self._replies.get(timeout=self._timeout_s)
        if isinstance(reply, str):
            raise RuntimeError(reply)
        return reply

    def handle(self, message: Struct) -> list[Post]:
        """Like `Rules.handle`, so that one test serves for both."""
        self.tell(message)
        return self.posts()

    def handled(self, rules: Rules, posts: list[Post]) -> None:
        self._replies.put(posts)

    def failed(self, why: str) -> None:
        self._replies.put(why)
