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

_MOST_ATTEMPTS = 40
_MOST_EFFORT = 600_000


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
    for ground, turned, end_to_end in _attempts(railway, reaction_s, stations, cars, failed):
        draft = Draft(ground, ideal=ideal, turned=turned, end_to_end=end_to_end)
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
        best = draft if ideal else Draft(ground, ideal=True, turned=turned, end_to_end=end_to_end)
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
) -> Iterator[tuple[Ground, frozenset[int], bool]]:
    """The plainest way to work the railway first: whole sections, then blocks, then other ways to set off.

    The caller adds each attempt to `failed` before it asks for the next.
    """
    for short_blocks in (False, True):
        yield Ground(railway, reaction_s, stations, cars, short_blocks=short_blocks), frozenset(), False
    if len(stations) > 2:
        yield from ((draft.ground, frozenset(), True) for draft in failed[:2])
    tried: set[tuple[Ground, frozenset[int], bool]] = set()
    for draft in failed:
        for train in refusals.jammed_trains(draft):
            attempt = draft.ground, frozenset({*draft.turned, train.spec.id}), draft.end_to_end
            if (
                sum(network.proof.effort for it in failed for network in ([] if it.stranded else it.networks))
                > _MOST_EFFORT
            ):
                return
            if attempt not in tried and train.spec.id not in draft.turned and len(tried) < _MOST_ATTEMPTS:
                tried.add(attempt)
                yield attempt
