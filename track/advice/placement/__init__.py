"""Where to put sensors: first the few that the berths need, then those that save the most time."""

from collections.abc import Set
from dataclasses import replace

from track.advice.placement.choice import Choice
from track.advice.placement.demands import demands_of, every_berth, spare_demands
from track.errors import InputError, Problem
from track.formats.tsim.conversion import with_map
from track.grid import cell_of
from track.model.names import Name
from track.model.railway import Railway
from track.planning.plan import Plan, plan_railway
from track.planning.sites import with_every_sensor

__all__ = ["place_sensors"]

_SITES_PER_SENSOR = 5
"""Without a budget, sensors that only save time are added until the track has this density."""
_MOST_THINNING_PIECES = 40_000
"""Each try at doing without a sensor plans the whole railway. This bounds tries times pieces."""


def place_sensors(
    railway: Railway, reaction_s: float, *, keep: bool = True, budget: int | None = None
) -> Railway:
    """The railway with sensors that work it: at most `budget`, those that it keeps included.

    Raises InputError if no sensors could make the railway work, or if the budget is too small.
    """
    ideal = plan_railway(railway, reaction_s, ideal=True)
    kept = frozenset(railway.graph.spots) if keep else frozenset()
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


class _UnworkableError(InputError):
    pass


def _completed(
    choice: Choice, ideal: Plan, kept: Set[Name], spare: list[frozenset[Name]], budget: int | None
) -> Railway:
    railway = ideal.railway
    if budget is not None and len(choice.sensors) > budget:
        _verify(ideal, choice.sensors)
        sensors = _thinned(ideal, choice.sensors, kept, budget)
        if len(sensors) > budget:
            raise InputError(_over_budget(railway, len(sensors), len(kept), budget))
    else:
        choice.meet(spare, most=budget)
        choice.save_time(_room(railway) // _SITES_PER_SENSOR if budget is None else budget)
        sensors = choice.sensors
        _verify(ideal, sensors)
    return with_spots(railway, sensors)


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


def _verify(ideal: Plan, sensors: Set[Name]) -> None:
    railway = ideal.railway
    try:
        plan_railway(with_spots(railway, sensors), ideal.reaction_s)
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
