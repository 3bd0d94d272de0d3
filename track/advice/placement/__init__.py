"""Where to put sensors: first the few that the berths need, then those that save the most time."""

from collections.abc import Set
from contextlib import suppress
from dataclasses import replace
from typing import Literal

from track.advice.placement.choice import Choice
from track.advice.placement.demands import demands_of, every_berth, mending_demands, spare_demands
from track.advice.placement.detectors import with_detectors
from track.errors import InputError, Problem
from track.formats.tsim.conversion import with_map
from track.grid import cell_of
from track.model.graph import Graph
from track.model.names import Name
from track.model.railway import Railway
from track.planning.plan import Plan, plan_railway
from track.planning.sections import Link
from track.planning.sites import with_every_sensor
from track.planning.trust import entries_of

__all__ = ["SensorKind", "place_sensors"]

SensorKind = Literal["spot", "detector"]

_SITES_PER_SENSOR = 5
"""Without a budget, sensors that only save time are added until the track has this density."""
_MOST_THINNING_PIECES = 40_000
"""Each try at doing without a sensor plans the whole railway. This bounds tries times pieces."""


def place_sensors(
    railway: Railway,
    reaction_s: float,
    *,
    keep: bool = True,
    budget: int | None = None,
    kind: SensorKind | None = None,
) -> Railway:
    """The railway with sensors that work it: at most `budget`, those that it keeps included.

    With no `kind`, a railway that has mostly detectors gets detectors, if they leave nothing to trust.
    Raises InputError if no sensors could make the railway work, or if the budget is too small.
    """
    if kind == "detector" and railway.tsim_map:
        remedy = "Leave out --kind, or describe the track in a railway file of format 2."
        raise InputError(Problem("A tsim map cannot have detectors.", remedy, railway.source))
    before = railway.graph
    if not keep and before.detectors:
        pieces = {name: replace(piece, detector=None) for name, piece in before.pieces.items()}
        railway = replace(railway, graph=replace(before, pieces=pieces))
    ideal = plan_railway(railway, reaction_s, ideal=True)
    kept = frozenset(before.spots) if keep else frozenset()
    if kind == "detector":
        return _by_detectors(ideal, kept, before, budget).railway
    if kind is None and len(before.detectors) > len(before.spots):
        with suppress(InputError):
            plan = _by_detectors(ideal, kept, before, budget)
            if all(it.on(plan.railway.graph).is_sound for it in entries_of(ideal.trains.values())):
                return plan.railway
    return _by_spots(ideal, kept, budget)


class _UnworkableError(InputError):
    pass


def _by_detectors(ideal: Plan, kept: Set[Name], before: Graph, budget: int | None) -> Plan:
    bare = with_spots(ideal.railway, kept)
    railway = with_detectors(bare, ideal, before)
    if budget is not None and len(railway.graph.sensors) > budget:
        raise InputError(_over_budget(railway, len(railway.graph.sensors), len(bare.graph.sensors), budget))
    try:
        return plan_railway(railway, ideal.reaction_s)
    except InputError as error:
        cause = "Detectors alone cannot work this railway, for the reasons below."
        problem = Problem(cause, "Leave out --kind to get spot sensors.", railway.source)
        raise InputError([problem, *error.problems]) from None


def _by_spots(ideal: Plan, kept: Set[Name], budget: int | None) -> Railway:
    needed, spare = demands_of(ideal), list(dict.fromkeys(spare_demands(ideal)))
    try:
        choice = Choice(ideal, kept)
        choice.meet(needed, also=spare)
        return _completed(choice, ideal, kept, spare, budget)
    except _UnworkableError:
        # A berth that no train uses can still bear on which routes they are given.
        choice = Choice(ideal, kept)
        choice.meet([*needed, *every_berth(ideal)], also=spare)
        return _completed(choice, ideal, kept, spare, budget)


