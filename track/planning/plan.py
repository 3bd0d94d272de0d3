"""From a railway to all that the actors need to work it, or to the reason why they cannot."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

from track.errors import InputError, Problem
from track.formats.tsim.stations import Station, stations_of
from track.grid import Step
from track.model.railway import Railway
from track.planning import refusals
from track.planning.attempt import Arrangement, Draft, Ground, Network, TrainPlan
from track.planning.itinerary import Habit
from track.planning.sections import Link, TrackGraph

_MOST_TURNINGS = 40
_DRAFT_EFFORT = 100
EFFORT = 800_000
"""The steps that the search for a way may take in all: a few seconds."""


@dataclass(frozen=True)
class Plan:
    railway: Railway
    reaction_s: float
    """Layout seconds from a sensor's edge until the order that answers it takes effect."""
    graph: TrackGraph
    stations: tuple[Station, ...]
    platforms: Mapping[Link, str]
    trains: Mapping[int, TrainPlan]
    networks: tuple[Network, ...]
    notes: tuple[Problem, ...] = ()


def plan_railway(railway: Railway, reaction_s: float, *, ideal: bool = False, effort: int = EFFORT) -> Plan:
    """Raises InputError if the sensors cannot protect the trains, or the trains cannot all keep running.

    `ideal` imagines a sensor in every plain cell. That shows where sensors are of use. It cannot be run.
    """
    stations = stations_of(railway)
    cars: dict[int, tuple[Step, ...]] = {}
    for train in railway.map.trains:
        if steps := railway.map.cars_of(train):
            cars[train.id] = steps
    if problems := refusals.at_the_start(railway, stations, cars):
        raise InputError(problems)

    grounds = (Ground(railway, reaction_s, stations, cars, short_blocks=short) for short in (False, True))
    draft = _first_that_works(grounds, effort, ideal=ideal)
    if problems := refusals.without_locks(draft):
        raise InputError(problems)
    ground, networks = draft.ground, tuple(draft.networks)
    notes = (*refusals.turned_round(draft), *refusals.lone_sensors(draft))
    return Plan(
        railway, reaction_s, ground.graph, tuple(stations), ground.platforms, draft.trains, networks, notes
    )


def _first_that_works(grounds: Iterable[Ground], effort: int, *, ideal: bool) -> Draft:
    failed: list[Draft] = []
    for arrangement in _arrangements(grounds, failed):
        draft = best = Draft(arrangement, effort // 2, ideal=ideal)
        if draft.works:
            return draft
        effort -= draft.effort
        if not ideal:
            best = Draft(arrangement, effort // 2, ideal=True)
            if best.works and (problems := refusals.for_sensors(draft, best)):
                raise InputError(problems)
            effort -= best.effort
        failed.append(draft if best.works else best)
        # Drafting costs time too, even where the search is over at once.
        effort -= _DRAFT_EFFORT * len(best.stages)
        if effort <= 0:
            break
    raise InputError(refusals.for_layout(next((it for it in failed if not it.stranded), failed[0])))


def _arrangements(grounds: Iterable[Ground], failed: list[Draft]) -> Iterator[Arrangement]:
    """The plainest first: whole sections, then blocks, then other habits, then trains turned round.

    The caller adds the draft of each to `failed` before it asks for the next.
    """
    yield from map(Arrangement, grounds)
    plain = list(failed)
    for habit in (Habit.ENDS, Habit.RING, Habit.ONWARD):
        for draft in plain:
            other = draft.arrangement._replace(habit=habit)
            if _routes(Draft(other, 0, ideal=True)) not in map(_routes, failed):
                yield other
    tried: set[Arrangement] = set()
    for draft in failed:
        for train in refusals.jammed_trains(draft):
            other = draft.arrangement._replace(turned=draft.arrangement.turned | {train.spec.id})
            if other != draft.arrangement and other not in tried and len(tried) < _MOST_TURNINGS:
                tried.add(other)
                yield other


def _routes(draft: Draft) -> list[tuple[Link, str, bool]]:
    return [(stage.berth, stage.bound_for, stage.turn) for stage in draft.stages]
