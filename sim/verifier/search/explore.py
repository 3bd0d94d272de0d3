"""The search itself: breadth first, so that what it finds has a short history."""

import gc
from array import array
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

from actors.roster import RuleClasses
from sim.verifier.findings import Breach, Finding
from sim.verifier.search.budget import Allowance, Budget
from sim.verifier.search.liveness import Progress
from sim.verifier.search.real_track.alone import AloneSearch
from sim.verifier.search.retrace import Retracing
from sim.verifier.search.symmetry import Symmetry
from sim.verifier.search.system import IF_LATE, Result, System
from sim.verifier.search.table import Table
from track.model.names import Name
from track.planning.plan import Plan

_STOPPED = "it stopped at the first failure"
_MOST_TRAINS = 8
_NOWHERE = -1


@dataclass(frozen=True)
class Exploration:
    states: int
    shortfall: str = ""
    """Why it has not seen every state. Empty if it has."""
    finding: Finding | None = None
    on_real_track: bool = False
    """Then the states are those of a model, with a discrete clock and one faulty sensor."""
    trusted: tuple[Name, ...] = ()
    """The sensors that were not made to fail."""


def explore(
    plan: Plan,
    budget: Budget | None = None,
    *,
    slow_actors: int = 0,
    rule_classes: RuleClasses | None = None,
    on_progress: Callable[[int], None] = lambda states: None,
) -> Exploration:
    """Up to `slow_actors` actors at a time may fall behind with their messages, for any length of time."""
    if sum(bool(train.start) for train in plan.trains.values()) > _MOST_TRAINS:
        return Exploration(0, f"more than {_MOST_TRAINS} trains have far too many states")
    allowance, rule_classes = Allowance(budget or Budget(), on_progress), rule_classes or RuleClasses()
    collecting = gc.isenabled()
    # Nearly all that the search makes is kept to the end, so collections would only walk over it.
    gc.disable()
    try:
        if plan.railway.real_sensors:
            return _explore_real_track(plan, allowance, slow_actors, rule_classes)
        return Explorer(System(plan, rule_classes, slow_actors)).run(allowance)
    finally:
        if collecting:
            gc.enable()


def _explore_real_track(
    plan: Plan, allowance: Allowance, slow_actors: int, rule_classes: RuleClasses
) -> Exploration:
    """The faults come last, since they take longest and the rest is worth having if the budget runs out."""
    alone = AloneSearch(plan, rule_classes)
    result = _explore_alone(alone, allowance, with_faults=False)
    if not result.shortfall:
        allowance.spent = result.states
        result = Explorer(System(plan, rule_classes, slow_actors, alone.asks_from)).run(allowance)
    if not (result.shortfall or result.finding):
        allowance.spent = result.states
        result = _explore_alone(alone, allowance, with_faults=True)
    return replace(result, trusted=tuple(sorted(alone.trusted)), on_real_track=True)


def _explore_alone(alone: AloneSearch, allowance: Allowance, *, with_faults: bool) -> Exploration:
    finding = alone.run(allowance.permits, with_faults=with_faults)
    return Exploration(allowance.spent + alone.states, _STOPPED if finding else allowance.shortfall, finding)


class Explorer:
    def __init__(self, system: System) -> None:
        self.system, self.states = system, Table[bytes]()
        self.symmetry = Symmetry(system)
        self._progress = Progress(self.symmetry.orders)
        self._parents = array("i")
        trains = system.roster.plan.trains
        self._everyone = sum(
            1 << index for index, train in enumerate(system.trains) if trains[train].makes_trips
        )
        self._spent = 0
        self._late_breach: tuple[Breach, int] | None = None

    def run(self, allowance: Allowance) -> Exploration:
        system, states, self._spent = self.system, self.states.values, allowance.spent
        number, expanded = 0, 0
        try:
            while not expanded or system.redo or expanded < len(states):
                if not allowance.permits(len(states)):
                    return self._cut_short(allowance.shortfall)
                number = system.redo.pop() if system.redo else expanded
                self._expand(number)
                expanded = max(expanded, number + 1)
        except Breach as breach:
            return self._failed(breach, number)
        return self._cut_short("") if self._late_breach else self._judge_progress()

    @property
    def _count(self) -> int:
        return self._spent + len(self.states.values)

    def _expand(self, number: int) -> None:
        system = self.system
        system.user = number
        # The first state also stands for the start, whose steps can grow like any others.
        if number == 0:
            self._reach(system.start(), _NOWHERE)
        state = self.symmetry.opened(self.states.values[number])
        actions = [(train, self._reach(results, number)) for train, results in system.actions(state)]
        if not actions and self._everyone:
            raise Breach("deadlock", "No train can ever move again.")
        self._progress.note(number, actions)
        for index, kind in enumerate(system.kinds):
            if not self._late_breach and (breach := kind.first_breach):
                self._late_breach = breach.by(system.trains[index]) if breach.train else breach, number

    def _reach(self, results: list[Result], parent: int) -> list[tuple[int, int, int]]:
        """Returns those that need no message to be late, as `Progress` takes them."""
        reached, parents = [], self._parents
        for state, marks, _ in results:
            kept, order = self.symmetry.kept(state)
            number = self.states.number(kept)
            if number == len(parents):
                parents.append(parent)
            if marks < IF_LATE:
                reached.append((number, order, marks))
        return reached

    def _cut_short(self, why: str) -> Exploration:
        """A train's own judge may have seen a breach that needs a late message, or lies further on."""
        if self._late_breach is None:
            return Exploration(self._count, why)
        breach, number = self._late_breach
        text = f"{breach.text} That is further on, where a message to it may be late."
        return self._failed(Breach(breach.kind, text, breach.train, breach.cell), number)

    def _judge_progress(self) -> Exploration:
        system, states = self.system, self.states.values
        is_sure = cache(lambda train, situation: system.kinds[train].is_sure(situation))
        hopes = self._progress.hopes(
            self._everyone, lambda state, train: is_sure(train, self.symmetry.opened(states[state])[train])
        )
        number = next((number for number, hope in enumerate(hopes) if hope != self._everyone), None)
        if number is None:
            return Exploration(self._count)
        retracing = self._retrace(number)
        train = retracing.trains_in(self._everyone & ~hopes[number])[0]
        breach = Breach("stuck train", "may never reach its next station from here.", train)
        return Exploration(self._count, finding=retracing.finding(breach))

    def _failed(self, breach: Breach, number: int) -> Exploration:
        retracing = self._retrace(number)
        finding = retracing.finding(retracing.next_breach() or breach)
        return Exploration(self._count, _STOPPED, finding)

    def _retrace(self, number: int) -> Retracing:
        path = []
        while 0 <= number < len(self._parents):
            path.append(self.states.values[number])
            number = self._parents[number]
        return Retracing(self.system, self.symmetry, path[::-1])
