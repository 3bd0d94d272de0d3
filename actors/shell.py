"""The base of the pykka actors, which gives a set of rules a thread and a mailbox."""

import traceback
from queue import SimpleQueue
from types import TracebackType
from typing import Any, Generic, Protocol, TypeVar

import pykka
from msgspec import Struct

from actors.messages import Post
from actors.rules import Rules

R = TypeVar("R", bound=Rules)


class Surroundings(Protocol):
    """What an actor needs from the world. It is called on the actor's thread."""

    @property
    def now(self) -> float:
        """Layout seconds."""

    def handled(self, rules: Rules, posts: list[Post]) -> None:
        """Send on what the rules have made of one message."""

    def failed(self, why: str) -> None: ...


class RulesActor(pykka.ThreadingActor, Generic[R]):
    """What `Train`, `Section`, `Switch`, `Dispatcher` and `Detector` share. Start one with its rules."""

    use_daemon_thread = True

    def __init__(self, rules: R, surroundings: Surroundings) -> None:
        super().__init__()
        self._rules = rules
        self._surroundings = surroundings

    @staticmethod
    def _create_actor_inbox() -> SimpleQueue[Any]:
        """Pykka's own is written in Python, and takes three locks to pass on one message."""
        return SimpleQueue()

    def on_receive(self, message: Struct) -> None:
        self._surroundings.handled(self._rules, self._rules.handle(message, self._surroundings.now))

    def on_failure(
        self,
        exception_type: type[BaseException] | None,
        exception_value: BaseException | None,
        traceback_: TracebackType | None,
    ) -> None:
        cause = "".join(traceback.format_exception_only(exception_type, exception_value)).strip()
        self._surroundings.failed(f"The actor {self._rules.address} failed: {cause}")
