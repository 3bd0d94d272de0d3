"""Where a train is on its route, as far as its fixes show.

Places count from the end of the route, so they are negative, and the same place on the same route always
has the same number.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

from msgspec import Struct
from msgspec.structs import replace

from track.model.graph import Length, Step
from track.model.names import Name
from track.planning.attempt import TrainPlan
from track.planning.profile import Edge, TrainProfile
from track.planning.sections import Link, placed


class Course(Struct, frozen=True):
    links: tuple[Link, ...]
    """From the rearmost that the tail may be on to the end of the route."""
    edges: tuple[Edge, ...]
    """The fixes to come, in order."""
    near: Length
    """The lead is here, or beyond."""
    backward: bool = False
    reserve: Length = 0
    """Track at the end that the train keeps off, so that it can draw forward wherever it has stopped."""

    @classmethod
    def at_start(cls, train: TrainPlan) -> "Course":
        last, profile = train.under[-1], train.profile
        lead = last.bounds[last.steps.index(train.stands.steps[-1])] + train.stands.lead - last.length
        edges = profile.edges_along(train.under, backward=False)
        return cls(train.under, tuple(edge for edge in edges if edge.earliest > lead), lead)

    @property
    def start(self) -> Length:
        return track_of(self.links).starts[0]

    @property
    def limit(self) -> Length:
        return -self.links[-1].short - self.reserve

    def next_fix(self) -> Length | None:
        """The furthest that the lead can get without news. An edge that ties with the last is no news."""
        for edge in self.edges:
            if edge.earliest > self.near:
                return edge.latest
        return None

    def index_of(self, sensor: Name, active: bool) -> int | None:
        for index, edge in enumerate(self.edges):
            if edge.sensor == sensor and edge.active == active:
                return index
        return None

    def covers_a_sensor(self) -> bool:
        return any(not edge.active and self.index_of(edge.sensor, True) is None for edge in self.edges[:4])

    def awaiting(self, edges: Iterable[Edge]) -> "Course":
        return replace(self, edges=tuple(sorted(edges)))

    def without(self, index: int) -> "Course":
        return replace(self, edges=self.edges[:index] + self.edges[index + 1 :])

    def advanced(self, near: Length, profile: TrainProfile) -> "Course":
        """Once the lead is known to have reached `near`."""
        near, links = max(self.near, near), self.links
        left = near - profile.body - profile.dimensions.clear - self.start
        while len(links) > 1 and left >= links[0].length:
            left, links = left - links[0].length, links[1:]
        return replace(self, links=links, near=near)

    def extended(self, links: Sequence[Link], edges: Iterable[Edge]) -> "Course":
        """`edges` are those of the new links, and count from their end."""
        length = sum(link.length for link in links)
        every = (*(edge.shifted(length) for edge in self.edges), *edges)
        return Course((*self.links, *links), tuple(sorted(every)), self.near - length, self.backward)

    def mirrored(self, lead: float, profile: TrainProfile) -> float:
        """Where the lead of a train that stands with its lead at `lead` is, once the train has turned."""
        return self.start - lead + profile.body

    def turned(self, far: Length, profile: TrainProfile) -> "Course":
        """The same track the other way, with no edge awaited. The lead has come to rest by `far`."""
        links = tuple(link.reverse for link in reversed(self.links))
        return Course(links, (), int(self.mirrored(far, profile)), not self.backward)

    def pieces_between(self, first: float, last: float) -> list[Name]:
        """The pieces that reach into this range."""
        track = track_of(self.links)
        return [step.piece for step in track.steps[track.reaching(first, last)]]


class Track(NamedTuple):
    """The steps of a route, and where each starts and ends."""

    steps: tuple[Step, ...]
    starts: tuple[Length, ...]
    ends: tuple[Length, ...]

    def reaching(self, first: float, last: float) -> slice:
        """Those that reach into this range."""
        return slice(bisect_right(self.ends, first), bisect_left(self.starts, last))


@lru_cache(maxsize=1 << 10)
def track_of(links: tuple[Link, ...]) -> Track:
    return Track(
        tuple(step for link in links for step in link.steps),
        tuple(at + start for link, at in placed(links) for start in link.bounds[:-1]),
        tuple(at + end for link, at in placed(links) for end in link.bounds[1:]),
    )
