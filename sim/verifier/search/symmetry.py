"""Like trains can change places, so of all the states that differ only in which is where, one is kept."""

from sim.verifier.search.mail import renamed
from sim.verifier.search.system import State, System
from sim.verifier.search.table import Table

Order = tuple[int, ...]
"""For each place in the kept state, the index that the train there had before."""


class Symmetry:
    def __init__(self, system: System) -> None:
        self._system = system
        fleets = system.fleets
        self._unchanged = tuple(range(len(fleets)))
        groups = ([i for i in self._unchanged if fleets[i] is fleet] for fleet in dict.fromkeys(fleets))
        self._groups = [group for group in groups if len(group) > 1]
        self.orders: Table[Order] = Table()
        self.orders.number(self._unchanged)
        self._rests: dict[tuple[int, int], int] = {}
        self._actors: dict[tuple[int, int, int], int] = {}

    def kept(self, state: State) -> tuple[State, int]:
        """The state that stands for this one, and the number of the order that leads to it."""
        order = list(self._unchanged)
        for group in self._groups:
            for place, index in zip(group, sorted(group, key=state.__getitem__), strict=True):
                order[place] = index
        number = self.orders.number(tuple(order))
        if not number:
            return state, 0
        rest = self._rests.get((state[-1], number))
        if rest is None:
            rest = self._rests[state[-1], number] = self._reordered(state[-1], number)
        return (*[state[index] for index in order], rest), number

    def _reordered(self, rest: int, number: int) -> int:
        system, order = self._system, self.orders.values[number]
        names = {system.trains[index]: system.trains[place] for place, index in enumerate(order)}
        actors, mailboxes = system.rest.values[rest]
        for index, state in enumerate(actors):
            if (index, state, number) not in self._actors:
                self._actors[index, state, number] = system.lineside[index].renamed(state, names)
        posts, mail = system.mail.posts, []
        for index, waiting in mailboxes:
            to = order.index(index) if index < len(order) else index
            mail.append(
                (to, tuple(posts.number((to, renamed(posts.values[it][1], names))) for it in waiting))
            )
        after = tuple(self._actors[index, state, number] for index, state in enumerate(actors))
        return system.rest.number((after, tuple(sorted(mail))))
