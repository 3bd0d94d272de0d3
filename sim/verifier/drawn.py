"""The physics knows track and trains only at the lengths that the map draws."""

from dataclasses import replace

from track.errors import InputError, Problem
from track.grid import CELL_PX
from track.planning.plan import Plan, plan_railway


def as_drawn(plan: Plan) -> Plan:
    """The same plan, unless its railway file gives real lengths."""
    railway = plan.railway
    drawn_px = {train.id: train.cars * CELL_PX for train in railway.map.trains}
    trains = tuple(replace(train, length_px=drawn_px[train.id]) for train in railway.trains)
    if not railway.cell_px and trains == railway.trains:
        return plan
    try:
        return plan_railway(replace(railway, cell_px={}, trains=trains), plan.reaction_s)
    except InputError as error:
        cause = "The verifier plays track and trains as the map draws them, and drawn so, they cannot be run."
        remedy = "Draw the map nearer to scale."
        raise InputError([Problem(cause, remedy, railway.source), *error.problems]) from None
