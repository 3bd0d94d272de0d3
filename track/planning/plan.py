"""From a railway to all that the actors need to work it, or to the reason why they cannot."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

from track.errors import InputError, Problem
from track.model.graph import Station
from track.model.railway import Railway
from track.planning import refusals
from track.planning.attempt import PlanAttempt, PlanChoices, TrainPlan
from track.planning.blocks import cuts_for
from track.planning.division import Division
from track.planning.itinerary import DefaultService
from track.planning.network import Network
from track.planning.routing import Router
from track.planning.sections import Link, Section, SectionGraph
from track.planning.shared_starts import can_share
from track.planning.trust import trust_notes

_MOST_TURNINGS = 40
_ATTEMPT_EFFORT = 100
EFFORT = 800_000
"""The steps that the search for a way may take in all: a few seconds."""


@dataclass(frozen=True)
class Plan:
    railway: Railway
    reaction_s: float
    """Layout seconds from a sensor's edge until the order that answers it takes effect."""
    graph: SectionGraph
    platforms: Mapping[Link, str]
    trains: Mapping[int, TrainPlan]
    networks: tuple[Network, ...]
    departures: Mapping[Section, tuple[int, ...]]
    """For each section in which several trains start, the order in which they leave it."""
    router: Router
    notes: tuple[Problem, ...] = ()

    @property
    def stations(self) -> tuple[Station, ...]:
        return self.railway.graph.stations


def plan_railway(
    railway: Railway,
    reaction_s: float,
    *,
    ideal: bool = False,
    effort: int = EFFORT,
    between_trains: bool = False,
) -> Plan:
    """Raises InputError if the sensors cannot protect the trains, or the trains cannot all keep running.

    `ideal` imagines a sensor wherever one could be. That shows where sensors are of use. It cannot be run.

    Sections follow from the track alone. Only if that leaves no way to work the railway, or with
    `between_trains`, is a stretch also cut between the trains that start on it.
    """
    if problems := refusals.at_the_start(railway):
        raise InputError(problems)
    if between_trains:
        return _plan_of(_first_that_works(_divisions(railway, reaction_s, True), effort, ideal=ideal))
    try:
        return _plan_of(_first_that_works(_divisions(railway, reaction_s, False), effort, ideal=ideal))
    except InputError:
        if not _is_cut_between_trains(railway):
            raise
    return plan_railway(railway, reaction_s, ideal=ideal, effort=effort, between_trains=True)


def _is_cut_between_trains(railway: Railway) -> bool:
    return len(railway.trains) > 1 and any(
        cuts_for(railway, short_blocks=short) != cuts_for(railway, short_blocks=short, between_trains=True)
        for short in (False, True)
    )


def _divisions(railway: Railway, reaction_s: float, between_trains: bool) -> Iterator[Division]:
    """Whole sections first, then short blocks."""
    usable = False
    for short in (False, True):
        division = Division(railway, reaction_s, short_blocks=short, between_trains=between_trains)
        if can_share(division):
            usable = True
            yield division
    if not usable:
        raise InputError(refusals.for_sharing(division))


def _plan_of(attempt: PlanAttempt) -> Plan:
    if problems := refusals.without_locks(attempt):
        raise InputError(problems)
    division = attempt.division
    trusted = () if attempt.ideal else trust_notes(division.railway, attempt.trains.values())
    return Plan(
        division.railway,
        division.reaction_s,
        division.graph,
        division.platforms,
        attempt.trains,
        tuple(attempt.networks),
        attempt.departures,
        attempt.router,
        (*refusals.turned_round(attempt), *refusals.shunted(attempt), *trusted),
    )


def _first_that_works(divisions: Iterable[Division], effort: int, *, ideal: bool) -> PlanAttempt:
    failed: list[PlanAttempt] = []
    for choices in _choices(divisions, failed):
        attempt = best = PlanAttempt(choices, effort // 2, ideal=ideal)
        if attempt.works:
            return attempt
        effort -= attempt.effort
        if not ideal:
            best = PlanAttempt(choices, effort // 2, ideal=True)
            if best.works and (problems := refusals.for_sensors(attempt, best)):
                raise InputError(problems)
            effort -= best.effort
        failed.append(attempt if best.works else best)
        # An attempt costs time too, even where the search is over at once.
        effort -= _ATTEMPT_EFFORT * len(best.stages)
        if effort <= 0:
            break
    raise InputError(refusals.for_layout(next((it for it in failed if not it.stranded), failed[0])))


def _choices(divisions: Iterable[Division], failed: list[PlanAttempt]) -> Iterator[PlanChoices]:
    """The plainest first: whole sections, then blocks, then other services, then trains turned round.

    Shunting comes last, since trains then have to take turns.

    The caller adds the attempt of each to `failed` before it asks for the next.
    """
    yield from map(PlanChoices, divisions)
    plain = list(failed)
    for service in (DefaultService.ENDS, DefaultService.RING, DefaultService.ONWARD):
        for attempt in plain:
            other = attempt.choices._replace(service=service)
            if _routes(PlanAttempt(other, 0, ideal=True)) not in map(_routes, failed):
                yield other
    tried: set[PlanChoices] = set()
    for attempt in failed:
        for train in refusals.jammed_trains(attempt):
            other = attempt.choices._replace(turned=attempt.choices.turned | {train.spec.id})
            if other != attempt.choices and other not in tried and len(tried) < _MOST_TURNINGS:
                tried.add(other)
                yield other
    for attempt in list(failed) if not plain[0].division.railway.unlocked else ():
        if (
            not attempt.stranded
            and attempt.choices.service is DefaultService.HOME
            and len(attempt.choices.turned) < 2
        ):
            yield attempt.choices._replace(shunting=True)


def _routes(attempt: PlanAttempt) -> list[tuple[Link, str, bool]]:
    return [(stage.berth, stage.bound_for, stage.turn) for stage in attempt.stages]
