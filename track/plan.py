"""From a railway to all that the actors need to work it, or to the reason why they cannot."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from track import refusals
from track.draft import Draft, Ground, Network, TrainPlan
from track.errors import InputError, Problem
from track.grid import Step
from track.railway import Railway
from track.sections import Link, TrackGraph
from track.stations import Station, stations_of

_MOST_TURNED = 6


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


def plan_railway(railway: Railway, reaction_s: float, *, ideal: bool = False) -> Plan:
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

    failed: list[Draft] = []
    for ground, turned in _attempts(railway, reaction_s, stations, cars, failed):
        draft = Draft(ground, ideal=ideal, turned=turned)
        if draft.works:
            if problems := refusals.without_locks(draft):
                raise InputError(problems)
            notes = (*refusals.turned_round(draft), *refusals.lone_sensors(draft))
            networks = tuple(draft.networks)
            return Plan(
                railway,
                reaction_s,
                ground.graph,
                tuple(stations),
                ground.platforms,
                draft.trains,
                networks,
                notes,
            )
        best = draft if ideal else Draft(ground, ideal=True, turned=turned)
        if best.works:
            raise InputError(refusals.for_sensors(draft, best))
        failed.append(best)
    # The attempt with the most berths that got every train going says most about what is wrong.
    raise InputError(refusals.for_layout(next((it for it in failed if not it.stranded), failed[0])))


def _attempts(
    railway: Railway,
    reaction_s: float,
    stations: list[Station],
    cars: Mapping[int, tuple[Step, ...]],
    failed: list[Draft],
) -> Iterator[tuple[Ground, frozenset[int]]]:
    """The plainest way to work the railway first: whole sections, then blocks, then trains turned round."""
    for short_blocks in (False, True):
        yield Ground(railway, reaction_s, stations, cars, short_blocks=short_blocks), frozenset()
    pending, tried = list(failed), {frozenset[int]()}
    while pending and len(tried) <= _MOST_TURNED:
        draft = pending.pop(0)
        for train in refusals.jammed_trains(draft):
            turned = frozenset({*draft.turned, train.spec.id})
            if (
                turned not in tried
                and len(tried) <= _MOST_TURNED
                and train.under[0].reverse not in draft.ground.platforms
            ):
                tried.add(turned)
                yield draft.ground, turned
                pending.append(failed[-1])
