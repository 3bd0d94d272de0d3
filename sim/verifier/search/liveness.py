"""Whether each train can still complete a trip, from every state.

Only what is sure to happen counts: an edge under an order to move, a timer, a turn and a delivery. Which of
its outcomes an action has is not ours to choose, so a trip counts only if it can follow every one of them.
"""

from array import array
from collections.abc import Callable, Iterable, Sequence

from sim.verifier.search.symmetry import Order
from sim.verifier.search.table import Table


class Progress:
    """The graph of the search, kept compactly."""

    def __init__(self, orders: Table[Order]) -> None:
        self._orders = orders
        self._words = array("i")
        """For each state its number of actions. For each action, the train whose own step it is or else -1,
        and its number of results. For each result, the state and the label."""
        self._starts = array("q")
        self._labels: Table[tuple[int, int]] = Table()
        self._masks: dict[tuple[int, int], int] = {}

    def note(self, state: int, actions: Sequence[tuple[int, Iterable[tuple[int, int, int]]]]) -> None:
        """Each result is a state, the number of the order that led to it, and a bit for each arrival."""
        words = [len(actions)]
        for train, results in actions:
            distinct = dict.fromkeys(results)
            words += (train, len(distinct))
            for after, order, arrivals in distinct:
                words += (after, self._labels.number((order, arrivals)))
        if state == len(self._starts):
            self._starts.append(0)
        self._starts[state] = len(self._words)
        self._words.extend(words)

    def hopes(self, everyone: int, is_sure: Callable[[int, int], bool]) -> list[int]:
        """For each state, a bit for each train that can complete another trip.

        `is_sure(state, train)` says whether that train's own step must come.
        """
        hopes = [0] * len(self._starts)
        # Most steps lead to a later state, so a pass from the end carries hope a long way.
        open_states, changed = list(reversed(range(len(hopes)))), True
        while changed:
            changed = False
            for state in open_states:
                hope = self._hope(state, hopes, everyone, is_sure)
                changed |= hope != hopes[state]
                hopes[state] = hope
            open_states = [state for state in open_states if hopes[state] != everyone]
        return hopes

    def _hope(self, state: int, hopes: list[int], everyone: int, is_sure: Callable[[int, int], bool]) -> int:
        words, hope, at = self._words, hopes[state], self._starts[state] + 1
        for _ in range(words[at - 1]):
            train, first = words[at], at + 2
            at = first + 2 * words[at + 1]
            common = everyone & ~hope
            for result in range(first, at, 2):
                if common:
                    common &= self._before(words[result + 1], hopes[words[result]])
            if common and (train < 0 or is_sure(state, train)):
                hope |= common
        return hope

    def _before(self, label: int, hope: int) -> int:
        """A result's hope, with the trains in the places that they had before the action."""
        mask = self._masks.get((label, hope))
        if mask is None:
            order, arrivals = self._labels.values[label]
            places = enumerate(self._orders.values[order])
            mask = self._masks[label, hope] = arrivals | sum(
                1 << i for place, i in places if hope >> place & 1
            )
        return mask
