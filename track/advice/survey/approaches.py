"""How fast a train may run up to each place at which it may have to stop."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from track.model.names import Name
from track.planning.plan import Plan
from track.planning.profile import TrainProfile
from track.planning.sections import Link
from track.planning.usage import fleets_of, order_before


class Limit(NamedTuple):
    """The highest speed until a sensor's edge, for a train that has no authority beyond the berth."""

    speed: int
    sensor: Name
    active: bool
    room: int
    """From that edge to where the train must have stopped."""


@dataclass(frozen=True)
class Approach:
    section: str
    cell: Name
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
        profile = replace(fleet.profile, graph=plan.railway.graph)
        calls = {stage.berth: stage.call for stage in fleet.stages if stage.call}
        for berth in dict.fromkeys(move.hop.berth for move in fleet.moves):
            limits = _limits(berth, profile)
            key = berth, (*limits[:1], *limits[-1:])
            new = Approach(
                berth.section.name, berth.steps[-1].piece, plan.graph.what_ends(berth), None, (), limits
            )
            known = found.get(key, new)
            trains = tuple(sorted(known.trains + fleet.trains))
            found[key] = replace(known, station=known.station or calls.get(berth), trains=trains)
    order = {link: index for index, link in enumerate(plan.graph.links)}
    return [found[key] for key in sorted(found, key=lambda key: order[key[0]])]


def _limits(berth: Link, profile: TrainProfile) -> tuple[Limit, ...]:
    if not profile.can_wait_on(berth):
        return ()
    edges = profile.edges_on(berth, profile.ways[0])
    rooms = [berth.length - berth.short - edge.latest for edge in edges]
    limits = (
        Limit(order_before(profile, rooms[index : index + 2]), edge.sensor, edge.active, rooms[index])
        for index, edge in enumerate(edges)
    )
    return tuple(limit for limit in limits if limit.speed)
