"""How fast a train may run up to each place at which it may have to stop."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from track.grid import Cell
from track.model.names import what_ends
from track.planning.plan import Plan
from track.planning.profile import Gauge
from track.planning.sections import Link
from track.planning.usage import fleets_of, order_before


class Limit(NamedTuple):
    """The highest speed until a sensor's edge, for a train that has no authority beyond the berth."""

    speed: int
    sensor: Cell
    active: bool
    room_px: int
    """From that edge to where the train must have stopped."""


@dataclass(frozen=True)
class Approach:
    section: str
    cell: Cell
    """The last of the berth."""
    before: str
    """What the train must stop short of."""
    station: str | None
    trains: tuple[int, ...]
    limits: tuple[Limit, ...]
    """One for each fix on the berth, in order. Empty if no sensor lets these trains stop there."""


def approaches_of(plan: Plan) -> list[Approach]:
    """Trains of different lengths or brakes share an entry where their first and last limits are the same."""
    found: dict[tuple[Link, tuple[Limit, ...]], Approach] = {}
    for fleet in fleets_of(plan):
        gauge = replace(fleet.gauge, sensors=plan.railway.map.sensors)
        calls = {stage.berth: stage.call for stage in fleet.stages if stage.call}
        for berth in dict.fromkeys(move.hop.berth for move in fleet.moves):
            limits = _limits(berth, gauge)
            key = berth, (*limits[:1], *limits[-1:])
            new = Approach(berth.section.name, berth.steps[-1].cell, what_ends(berth), None, (), limits)
            known = found.get(key, new)
            trains = tuple(sorted(known.trains + fleet.trains))
            found[key] = replace(known, station=known.station or calls.get(berth), trains=trains)
    order = {link: index for index, link in enumerate(plan.graph.links)}
    return [found[key] for key in sorted(found, key=lambda key: order[key[0]])]


def _limits(berth: Link, gauge: Gauge) -> tuple[Limit, ...]:
    if not gauge.berthing_edges(berth):
        return ()
    edges = gauge.edges_on(berth)
    rooms_px = [berth.length_px - berth.short_px - edge.px for edge in edges]
    limits = (
        Limit(order_before(gauge, rooms_px[index : index + 2]), edge.sensor, edge.active, rooms_px[index])
        for index, edge in enumerate(edges)
    )
    return tuple(limit for limit in limits if limit.speed)
