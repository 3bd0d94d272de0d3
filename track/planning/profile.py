"""Where a train is when a sensor reports it.

A train's position is that of its lead, at the end that goes first. A sensor gives an edge when it goes
active, and another when it goes clear. Each edge puts the lead between an earliest and a latest place.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from track.model.dimensions import Dimensions
from track.model.graph import Graph, Length
from track.model.names import Name
from track.model.railway import Railway, TrainSpec
from track.planning.braking import Brakes
from track.planning.sections import Link, placed

_RECKONING_LOSS = 1.15
"""Orders take time to act, so a reckoning spreads this much faster than the tolerance alone would make it."""
_CLEARING_CARS_PER_S = 0.5


class Edge(NamedTuple):
    """Its places are those of the lead, along a route."""

    latest: Length
    sensor: Name
    active: bool
    earliest: Length

    def shifted(self, by: Length) -> "Edge":
        return Edge(self.latest - by, self.sensor, self.active, self.earliest - by)


class Cover(NamedTuple):
    """The part of a route that one sensor watches. For a spot sensor it has no length."""

    start: Length
    end: Length
    sensor: Name

    def shifted(self, by: Length) -> "Cover":
        return Cover(self.start - by, self.end - by, self.sensor)


@dataclass(frozen=True)
class TrainProfile:
    """All that decides where a train gets its fixes, and where it can wait. Like trains share one."""

    length: Length
    sensed_engine: Length | None
    reverses: bool
    brakes: Brakes
    tolerance: float
    dimensions: Dimensions
    real_sensors: bool
    release_s: float
    """How much later than an `active` edge a real sensor's clearing is reported."""
    release_by_reckoning: bool
    graph: Graph = field(hash=False)
    """It has the sensors."""

    @classmethod
    def of(cls, railway: Railway, train: TrainSpec, reaction_s: float) -> "TrainProfile":
        brakes = Brakes.of(train, reaction_s + railway.sensor_delay_s, railway.dimensions.top_speed)
        return cls(
            train.length,
            train.sensed_engine,
            train.reverses,
            brakes,
            train.tolerance,
            railway.dimensions,
            railway.real_sensors,
            railway.hardware.release_s if railway.hardware else 0.0,
            railway.release_by_reckoning,
            railway.graph,
        )

    @cached_property
    def body(self) -> Length:
        """From the lead to the tail."""
        return max(self.length - 2 * self.dimensions.inset, 0)

    @cached_property
    def span(self) -> Length:
        """The longest gap between two parts of a detector at which the train may be on both at once."""
        return self.length + self.dimensions.car

    @cached_property
    def inside(self) -> Length:
        """How far into a berth the lead must be known to be. It leaves room to creep after turning."""
        brakes, clear = self.brakes, self.dimensions.clear
        creep = math.ceil(brakes.delay_s * brakes.overspeed * brakes.lowest_speed)
        return self.body + clear + (max(0, creep - clear // 2) if self.dimensions.creeps_after_turning else 0)

    @property
    def ways(self) -> tuple[bool | None, ...]:
        """The values of `backward` to plan for. None stands for both at once, where they differ little."""
        if self.sensed_engine is None:
            return (None,)
        return (False, True) if self.reverses else (False,)

    def brakes_at(self, edge: Edge) -> Brakes:
        return self.brakes if edge.active else self._brakes_at_clearing

    def speed_at(self, edge: Edge, limit: Length, fastest: int = 0) -> int:
        """The highest order under which the train can stop by `limit` if it brakes at this edge."""
        return self.brakes_at(edge).speed_for(limit - edge.latest, fastest)

    def covers_on(self, link: Link, start: Length = 0) -> list[Cover]:
        """The sensors along a link that starts at `start`, in order."""
        graph, covers = self.graph, []
        for step, offset, end in zip(link.steps, link.bounds, link.bounds[1:], strict=False):
            for spot in graph.spots_on.get(step.piece, ()):
                forward = step.entry == graph.pieces[step.piece].ends[0]
                at = start + offset + int(spot.at if forward else end - offset - spot.at)
                covers.append(Cover(at, at, spot.name))
            if graph.detectors and (detector := graph.pieces[step.piece].detector) is not None:
                covers.append(Cover(start + offset, start + end, detector))
        return self.joined(covers)

    def detectors_on(self, link: Link) -> dict[Name, list[Cover]]:
        """What `covers_on` gives for each detector. A search for hops asks over and over."""
        if link not in self._detectors_on:
            found: dict[Name, list[Cover]] = {}
            for cover in self.covers_on(link):
                if cover.sensor in self.graph.detectors:
                    found.setdefault(cover.sensor, []).append(cover)
            self._detectors_on[link] = found
        return self._detectors_on[link]

    def covers_over(self, links: Sequence[Link]) -> list[Cover]:
        """The sensors along a route that ends at 0."""
        return self.joined([cover for link, start in placed(links) for cover in self.covers_on(link, start)])

    def joined(self, covers: Sequence[Cover]) -> list[Cover]:
        """In order, with those of one detector made one wherever the train can be on both at once."""
        joined: list[Cover] = []
        last: dict[Name, int] = {}
        for cover in sorted(covers):
            index = last.get(cover.sensor) if cover.sensor in self.graph.detectors else None
            if index is not None and cover.start - joined[index].end <= self.span:
                joined[index] = joined[index]._replace(end=max(cover.end, joined[index].end))
            else:
                last[cover.sensor] = len(joined)
                joined.append(cover)
        return joined

    def edges_of(self, cover: Cover, backward: bool | None) -> Iterator[Edge]:
        """The edges of one sensor that say where the train is."""
        if cover.start == cover.end and cover.sensor in self.graph.detectors:
            # No wheel need ever draw current from a track of no length.
            return
        dimensions, engine = self.dimensions, self.sensed_engine
        early, late = dimensions.backward if backward else dimensions.forward
        if backward is None:
            early, late = min(early, dimensions.backward.earliest), max(late, dimensions.backward.latest)
        # An engine that pushes is at the rear. Its magnet or its pick-ups may be anywhere along it.
        front = self.length - engine if engine and backward else 0
        first = cover.start + front
        yield Edge(first + (engine or 0) + late, cover.sensor, True, first + early)
        off = cover.end + front + (engine or self.length)
        if cover.sensor in self.graph.detectors:
            # A detector that has gone clear vouches that what it sees is clear of its track.
            yield Edge(off + max(late, dimensions.clear), cover.sensor, False, off + dimensions.clear)
        elif dimensions.spots_show_tail and not engine:
            yield Edge(off + late, cover.sensor, False, off + early)

    def edges_over(self, covers: Sequence[Cover], backward: bool | None) -> list[Edge]:
        return sorted(edge for cover in covers for edge in self.edges_of(cover, backward))

    def edges_along(self, links: Sequence[Link], backward: bool | None) -> list[Edge]:
        """The edges along a route that ends at 0."""
        return self.edges_over(self.covers_over(links), backward)

    def edges_on(self, link: Link, backward: bool | None = None) -> list[Edge]:
        """Every fix that a train gets on a link that starts at 0, whichever way it has come."""
        covers = self.covers_on(link)
        if self.graph.detectors:
            behind = [self._detector_before(it) for it in link.reverse.onward]
            own = self.graph.pieces[link.steps[0].piece].detector
            if behind and None not in behind and own not in behind and behind[0] is not None:
                clearing = (it for it in self.edges_of(Cover(-1, 0, behind[0]), backward) if not it.active)
                return sorted((*clearing, *self.edges_over(covers, backward)))
        return self.edges_over(covers, backward)

    def berthing_edges(self, link: Link, backward: bool | None = None) -> list[Edge]:
        """The fixes that show a train to be wholly on `link`, while it can still stop there."""
        limit, inside = link.length - link.short, self.inside
        edges = self.edges_on(link, backward)
        showing = [edge for edge in edges if edge.earliest >= inside and self._leaves_room(edge, limit)]
        if showing or not self.release_by_reckoning:
            return showing
        return [it for it in edges if it.active and self.brakes.speed_for(limit - self.reach(it, inside))]

    def can_wait_on(self, link: Link) -> bool:
        if link not in self._can_wait:
            self._can_wait[link] = link.is_plain and all(self.berthing_edges(link, way) for way in self.ways)
        return self._can_wait[link]

    def reach(self, fix: Edge, place: Length) -> Length:
        """How far a train can have got by the time that a reckoning from `fix` is sure it is at `place`."""
        spread = _RECKONING_LOSS * (1 + self.tolerance) / (1 - self.tolerance)
        return fix.latest + math.ceil(max(place - fix.earliest, 0) * spread)

    @cached_property
    def _detectors_on(self) -> dict[Link, dict[Name, list[Cover]]]:
        return {}

    @cached_property
    def _can_wait(self) -> dict[Link, bool]:
        return {}

    @cached_property
    def _brakes_at_clearing(self) -> Brakes:
        return self.brakes.later_by(self.release_s)

    def _leaves_room(self, edge: Edge, limit: Length) -> bool:
        """A detector goes clear when the last wheels leave it, and the tail follows while that is debounced.

        So a train must not have to crawl there, even if it keeps half the room in hand.
        """
        if edge.active or edge.sensor not in self.graph.detectors:
            return self.speed_at(edge, limit) > 0
        return self.speed_at(edge, (edge.latest + limit) // 2) >= _CLEARING_CARS_PER_S * self.dimensions.car

    def _detector_before(self, back: Link) -> Name | None:
        """The detector on the first track that has any length, going back along `back`."""
        seen = set()
        while back not in seen:
            seen.add(back)
            for piece in (self.graph.pieces[step.piece] for step in back.steps):
                if piece.length:
                    return piece.detector
            if not back.onward:
                break
            back = back.onward[0]
        return None
