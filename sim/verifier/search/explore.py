"""The search itself: breadth first, so that what it finds has a short history."""

import gc
import time
from array import array
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

from actors.roster import RuleClasses
from sim.verifier.findings import Breach, Finding
from sim.verifier.search.liveness import Progress
from sim.verifier.search.retrace import Retracing
from sim.verifier.search.symmetry import Symmetry
from sim.verifier.search.system import IF_LATE, Result, State, System
from sim.verifier.search.table import Table
from track.planning.plan import Plan

_LOOK_UP_EVERY = 256
_MOST_TRAINS = 8
_NOWHERE = -1


@dataclass(frozen=True)
class Budget:
    seconds: float = 600.0
    states: int = 2_000_000


@dataclass(frozen=True)
class Exploration:
    states: int
    shortfall: str = ""
    """Why it has not seen every state. Empty if it has."""
    finding: Finding | None = None


def explore(
    plan: Plan,
    budget: Budget | None = None,
    *,
    slow_actors: int = 0,
    rule_classes: RuleClasses | None = None,
    on_progress: Callable[[int], None] = lambda states: None,
) -> Exploration:
    """Up to `slow_actors` actors at a time may fall behind with their messages, for any length of time."""
    if plan.railway.real_sensors:
        return Exploration(0, "real sensors are judged by the clock, which the search leaves out")
    if sum(bool(train.start) for train in plan.trains.values()) > _MOST_TRAINS:
        return Exploration(0, f"more than {_MOST_TRAINS} trains have far too many states")
    collecting = gc.isenabled()
    # Nearly all that the search makes is kept to the end, so collections would only walk over it.
    gc.disable()
    try:
        return Explorer(System(plan, rule_classes or RuleClasses(), slow_actors)).run(
            budget or Budget(), on_progress
        )
    finally:
        if collecting:
            gc.enable()


class Explorer:
    def __init__(self, system: System) -> None:
        self.system, self.states = system, Table[State]()
        self._symmetry = Symmetry(system)
        self._progress = Progress(self._symmetry.orders)
        self._parents = array("i")
        trains = system.roster.plan.trains
        self._everyone = sum(1 << index for index, train in enumerate(system.trains) if trains[train].start)
        self._late_breach: tuple[Breach, int] | None = None

    def run(self, budget: Budget, on_progress: Callable[[int], None] = lambda states: None) -> Exploration:
        system, states, deadline_s = self.system, self.states.values, time.monotonic() + budget.seconds
        number, expanded, rounds = 0, 0, 0
        try:
            while not rounds or system.redo or expanded < len(states):
                if rounds % _LOOK_UP_EVERY == 0:
                    on_progress(len(states))
                if len(states) > budget.states:
                    return self._cut_short(f"the budget of {budget.states:,} states ran out")
                if time.monotonic() > deadline_s:
                    return self._cut_short(f"the budget of {budget.seconds:g} s ran out")
                number, rounds = system.redo.pop() if system.redo else expanded, rounds + 1
                self._expand(number)
                expanded = max(expanded, number + 1)
        except Breach as breach:
            return self._failed(breach, number)
        return self._cut_short("") if self._late_breach else self._judge_progress()

    def _expand(self, number: int) -> None:
        system = self.system
        system.user = number
        # The first state also stands for the start, whose steps can grow like any others.
        for result in system.start() if number == 0 else ():
            self._reach(result, _NOWHERE)
        actions = []
        for action, results in system.actions(self.states.values[number]):
            reached = [self._reach(result, number) for result in results]
            actions.append(
                (action.actor if action.by_itself else -1, [it for it in reached if it[2] < IF_LATE])
            )
        if not actions and self._everyone:
            raise Breach("deadlock", "No train can ever move again.")
        self._progress.note(number, actions)
        for index, fleet in enumerate(system.fleets):
            if fleet.first_breach and not self._late_breach:
                breach = fleet.first_breach
                self._late_breach = breach.by(system.trains[index]) if breach.train else breach, number

    def _reach(self, result: Result, parent: int) -> tuple[int, int, int]:
        state, order = self._symmetry.kept(result.state)
        number = self.states.number(state)
        if number == len(self._parents):
            self._parents.append(parent)
        return number, order, result.marks

    def _cut_short(self, why: str) -> Exploration:
        """A train's own judge may have seen a breach that needs a late message, or lies further on."""
        if self._late_breach is None:
            return Exploration(len(self.states.values), why)
        breach, number = self._late_breach
        text = f"{breach.text} That is further on, where a message to it may be late."
        return self._failed(Breach(breach.kind, text, breach.train, breach.cell), number)

    def _judge_progress(self) -> Exploration:
        system, states = self.system, self.states.values
        is_sure = cache(lambda train, situation: system.strides[train].step(situation).is_sure)
        hopes = self._progress.hopes(
            self._everyone, lambda state, train: is_sure(train, states[state][train])
        )
        number = next((number for number, hope in enumerate(hopes) if hope != self._everyone), None)
        if number is None:
            return Exploration(len(states))
        retracing = self._retrace(number)
        train = retracing.trains_in(self._everyone & ~hopes[number])[0]
        breach = Breach("stuck train", "may never reach its next station from here.", train)
        return Exploration(len(states), finding=retracing.finding(breach))

    def _failed(self, breach: Breach, number: int) -> Exploration:
        retracing = self._retrace(number)
        finding = retracing.finding(retracing.next_breach() or breach)
        return Exploration(len(self.states.values), "it stopped at the first failure", finding)

    def _retrace(self, number: int) -> Retracing:
        path = []
        while 0 <= number < len(self._parents):
            path.append(self.states.values[number])
            number = self._parents[number]
        return Retracing(self.system, self._symmetry, path[::-1])
