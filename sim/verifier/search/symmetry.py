"""Like trains can change places, so of all the states that differ only in which is where, one is kept.

A state is kept as bytes, which take a fraction of the room that a tuple of numbers does.
"""

import struct
from collections.abc import Callable
from functools import cache, partial
from operator import call

from sim.verifier.search.mail import renamed
from sim.verifier.search.system import State, System
from sim.verifier.search.table import Table

Order = tuple[int, ...]
"""For each place in the kept state, the index that the train there had before."""


class Symmetry:
    def __init__(self, system: System) -> None:
        self._system, kinds = system, system.kinds
        self._unchanged = tuple(range(len(kinds)))
        groups = ([i for i in self._unchanged if kinds[i] is kind] for kind in dict.fromkeys(kinds))
        self._groups = [group for group in groups if len(group) > 1]
        self.orders: Table[Order] = Table()
        self.orders.number(self._unchanged)
        self._format = struct.Struct(f"{len(system.before_start)}I")
        self._renamers = cache(self._renamers_for)

    def kept(self, state: State) -> tuple[bytes, int]:
        """The state that stands for this one, and the number of the order that leads to it."""
        ranked: Order = ()
        for group in self._groups:
            ranked += tuple(sorted(group, key=state.__getitem__))
        number, order, renamers = self._renamers(ranked)
        if not number:
            return self._format.pack(*state), 0
        others = map(call, renamers, state[len(order) :])
        return self._format.pack(*map(state.__getitem__, order), *others), number

    def opened(self, kept: bytes) -> State:
        return list(self._format.unpack(kept))

    def _renamers_for(self, ranked: Order) -> tuple[int, Order, list[Callable[[int], int]]]:
        """`ranked` has the trains of each group in their new order. The renamers are for all other actors."""
        system, moved = (
            self._system,
            dict(zip((it for group in self._groups for it in group), ranked, strict=True)),
        )
        order = tuple(moved.get(place, place) for place in self._unchanged)
        names = {system.trains[index]: system.trains[place] for place, index in enumerate(order)}
        renamers = [partial(actor.renamed, names=names) for actor in system.lineside]
        renamers.append(partial(self._renamed_mail, order=order, names=names))
        return self.orders.number(order), order, [cache(it) for it in renamers]

    def _renamed_mail(self, mailboxes: int, order: Order, names: dict[int, int]) -> int:
        system, mail = self._system, []
        for index, waiting in system.mailboxes.values[mailboxes]:
            to = order.index(index) if index < len(order) else index
            messages = (renamed(system.mail.posts.values[it][1], names) for it in waiting)
            mail.append((to, tuple(system.mail.number(to, it) for it in messages)))
        return system.mailboxes.number(tuple(sorted(mail)))
