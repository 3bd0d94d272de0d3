"""Where to put sensors: first the few that the berths need, then those that save the most time."""

from collections.abc import Set
from dataclasses import replace

from track.advice.placement.choice import Choice
from track.advice.placement.demands import demands_of, every_berth, spare_demands
from track.errors import InputError, Problem
from track.grid import Cell, TrackMap
from track.model.railway import Railway
from track.planning.plan import Plan, plan_railway

__all__ = ["place_sensors"]

_CELLS_PER_SENSOR = 5
"""Without a budget, sensors that only save time are added until the track has this density."""
_MOST_THINNING_CELLS = 40_000
"""Each try at doing without a sensor plans the whole railway. This bounds tries times cells."""


def place_sensors(
    railway: Railway, reaction_s: float, *, keep: bool = True, budget: int | None = None
) -> TrackMap:
    """The railway's map with sensors that work it: at most `budget`, those that it keeps included.

    Raises InputError if no sensors could make the railway work, or if the budget is too small.
    """
    ideal = plan_railway(railway, reaction_s, ideal=True)
    kept = railway.map.sensors if keep else frozenset()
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
    choice: Choice, ideal: Plan, kept: Set[Cell], spare: list[frozenset[Cell]], budget: int | None
) -> TrackMap:
    railway = ideal.railway
    if budget is not None and len(choice.sensors) > budget:
        _verify(ideal, choice.sensors)
        sensors = _thinned(ideal, choice.sensors, kept, budget)
        if len(sensors) > budget:
            raise InputError(_over_budget(railway, len(sensors), len(kept), budget))
    else:
        choice.meet(spare, most=budget)
        choice.save_time(len(railway.map.tiles) // _CELLS_PER_SENSOR if budget is None else budget)
        sensors = choice.sensors
        _verify(ideal, sensors)
    return replace(railway.map, sensors=frozenset(sensors))


def _verify(ideal: Plan, sensors: Set[Cell]) -> None:
    railway = ideal.railway
    try:
        plan_railway(replace(railway, map=replace(railway.map, sensors=frozenset(sensors))), ideal.reaction_s)
    except InputError as error:
        raise _UnworkableError(error.problems) from None


def _thinned(ideal: Plan, sensors: Set[Cell], kept: Set[Cell], budget: int) -> set[Cell]:
    """Give up berths, platforms last, for as long as the railway still works and the budget is exceeded."""
    platforms = {step.cell for link in ideal.platforms for step in link.steps}
    left = set(sensors)
    tries = max(_MOST_THINNING_CELLS // len(ideal.railway.map.tiles), 1)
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
