"""Numbers for values, so that a state is a few integers and each step of an actor is worked out once."""

from array import array
from collections.abc import Hashable, Mapping
from typing import Generic, NamedTuple, TypeVar

from sim.verifier.findings import Breach

T = TypeVar("T", bound=Hashable)


class Table(Generic[T]):
    def __init__(self) -> None:
        self.values: list[T] = []
        self._numbers: dict[T, int] = {}

    def number(self, value: T) -> int:
        """A new value gets the next number."""
        number = self._numbers.setdefault(value, len(self.values))
        if number == len(self.values):
            self.values.append(value)
        return number


class Outcome(NamedTuple):
    """One thing that an actor may do in one step."""

    state: int
    posts: Mapping[int, tuple[int, ...]]
    """What it sends. Like trains share their steps, so this is by the index of the actor that takes it."""
    arrives: bool = False
    """A train has completed a trip."""
    if_late: bool = False
    """It needs news to be late, so progress must not depend on it, nor be denied because of it."""


class Step:
    """All that an actor in one state may do with one message. A train's list can grow later."""

    __slots__ = ("breach", "outcomes", "users")

    def __init__(self, *outcomes: Outcome) -> None:
        self.outcomes = list(outcomes)
        self.breach: Breach | None = None
        self.users = array("I")
        """The numbers of what must be worked out again if it grows."""
