"""How a train on real track comes to know that it is in a berth, and which sensor it must trust for that.

One sensor is never enough, since it may lie. The train needs an edge that shows its tail in, and an
earlier fix from another sensor from which the clock says the same. It must also be able to get to that edge
on the clock alone, in case the edge never comes. Where the sensors cannot give that, one is trusted.
"""

from collections.abc import Sequence
from typing import NamedTuple

from track.model.graph import Length
from track.model.names import Name
from track.planning.profile import Edge, TrainProfile
from track.planning.sections import Link

_SHARE_FOR_BRAKING = 0.75
"""Of the room that is left over. The rest is for the time that orders and edges take."""
_SLOWEST_CARS_PER_S = 0.25
_RESERVE_CARS = 2
"""From rest to rest, a reckoning needs about this much to be sure of taking a tail off a detector."""


class Arrival(NamedTuple):
    """Its places are those of the lead, from the end of the route."""

    inside: Length
    """From here on, the whole train is in the berth."""
    limit: Length
    """Where the berth ends."""
    anchor: Length
    """The earliest place of the fix from which the train reckons its way in."""
    needed: Length
    """How far the far end of that reckoning gets before the train is known to be in."""
    trusted: Name | None = None
    """The sensor whose failure could let the train overrun, or free track that it is still on."""
    by_reckoning: bool = False
    """No sensor shows the tail in, and the owner has chosen to go by the clock."""
    by_detector: bool = False
    """The detector behind the berth shows it, by going clear."""

    def shifted(self, by: Length) -> "Arrival":
        return Arrival(self.inside - by, self.limit - by, self.anchor - by, self.needed - by, *self[4:])

    def reserve(self, profile: TrainProfile, edges: Sequence[Edge]) -> Length:
        """The track to keep in hand, in case the train is stopped just as its wheels leave a detector."""
        wanted = _RESERVE_CARS * profile.dimensions.car
        clearings = (it for it in edges if not it.active and it.sensor in profile.graph.detectors)
        is_needed = any(self.inside <= it.earliest <= self.needed for it in clearings)
        return wanted if is_needed and self.limit - self.needed >= 2 * wanted else 0

    def speed(self, profile: TrainProfile, limit: Length) -> int:
        """The highest order from the anchor on that lets the train get in before it must brake."""
        return profile.brakes.speed_for(int((limit - self.needed) * _SHARE_FOR_BRAKING))


def arrival_over(links: Sequence[Link], profile: TrainProfile, backward: bool | None) -> Arrival:
    """For a route whose last link is a berth of this profile."""
    return arrival_by(profile.edges_along(links, backward), links[-1], profile)


def arrival_by(edges: Sequence[Edge], berth: Link, profile: TrainProfile) -> Arrival:
    """For the edges, in order, along a route that ends with this berth."""
    inside, limit = profile.inside - berth.length, -berth.short
    edges = [it for it in edges if profile.speed_at(it, limit)]
    showing = [edge for edge in edges if edge.earliest >= inside]
    if not showing:
        anchor = max((edge for edge in edges if edge.active), default=None)
        if anchor is None:
            return Arrival(inside, limit, limit, limit, by_reckoning=profile.release_by_reckoning)
        needed = profile.reach(anchor, inside)
        return Arrival(inside, limit, anchor.earliest, needed, anchor.sensor, profile.release_by_reckoning)
    pairs = (
        _through(profile, inside, limit, edge, anchor) for edge in showing for anchor in _before(edge, edges)
    )
    best = min(pairs, key=lambda arrival: arrival.needed, default=None)
    if best and best.speed(profile, limit) >= _SLOWEST_CARS_PER_S * profile.dimensions.car:
        return best
    return Arrival(inside, limit, showing[0].earliest, showing[0].latest, showing[0].sensor)


def _before(edge: Edge, edges: Sequence[Edge]) -> list[Edge]:
    """The last fix of another sensor that is sure to come before `edge`, if there is one."""
    return [it for it in edges if it.active and it.sensor != edge.sensor and it.latest <= edge.latest][-1:]


def _through(profile: TrainProfile, inside: Length, limit: Length, edge: Edge, anchor: Edge) -> Arrival:
    by_detector = not edge.active and edge.sensor in profile.graph.detectors
    return Arrival(
        inside, limit, anchor.earliest, profile.reach(anchor, edge.latest), by_detector=by_detector
    )
