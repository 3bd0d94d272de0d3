"""How fast a train may run up to each place at which it may have to stop."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from track.model.names import Name
from track.planning.plan import Plan
from track.planning.profile import TrainProfile
from track.planning.sections import Link
from track.planning.trust import Entry
from track.planning.usage import fleets_of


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
    """One for each fix that sets a speed, in order. Empty if no sensor lets these trains stop there."""


def approaches_of(plan: Plan) -> list[Approach]:
    """Trains of different lengths or brakes share an entry where their first and last limits are the same."""
    found: dict[tuple[Link, tuple[Limit, ...]], Approach] = {}
    for fleet in fleets_of(plan):
        profile = replace(fleet.profile, graph=plan.railway.graph)
        calls = {stage.berth: stage.call for stage in fleet.stages if stage.call}
        routes: dict[Link, set[tuple[Link, ...]]] = {}
        for hop in (move.hop for move in fleet.moves):
            routes.setdefault(hop.berth, set()).add(hop.links or (hop.berth,))
        for berth, ways_in in routes.items():
            limits = _limits(berth, profile, ways_in)
            key = berth, (*limits[:1], *limits[-1:])
            new = Approach(
                berth.section.name, berth.steps[-1].piece, plan.graph.what_ends(berth), None, (), limits
            )
            known = found.get(key, new)
            trains = tuple(sorted(known.trains + fleet.trains))
            found[key] = replace(known, station=known.station or calls.get(berth), trains=trains)
    order = {link: index for index, link in enumerate(plan.graph.links)}
    return [found[key] for key in sorted(found, key=lambda key: order[key[0]])]


def _limits(berth: Link, profile: TrainProfile, routes: Iterable[tuple[Link, ...]]) -> tuple[Limit, ...]:
    if not profile.can_wait_on(berth):
        return ()
    if profile.real_sensors:
        entries = (Entry(links, profile, backward) for links in routes for backward in profile.ways)
        return tuple(sorted(limit for entry in entries for limit in _reckoned_limit(entry))[:1])
    rooms = ((edge, berth.length - berth.short - edge.latest) for edge in profile.edges_on(berth))
    limits = (Limit(profile.brakes.speed_for(room), edge.sensor, edge.active, room) for edge, room in rooms)
    return tuple(limit for limit in limits if limit.speed)


def _reckoned_limit(entry: Entry) -> Iterator[Limit]:
    """On real track only one fix sets a speed. From there on, the train brakes by the clock."""
    arrival, profile = entry.arrival(), entry.profile
    for edge in entry.fixes()[:1]:
        if arrival.trusted is None:
            speed = arrival.speed(profile, arrival.limit)
        else:
            # Half of the room is kept for finding out that the sensor is dead.
            speed = profile.speed_at(edge, (edge.latest + arrival.limit) // 2)
        yield Limit(
            max(speed, profile.brakes.lowest_speed), edge.sensor, edge.active, arrival.limit - edge.latest
        )