def _completed(
    choice: Choice, ideal: Plan, kept: Set[Name], spare: list[frozenset[Name]], budget: int | None
) -> Railway:
    railway = ideal.railway
    detectors = len(railway.graph.detectors)
    most = None if budget is None else budget - detectors
    if most is not None and len(choice.sensors) > most:
        _verify(ideal, choice.sensors)
        sensors = _thinned(ideal, choice.sensors, kept, most)
        if len(sensors) > most:
            needed = len(sensors) + detectors
            raise InputError(_over_budget(railway, needed, len(kept) + detectors, most + detectors))
        return with_spots(railway, sensors)
    _mend_trust(choice, ideal, most)
    choice.meet(spare, most=most)
    choice.save_time(_room(railway) // _SITES_PER_SENSOR if most is None else most)
    # The routes that trains get with these sensors can differ from those that they would get with all.
    while _mend_trust(choice, plan := _verify(ideal, choice.sensors), most):
        pass
    return _without_weak_berths(plan, ideal, kept) if railway.real_sensors else plan.railway


def _without_weak_berths(plan: Plan, ideal: Plan, kept: Set[Name]) -> Railway:
    """Where a berth has no room for a second sensor, it is better that no train waits there at all."""
    weak, spots = _weak_berths(plan), plan.railway.graph.spots
    pieces = {step.piece for berth in weak if berth not in plan.platforms for step in berth.steps}
    if needless := {name for name, spot in spots.items() if spot.piece in pieces} - kept:
        with suppress(_UnworkableError):
            other = _verify(ideal, spots.keys() - needless)
            if len(_weak_berths(other)) < len(weak):
                return other.railway
    return plan.railway


def _weak_berths(plan: Plan) -> set[Link]:
    return {entry.links[-1] for entry in entries_of(plan.trains.values()) if not entry.is_sound}


def _mend_trust(choice: Choice, plan: Plan, most: int | None) -> bool:
    """On real track, add sensors until none has to be trusted, or no more would help. True if it adds any."""
    if not plan.railway.real_sensors:
        return False
    entries, first = list(entries_of(plan.trains.values())), len(choice.sensors)
    while True:
        count = len(choice.sensors)
        graph = replace(choice.sites, spots={name: choice.sites.spots[name] for name in choice.sensors})
        entries = [it for it in (entry.on(graph) for entry in entries) if not it.is_sound]
        choice.meet(mending_demands(entries, choice.sites), most=most)
        if len(choice.sensors) == count:
            choice.pin()
            return count > first


def with_spots(railway: Railway, sensors: Set[Name]) -> Railway:
    """The railway with just these spot sensors. Each is one that it has, or a site for one."""
    if railway.tsim_map:
        return with_map(railway, replace(railway.tsim_map, sensors=frozenset(map(cell_of, sensors))))
    spots = {name: spot for name, spot in with_every_sensor(railway).spots.items() if name in sensors}
    return replace(railway, graph=replace(railway.graph, spots=spots))


def _room(railway: Railway) -> int:
    """About how many cars the track would hold."""
    if railway.tsim_map:
        return len(railway.tsim_map.tiles)
    return sum(piece.length for piece in railway.graph.pieces.values()) // railway.dimensions.car


def _verify(ideal: Plan, sensors: Set[Name]) -> Plan:
    railway = ideal.railway
    try:
        return plan_railway(with_spots(railway, sensors), ideal.reaction_s)
    except InputError as error:
        raise _UnworkableError(error.problems) from None


def _thinned(ideal: Plan, sensors: Set[Name], kept: Set[Name], budget: int) -> set[Name]:
    """Give up berths, platforms last, for as long as the railway still works and the budget is exceeded."""
    pieces = {step.piece for link in ideal.platforms for step in link.steps}
    platforms = {it.name for it in with_every_sensor(ideal.railway).spots.values() if it.piece in pieces}
    left = set(sensors)
    tries = max(_MOST_THINNING_PIECES // len(ideal.railway.graph.pieces), 1)
    for cell in sorted(left - kept, key=lambda cell: (cell in platforms, cell))[:tries]:
        if len(left) <= budget:
            break
        try:
            _verify(ideal, left - {cell})
        except InputError:
            continue
        left.remove(cell)
    return left


def _over_budget(railway: Railway, needed: int, kept: int, budget: int) -> Problem:
    cause = f"This layout needs {needed} sensor{'s' * (needed != 1)}"
    remedy = f"Give --max-sensors {needed} or more"
    if kept:
        cause += f", counting the {kept} that it has"
        remedy += ", or --replace to choose them all afresh"
    return Problem(f"{cause}, and the budget is {budget}.", f"{remedy}.", railway.source)
