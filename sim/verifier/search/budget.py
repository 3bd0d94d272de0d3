"""When a search gives up."""

import time
from collections.abc import Callable
from dataclasses import dataclass

_LOOK_UP_EVERY = 256


@dataclass(frozen=True)
class Budget:
    seconds: float = 600.0
    states: int = 2_000_000


class Allowance:
    """One budget, as the parts of a search use it up in turn."""

    def __init__(self, budget: Budget, on_progress: Callable[[int], None] = lambda states: None) -> None:
        self._budget, self._on_progress = budget, on_progress
        self._deadline_s, self._rounds = time.monotonic() + budget.seconds, 0
        self.spent = 0
        """The states of the parts that are over."""
        self.shortfall = ""

    def permits(self, states: int) -> bool:
        """Whether a part that has seen this many states may go on."""
        if self._rounds % _LOOK_UP_EVERY == 0:
            self._on_progress(self.spent + states)
        self._rounds += 1
        if self.spent + states > self._budget.states:
            self.shortfall = f"the budget of {self._budget.states:,} states ran out"
        elif time.monotonic() > self._deadline_s:
            self.shortfall = f"the budget of {self._budget.seconds:g} s ran out"
        return not self.shortfall
