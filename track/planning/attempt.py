"""One attempt to work a railway: its trains' itineraries and journeys on one division into sections."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from operator import or_
from typing import NamedTuple

from track.model.groups import groups_of
from track.model.railway import TrainSpec, TrainStart
from track.planning.berths import Berths, locks_of
from track.planning.division import Division
from track.planning.itinerary import DefaultService, Itinerary, calling_at, default_itinerary
from track.planning.journeys import Journeys, Stage, stages_from
from track.planning.lookahead import Lookahead
from track.planning.move_search import Jam
from track.planning.passing_places import PassingPlaces
from track.planning.position import Position
from track.planning.profile import TrainProfile
from track.planning.searching import Searching
from track.planning.sections import Link, Section
from track.planning.shared_starts import order_departures

_TURN_SAVES_CARS = 10
"""A train turns at a through platform only if that saves more than this."""
_EFFORT_PER_TRAIN = 12_000
"""A way is nearly always found quickly. What takes long is to show that there is none."""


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

    @property
    def is_parked(self) -> bool:
        return self.spec.ceiling == 0


@dataclass(frozen=True)
class Network:
    """Trains that share track, directly or through others."""

    trains: tuple[int, ...]
    locks: int
    lookahead: Lookahead
    works: bool = True
    """All its trains can keep running."""
    jam: Jam | None = None
    """What shows that they cannot, unless the search gave up."""
    effort: int = 0


class PlanChoices(NamedTuple):
    division: Division
    service: DefaultService = DefaultService.HOME
    turned: frozenset[int] = frozenset()
    """The trains that set off backward if they can."""


class PlanAttempt:
    def __init__(self, choices: PlanChoices, most_effort: int, *, ideal: bool) -> None:
        """`most_effort` limits the search for each network's way."""
        self.choices = choices
        division = self.division = choices.division
        self._most_effort = most_effort
        self.ideal = ideal
        self._journeys: dict[tuple[TrainProfile, Itinerary], Journeys] = {}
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
        starts = {number: train.start for number, train in self.trains.items() if train.start}
        used = {number: _locks_used(start) for number, start in starts.items()}
        sharing = [(one, other) for one in used for other in used if one < other and used[one] & used[other]]
        networks = []
        for trains in groups_of(used, sharing):
            stages = [starts[train] for train in trains]
            locks = reduce(or_, (used[train] for train in trains))
            rule = PassingPlaces.of(stages)
            if rule and not rule.is_jammed(Position(stages)):
                networks.append(Network(tuple(trains), locks, rule))
                continue
            search = Searching(stages)
            proof = search.prove(stages, min(self._most_effort, _EFFORT_PER_TRAIN * len(stages)))
            networks.append(Network(tuple(trains), locks, search, bool(proof.way), proof.jam, proof.effort))
        return networks

    @property
    def works(self) -> bool:
        return not self.stranded and all(network.works for network in self.networks)

    @property
    def effort(self) -> int:
        return 0 if self.stranded else sum(network.effort for network in self.networks)

    def _plan(self, spec: TrainSpec) -> TrainPlan:
        division = self.division
        berths, under = division.berths(spec, ideal=self.ideal), division.under[spec.id]
        plan = TrainPlan(spec, berths.profile, division.railway.starts[spec.id], under)
        if plan.is_parked:
            return plan
        # Where a train should go does not depend on which sensors happen to be missing.
        ideal = division.berths(spec, ideal=True)
        turns = (True, False) if spec.id in self.choices.turned else (False, True)
        for turn in turns if spec.reverses else (False,):
            links = tuple(link.reverse for link in reversed(under)) if turn else under
            itinerary = (
                calling_at(spec.stations, ideal)
                if spec.stations
                else default_itinerary(ideal, links, self.choices.service)
            )
            if itinerary is None:
                continue
            onward = self.choices.service is DefaultService.ONWARD
            saving = math.inf if onward else _TURN_SAVES_CARS * division.railway.dimensions.car
            itinerary = replace(itinerary, turns=itinerary.turns and spec.reverses, turn_saves=saving)
            start = self._start(berths, itinerary, links, turn=turn)
            plan = replace(plan, itinerary=itinerary, start=start)
            if start or (not spec.stations and self._start(ideal, itinerary, links, turn=turn)):
                break
        return plan

    def _start(
        self, berths: Berths, itinerary: Itinerary, links: tuple[Link, ...], *, turn: bool
    ) -> Stage | None:
        calls = itinerary.calls
        # Trains that work the same round from different points share their journeys.
        shift = min(range(len(calls)), key=lambda i: [call.station for call in calls[i:] + calls[:i]])
        shared = replace(itinerary, calls=calls[shift:] + calls[:shift])
        if (berths.profile, shared) not in self._journeys:
            railway, sections = self.division.railway, self.division.graph.sections
            pieces = railway.graph.pieces
            wanted = {it for it in railway.default_tracks if it in pieces and pieces[it].kind != "crossing"}
            preferred = sum(it.bit for it in sections if not it.is_overlay and wanted & set(it.pieces))
            self._journeys[berths.profile, shared] = Journeys(berths, shared, preferred)
        there_already = (
            len(links) == 1
            and itinerary.turns
            and not calls[0].platforms.isdisjoint((links[-1], links[-1].reverse))
        )
        leg = (int(there_already) - shift) % len(calls)
        return self._journeys[berths.profile, shared].start(links, locks_of(links), leg, turn=turn)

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


def _locks_used(start: Stage) -> int:
    return reduce(
        or_, (move.hop.locks for stage in stages_from([start]) for move in stage.moves), start.locks
    )


def _locks_before_call(start: Stage) -> int:
    """All that a train may be granted before it has left `start`: it asks for nothing beyond a call."""
    locks, stages = 0, [start]
    for stage in stages:
        for move in stage.moves:
            locks |= move.hop.locks
            if not move.target.call and move.target not in stages:
                stages.append(move.target)
    return locks
