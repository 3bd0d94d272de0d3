"""One attempt to work a railway: its trains' itineraries and journeys on one division into sections."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from operator import or_
from typing import NamedTuple

from track.formats.tsim.stations import Station
from track.grid import Step
from track.model.groups import groups_of
from track.model.railway import Railway, TrainSpec
from track.planning.berths import Berths, locks_of, platforms_of
from track.planning.blocks import cuts_for
from track.planning.itinerary import Habit, Itinerary, calling_at, default_itinerary
from track.planning.journeys import Journeys, Stage, stages_from
from track.planning.lookahead import Lookahead
from track.planning.move_search import Search
from track.planning.profile import Gauge
from track.planning.sections import Link, TrackGraph

_EFFORT_PER_TRAIN = 12_000
"""A way is nearly always found quickly. What takes long is to show that there is none."""


@dataclass(frozen=True)
class TrainPlan:
    spec: TrainSpec
    gauge: Gauge
    cars: tuple[Step, ...]
    """Where it starts, engine first."""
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
    proof: Search


class Ground:
    """The sections of a railway, and the berths in them."""

    def __init__(
        self,
        railway: Railway,
        reaction_s: float,
        stations: Sequence[Station],
        cars: Mapping[int, tuple[Step, ...]],
        *,
        short_blocks: bool,
    ) -> None:
        self.railway, self.reaction_s, self.cars = railway, reaction_s, cars
        self.graph = TrackGraph(railway, cuts_for(railway, stations, cars, short_blocks=short_blocks))
        self.platforms = platforms_of(self.graph, stations)
        self.short_blocks = short_blocks
        self.under = {train: self.graph.links_under(reversed(cars[train])) for train in cars}
        self.obstacles = locks_of(
            link for it in railway.trains if it.ceiling == 0 for link in self.under[it.id]
        )
        self._berths: dict[Gauge, Berths] = {}

    def berths(self, train: TrainSpec, *, ideal: bool) -> Berths:
        """`ideal` imagines a sensor in every plain cell."""
        gauge = Gauge.of(self.railway, train, self.reaction_s, ideal=ideal)
        if gauge not in self._berths:
            self._berths[gauge] = Berths(
                gauge, self.platforms, obstacles=self.obstacles, on_single_track=self.short_blocks
            )
        return self._berths[gauge]


class Arrangement(NamedTuple):
    ground: Ground
    habit: Habit = Habit.HOME
    turned: frozenset[int] = frozenset()
    """The trains that set off backward if they can."""


class Draft:
    def __init__(self, arrangement: Arrangement, most_effort: int, *, ideal: bool) -> None:
        """`most_effort` limits the search for each network's way."""
        self.arrangement = arrangement
        ground = self.ground = arrangement.ground
        self._most_effort = most_effort
        self._ideal = ideal
        self._journeys: dict[tuple[Gauge, Itinerary], Journeys] = {}
        self.trains = {train.id: self._plan(train) for train in ground.railway.trains}
        self.stranded = [train for train in self.trains.values() if not train.start and not train.is_parked]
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
            lookahead = Lookahead(stages)
            locks = reduce(or_, (used[train] for train in trains))
            proof = lookahead.prove(stages, min(self._most_effort, _EFFORT_PER_TRAIN * len(stages)))
            networks.append(Network(tuple(trains), locks, lookahead, proof))
        return networks

    @property
    def works(self) -> bool:
        return not self.stranded and all(network.proof.way for network in self.networks)

    @property
    def effort(self) -> int:
        return 0 if self.stranded else sum(network.proof.effort for network in self.networks)

    def _plan(self, spec: TrainSpec) -> TrainPlan:
        ground = self.ground
        berths, under = ground.berths(spec, ideal=self._ideal), ground.under[spec.id]
        plan = TrainPlan(spec, berths.gauge, ground.cars[spec.id], under)
        if plan.is_parked:
            return plan
        # Where a train should go does not depend on which sensors happen to be missing.
        ideal = ground.berths(spec, ideal=True)
        for turn in (True, False) if spec.id in self.arrangement.turned else (False, True):
            links = tuple(link.reverse for link in reversed(under)) if turn else under
            itinerary = (
                calling_at(spec.stations, ideal)
                if spec.stations
                else default_itinerary(ideal, links, self.arrangement.habit)
            )
            if itinerary is None:
                continue
            if self.arrangement.habit is Habit.ONWARD:
                itinerary = replace(itinerary, turn_px=math.inf)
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
        if (berths.gauge, shared) not in self._journeys:
            tiles, wanted = self.ground.railway.map.tiles, self.ground.railway.default_tracks
            cells = {cell for cell in wanted if cell in tiles and not tiles[cell].is_crossing}
            preferred = sum(it.bit for it in self.ground.graph.sections if not cells.isdisjoint(it.cells))
            self._journeys[berths.gauge, shared] = Journeys(berths, shared, preferred)
        there_already = (
            len(links) == 1
            and itinerary.turns
            and not calls[0].platforms.isdisjoint((links[-1], links[-1].reverse))
        )
        leg = (int(there_already) - shift) % len(calls)
        return self._journeys[berths.gauge, shared].start(links, locks_of(links), leg, turn=turn)

    def _guard_unlocked(self) -> None:
        """A train takes a track with no lock only while the other train has the locked one beside it."""
        unlocked = sum(section.bit for section in self.ground.graph.sections if not section.locked)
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
