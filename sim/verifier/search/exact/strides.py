"""Like trains as the other actors see them: only when they send or get a message.

Most of a train's steps are silent, and no other actor can tell whether it has taken them yet. So one
situation stands for itself and for all that the train can reach from it in silence. A message finds the
train in any of those. This loses no state: it only puts off choosing among them.
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import cache

from actors.train.exact import ExactTrainRules
from bus.wire.reports import Motion, TrainReport
from sim.verifier.findings import Breach
from sim.verifier.search.exact.fleet import OWN, Fleet, Situation
from sim.verifier.search.exact.footprint import GridFootprint, point_at
from sim.verifier.search.mail import Mail
from sim.verifier.search.table import Outcome, Step, Table
from track.grid import CELL_PX
from track.model.graph import Position
from track.model.names import Name


class Stride(Step):
    """The steps of all the situations that one stands for."""

    __slots__ = ("situations",)

    situations: tuple[Situation, ...]


class Strides:
    """See `LikeTrains`."""

    def __init__(self, trains: Mapping[int, ExactTrainRules], mail: Mail, redo: set[int]) -> None:
        """`trains` is by actor index. States of the railway whose strides have grown are added to `redo`."""
        self._redo, self._stale = redo, set[int]()
        self.fleet = Fleet(trains, mail, self._stale)
        self._index = next(iter(trains))
        self._keys: Table[tuple[int, int | None]] = Table()
        self._strides: dict[tuple[int, int | None], Stride] = {}
        self._dropped: list[tuple[Stride, Outcome]] = []
        self._footprints: dict[int, GridFootprint] = {}
        self._footprint_of = cache(GridFootprint)
        self.first = self.fleet.first

    @property
    def first_breach(self) -> Breach | None:
        return self.fleet.first_breach

    def step(self, state: int, post: int | None = None) -> Stride:
        """For a message, or else for the next of the train's own steps that is not silent."""
        stride = self._strides.get((state, post))
        if stride is None:
            stride = self._strides[state, post] = Stride()
            self._stale.add(self._keys.number((state, post)))
            while self._stale:
                self._work_out(self._stale.pop())
        return stride

    def recall(self) -> None:
        """Offer again the outcomes for which earlier ones have come to stand. A path may have used them."""
        while self._dropped:
            stride, outcome = self._dropped.pop()
            stride.outcomes.append(outcome)

    def is_sure(self, state: int) -> bool:
        """Wherever the train is among the situations that this one stands for, it goes on by itself."""
        return all(it.steps["wait"].outcomes or not it.may_stand for it in self.step(state).situations)

    def confirmed(self, state: int) -> Sequence[tuple[Name, Position]]:
        return self.fleet.situations[state].place.confirmed

    def footprint(self, state: int) -> GridFootprint:
        footprint = self._footprints.get(state)
        if footprint is None:
            outlook = self.fleet.judge.outlook
            runs = (
                (outlook(it.place).steps[: it.reach // CELL_PX + 2], it.place.tail, it.reach)
                for it in self.step(state).situations
            )
            footprint = self._footprints[state] = self._footprint_of(frozenset(runs))
        return footprint

    def whereabouts(self, state: int) -> Name:
        judge = self.fleet.judge
        return judge.outlook(self.fleet.situations[state].place).steps[judge.cars - 1].cell

    def picture(self, state: int, *, run_on: bool) -> tuple[TrainReport, Motion]:
        fleet, situation = self.fleet, self.step(state).situations[-1 if run_on else 0]
        fleet.load(situation)
        report, place = fleet.rules.report(), situation.place
        steps = fleet.judge.outlook(place).steps
        points = [point_at(steps, place.tail + car * CELL_PX) for car in range(fleet.judge.cars)]
        return report, Motion(report.train, report.speed, tuple(points if place.backward else points[::-1]))

    def _work_out(self, number: int) -> None:
        state, post = key = self._keys.values[number]
        stride, fleet = self._strides[key], self.fleet
        states = self._in_silence(state)
        if post is None:
            self._footprints.pop(state, None)
        stride.situations = tuple(fleet.situations[it] for it in states)
        steps = own = [situation.steps[cause] for situation in stride.situations for cause in OWN]
        for step in own:
            step.users.append(number)
        if post is not None:
            steps = []
            for it in states:
                steps.append(fleet.step(it, post))
                steps[-1].users.append(number)
        outcomes = (
            it for step in steps for it in step.outcomes if post is not None or not self._is_silent(it)
        )
        earliest = list(self._earliest(list(outcomes)))
        breach = next((step.breach for step in steps if step.breach), None)
        if post is None or breach or earliest != stride.outcomes:
            self._dropped += ((stride, it) for it in stride.outcomes if it not in earliest)
            stride.outcomes, stride.breach = earliest, breach
            self._redo.update(stride.users)
            del stride.users[:]

    def _earliest(self, outcomes: list[Outcome]) -> Iterator[Outcome]:
        """Of those that say the same, only the ones that no other stands for."""
        alike: dict[object, dict[int, Outcome]] = {}
        for outcome in outcomes:
            alike.setdefault((outcome.posts[self._index], outcome.arrives), {})[outcome.state] = outcome
        for group in alike.values():
            kept: list[int] = []
            covered: set[int] = set()
            for state in group:
                if state not in covered:
                    later = self._in_silence(state) if len(group) > 1 else {}
                    kept = [*(it for it in kept if it not in later), state]
                    covered.update(later)
            yield from (group[state] for state in kept)

    def _in_silence(self, state: int) -> dict[int, None]:
        found, pending = {state: None}, [state]
        for current in pending:
            steps = self.fleet.situations[current].steps
            for outcome in (*steps["edge"].outcomes, *steps["wait"].outcomes):
                if outcome.state not in found and self._is_silent(outcome):
                    found[outcome.state] = None
                    pending.append(outcome.state)
        return found

    def _is_silent(self, outcome: Outcome) -> bool:
        return not (outcome.posts[self._index] or outcome.arrives)
