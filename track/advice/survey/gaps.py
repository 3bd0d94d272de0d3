"""What a railway lacks, although it can be run without."""

from collections.abc import Iterator
from dataclasses import replace

from track.errors import Problem
from track.grid import CELL_PX, Cell, Step
from track.model.names import at, what_ends
from track.model.railway import Railway
from track.planning.plan import Plan
from track.planning.profile import Edge, Gauge
from track.planning.sections import Link
from track.planning.usage import call_mark_px, fleets_of

_MOST_NOTES = 12
"""Of each kind."""
_SHORT_CALL_CELLS = 4
"""A train that stops further than this from a platform's mark gets a note."""


def loose_ends(railway: Railway) -> list[Problem]:
    track, notes = railway.map, []
    for cell, tile in sorted(track.tiles.items()):
        for side in sorted({side for rail in tile.rails for side in rail}):
            beyond = track.tiles.get(side.of(cell))
            if not track.onward(Step(cell, side.opposite, side)) and not (beyond and beyond.buffer == side):
                cause = f"The track at {at(cell)} leads {side.name.lower()} to neither a rail nor a buffer."
                remedy = "Trains stop short of it. If it should go on, join it up."
                notes.append(Problem(cause, remedy, railway.source, cell, fatal=False))
    return _capped(notes, "loose ends")


def missing_sensors(plan: Plan, ideal: Plan | None) -> list[Problem]:
    """`ideal` is `plan` with a sensor in every cell."""
    found = [*(_unusable_berths(ideal) if ideal else ()), *_short_calls(plan)]
    notes: dict[Link, Problem] = {}
    for berth, cause, cell in found:
        remedy = f"Add a sensor at {at(cell)}, or let `trainspotting place` choose."
        notes.setdefault(berth, Problem(cause, remedy, plan.railway.source, cell, fatal=False))
    return _capped(list(notes.values()), "places that lack a sensor")


def _unusable_berths(ideal: Plan) -> Iterator[tuple[Link, str, Cell]]:
    for fleet in fleets_of(ideal):
        gauge = replace(fleet.gauge, sensors=ideal.railway.map.sensors)
        for stage in (stage for stage in fleet.stages if stage.leg >= 0):
            berth = stage.berth
            if (stage.call or not fleet.is_alone) and not gauge.berthing_edges(berth):
                cause = (
                    f"Train {fleet.trains[0]} cannot {'call' if stage.call else 'wait'} in "
                    f"{berth.section.name}, before {what_ends(berth)}: "
                    "no sensor shows that its tail is in while it can still stop."
                )
                yield berth, cause, _nearest_mark(ideal, berth, fleet.gauge, stage.call).sensor


def _short_calls(plan: Plan) -> Iterator[tuple[Link, str, Cell]]:
    for fleet in fleets_of(plan):
        for stage in (stage for stage in fleet.stages if stage.call):
            berth = stage.berth
            best = _nearest_mark(plan, berth, replace(fleet.gauge, sensors=None), stage.call)
            short_cells = (best.px - fleet.gauge.berthing_edges(berth)[-1].px) // CELL_PX
            if short_cells > _SHORT_CALL_CELLS:
                cause = (
                    f"When it runs slowly, train {fleet.trains[0]} stops {short_cells} cells early at "
                    f"station {stage.call}, in {berth.section.name}: there is no sensor further on."
                )
                yield berth, cause, best.sensor


def _nearest_mark(plan: Plan, berth: Link, ideal: Gauge, call: str | None) -> Edge:
    mark_px = berth.length_px + (call_mark_px(plan, berth, ideal) if call else -2 * CELL_PX)
    return min(ideal.berthing_edges(berth), key=lambda edge: (not edge.active, abs(edge.px - mark_px)))


def _capped(notes: list[Problem], what: str) -> list[Problem]:
    if len(notes) <= _MOST_NOTES:
        return notes
    cause = f"There are {len(notes)} {what} in all."
    return [*notes[:_MOST_NOTES], Problem(cause, "Mend these to see more.", notes[0].where, fatal=False)]
