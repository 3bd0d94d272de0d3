"""One attempt to work a railway: its trains' itineraries and journeys on one division into sections."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from operator import or_
from typing import NamedTuple

from track.model.groups import groups_of
from track.model.railway import TrainSpec, TrainStart
from track.planning.berths import locks_of
from track.planning.division import Division
from track.planning.itinerary import DefaultService, Itinerary
from track.planning.journeys import Stage, stages_from
from track.planning.network import (
    RUNNING_EFFORT,
    Network,
    by_shunting,
    going_forward,
    joined_track,
    locks_used,
)
from track.planning.profile import TrainProfile
from track.planning.routing import Router
from track.planning.sections import Link, Section
from track.planning.shared_starts import order_departures

_EFFORT_PER_TRAIN = 12_000
"""A way is nearly always found quickly. What takes long is to show that there is none."""
_SHUNTING_DEARER = 10
"""A step of the search for shunting moves takes about this much longer."""


@dataclass(frozen=True)
class TrainPlan:
    spec: TrainSpec
    profile: TrainProfile
    stands: TrainStart
    under: tuple[Link, ...]
    """The links that it starts on, rearmost first."""
    itinerary: Itinerary | None = None
    start: Stage | None = None
    """None if it is parked, or has no way to work its itinerary."""
    shunts: bool = False
    """It may be moved aside, to any berth that it can reach."""

    @property
    def is_parked(self) -> bool:
        return self.spec.ceiling == 0

    @property
    def makes_trips(self) -> bool:
        """By itself, with no operator to send it."""
        return self.start is not None and not self.spec.waits


class PlanChoices(NamedTuple):
    division: Division
    service: DefaultService = DefaultService.HOME
    turned: frozenset[int] = frozenset()
    """The trains that set off backward if they can."""
    shunting: bool = False
    """Where going forward is not enough, trains may be moved aside."""


class PlanAttempt:
    def __init__(self, choices: PlanChoices, most_effort: int, *, ideal: bool) -> None:
        """`most_effort` limits the search for each network's way."""
        self.choices = choices
        division = self.division = choices.division
        self._most_effort = most_effort
        self.ideal = ideal
        self.router = Router(division, choices.service, choices.turned, ideal=ideal)
        self.trains = {train.id: self._plan(train) for train in division.railway.trains}
        starts = {number: train.start for number, train in self.trains.items() if train.start}
        self.departures: Mapping[Section, tuple[int, ...]] = {}
        if all(train.start or train.is_parked for train in self.trains.values()):
            self.departures = order_departures(division, starts)
        running = (train for train in self.trains.values() if not train.is_parked)
        self.stranded = [train for train in running if not (train.start and train.start.moves)]
        self.stages = list(stages_from(train.start for train in self.trains.values() if train.start))
        self._guard_unlocked()

    @cached_property
    def networks(self) -> list[Network]:
        """All trains on joined track form one, so that any can be sent anywhere on it.

        Only if that is too much for the search are those kept apart whose timetables never meet.
        """
        used = {number: locks_used([train.start]) for number, train in self.trains.items() if train.start}
        networks: list[Network] = []
        for part in joined_track(self.division.graph):
            if not (trains := [number for number, locks in used.items() if locks & part]):
                continue
            whole = self._network(trains, used, part)
            sharing = ((one, other) for one in trains for other in trains if used[one] & used[other])
            groups = [] if whole.works else groups_of(trains, sharing)
            networks += [self._network(it, used, 0) for it in groups] if len(groups) > 1 else [whole]
        return sorted(networks, key=lambda network: list(used).index(network.trains[0]))

    def _network(self, trains: list[int], used: Mapping[int, int], reach: int) -> Network:
        stages = [start for train in trains if (start := self.trains[train].start)]
        locks = reduce(or_, (used[train] for train in trains))
        verdict = going_forward(stages, min(self._most_effort, _EFFORT_PER_TRAIN * len(stages)))
        if verdict.lookahead is None and self.choices.shunting and reach:
            effort = min(self._most_effort // _SHUNTING_DEARER, RUNNING_EFFORT)
            verdict, locks = verdict._replace(lookahead=by_shunting(stages, effort)), reach
        return Network(tuple(trains), locks, reach or locks, verdict, bool(reach))

    @property
    def works(self) -> bool:
        return not self.stranded and all(network.works for network in self.networks)

    @property
    def effort(self) -> int:
        return 0 if self.stranded else sum(network.verdict.effort for network in self.networks)

    def _plan(self, spec: TrainSpec) -> TrainPlan:
        division = self.division
        berths, under = division.berths(spec, ideal=self.ideal), division.under[spec.id]
        plan = TrainPlan(spec, berths.profile, division.railway.starts[spec.id], under)
        if plan.is_parked:
            return plan
        itinerary, start = self.router.start_of(spec)
        return replace(plan, itinerary=itinerary, start=start, shunts=self.choices.shunting)

    def _guard_unlocked(self) -> None:
        """A train takes a track with no lock only while the other train has the locked one beside it."""
        unlocked = sum(section.bit for section in self.division.graph.sections if not section.locked)
        self.unguarded = 0
        guards: dict[int, int] = {}
        for stage in self.stages if unlocked else ():
            spare = [move for move in stage.moves if move.hop.locks & unlocked & ~stage.locks]
            others = locks_of(link for move in stage.moves if move not in spare for link in move.hop.links)
            for move in spare:
                move.only_if = others & ~move.hop.locks
                entered = move.hop.locks & unlocked & ~stage.locks
                if not move.only_if or len(spare) > 1 or entered.bit_count() > 1:
                    self.unguarded |= entered
                guards[entered] = guards.get(entered, 0) | move.only_if
        # The other train having the locked track must prove that it is not still in the spare.
        for spare_bit, locked in guards.items():
            if any(stage.locks & spare_bit and _locks_before_call(stage) & locked for stage in self.stages):
                self.unguarded |= spare_bit


def _locks_before_call(start: Stage) -> int:
    """All that a train may be granted before it has left `start`: it asks for nothing beyond a call."""
    locks, stages = 0, [start]
    for stage in stages:
        for move in stage.moves:
            locks |= move.hop.locks
            if not move.target.call and move.target not in stages:
                stages.append(move.target)
    return locks
