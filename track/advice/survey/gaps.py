"""What a railway lacks, although it can be run without."""

from collections.abc import Iterator
from dataclasses import replace

from track.errors import Problem
from track.grid import Side
from track.model.graph import Graph
from track.model.names import Name, shown
from track.model.railway import Railway
from track.planning.plan import Plan
from track.planning.profile import Edge, TrainProfile
from track.planning.sections import Link
from track.planning.sites import site_label, with_every_sensor
from track.planning.trust import entries_of
from track.planning.usage import call_mark, fleets_of

_MOST_NOTES = 12
"""Of each kind."""
_SHORT_CALL_CELLS = 4
"""A train that stops further than this from a platform's mark gets a note."""


def loose_ends(railway: Railway) -> list[Problem]:
    notes = []
    for piece, end in sorted(railway.graph.open_ends):
        # Only a tsim map has any, and there the ends of a piece are the sides of its cell.
        cause = f"The track at {shown(piece)} leads {Side(end).name.lower()} to neither a rail nor a buffer."
        remedy = "Trains stop short of it. If it should go on, join it up."
        notes.append(Problem(cause, remedy, railway.source, piece, fatal=False))
    return _capped(notes, "loose ends")


def missing_sensors(plan: Plan, ideal: Plan | None) -> list[Problem]:
    """`ideal` is `plan` with a sensor at every site."""
    sites = with_every_sensor(plan.railway)
    found = [*(_unusable_berths(ideal) if ideal else ()), *_short_calls(plan, sites)]
    notes: dict[Link, Problem] = {}
    for berth, cause, site in found:
        where, piece = site_label(sites, site)
        remedy = f"Add a sensor {where}, or let `trainspotting place` choose."
        notes.setdefault(berth, Problem(cause, remedy, plan.railway.source, piece, fatal=False))
    return _capped(list(notes.values()), "places that lack a sensor")


def _unusable_berths(ideal: Plan) -> Iterator[tuple[Link, str, Name]]:
    """Not those in which some train could wait only by trusting one sensor, however many there were."""
    entries = entries_of(ideal.trains.values()) if ideal.railway.real_sensors else {}
    lacking = (it for it in entries if not it.on(ideal.railway.graph).profile.can_wait_on(it.links[-1]))
    weak = {link for it in lacking if not it.is_sound for link in (it.links[-1], it.links[-1].reverse)}
    for fleet in fleets_of(ideal):
        profile = replace(fleet.profile, graph=ideal.railway.graph)
        for stage in (it for it in fleet.stages if it.leg >= 0 and (it.call or it.berth not in weak)):
            berth = stage.berth
            if (stage.call or not fleet.is_alone) and not profile.can_wait_on(berth):
                cause = (
                    f"Train {fleet.trains[0]} cannot {'call' if stage.call else 'wait'} in "
                    f"{berth.section.name}, before {ideal.graph.what_ends(berth)}: "
                    "no sensor shows that its tail is in while it can still stop."
                )
                yield berth, cause, _nearest_mark(ideal, berth, fleet.profile, stage.call).sensor


def _short_calls(plan: Plan, sites: Graph) -> Iterator[tuple[Link, str, Name]]:
    """On real track a train runs on to the mark by reckoning, so it needs no sensor there."""
    for fleet in () if plan.railway.real_sensors else fleets_of(plan):
        for stage in (stage for stage in fleet.stages if stage.call):
            berth = stage.berth
            best = _nearest_mark(plan, berth, replace(fleet.profile, graph=sites), stage.call)
            short_cells = (
                best.latest - fleet.profile.berthing_edges(berth)[-1].latest
            ) // plan.railway.dimensions.car
            if short_cells > _SHORT_CALL_CELLS:
                cause = (
                    f"When it runs slowly, train {fleet.trains[0]} stops {short_cells} cells early at "
                    f"station {stage.call}, in {berth.section.name}: there is no sensor further on."
                )
                yield berth, cause, best.sensor


def _nearest_mark(plan: Plan, berth: Link, ideal: TrainProfile, call: str | None) -> Edge:
    mark = berth.length + (call_mark(plan, berth, ideal) if call else -2 * ideal.dimensions.car)
    return min(
        ideal.berthing_edges(berth, ideal.ways[0]),
        key=lambda edge: (not edge.active, abs(edge.latest - mark)),
    )


def _capped(notes: list[Problem], what: str) -> list[Problem]:
    if len(notes) <= _MOST_NOTES:
        return notes
    cause = f"There are {len(notes)} {what} in all."
    return [*notes[:_MOST_NOTES], Problem(cause, "Mend these to see more.", notes[0].where, fatal=False)]
