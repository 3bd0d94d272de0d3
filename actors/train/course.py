"""Where a train is on its route, as far as its fixes show.

Positions are px from the end of the route, so they are negative, and the same place on the same route
always has the same number.
"""

from collections.abc import Iterator, Sequence

from msgspec import Struct
from msgspec.structs import replace

from track.grid import CELL_PX, Cell, Step
from track.planning.profile import EARLY_PX, Edge, Gauge
from track.planning.sections import CLEAR_PX, Link


class Course(Struct, frozen=True):
    links: tuple[Link, ...]
    """From the rearmost that the tail may be on to the end of the route."""
    edges: tuple[Edge, ...]
    """The fixes to come, in order."""
    near_px: int
    """The lead is here, or beyond."""
    backward: bool = False

    @classmethod
    def at_start(cls, links: Sequence[Link], engine: Step, gauge: Gauge) -> "Course":
        lead_px = links[-1].centre_px(links[-1].steps.index(engine)) - links[-1].length_px
        edges = sorted(edge for link, px in placed(links) for edge in gauge.edges_on(link, px))
        return cls(tuple(links), tuple(edge for edge in edges if edge.px > lead_px), lead_px)

    @property
    def start_px(self) -> int:
        return -sum(link.length_px for link in self.links)

    @property
    def limit_px(self) -> int:
        return -self.links[-1].short_px

    def earliest_px(self, edge: Edge, gauge: Gauge) -> int:
        return edge.px - EARLY_PX if self.backward or gauge.real_sensors else edge.px

    def latest_px(self, edge: Edge, gauge: Gauge) -> int:
        return edge.px - EARLY_PX if self.backward and not gauge.real_sensors else edge.px

    def next_fix_px(self, gauge: Gauge, skip: int = 0) -> int | None:
        """The furthest that the lead can get without news. An edge that ties with the last is no news."""
        for index, edge in enumerate(self.edges):
            if self.earliest_px(edge, gauge) > self.near_px:
                ahead = self.edges[index + skip : index + skip + 1]
                return self.latest_px(ahead[0], gauge) if ahead else None
        return None

    def index_of(self, sensor: Cell, active: bool) -> int | None:
        for index, edge in enumerate(self.edges):
            if edge.sensor == sensor and edge.active == active:
                return index
        return None

    def covers_a_sensor(self) -> bool:
        return any(not edge.active and self.index_of(edge.sensor, True) is None for edge in self.edges[:4])

    def fixed(self, index: int, gauge: Gauge) -> "Course":
        """After the edge at `index` has come."""
        near_px = max(self.near_px, self.earliest_px(self.edges[index], gauge))
        links, end_px = self.links, self.start_px + self.links[0].length_px
        while len(links) > 1 and near_px - gauge.body_px >= end_px + CLEAR_PX:
            links = links[1:]
            end_px += links[0].length_px
        return Course(links, self.edges[:index] + self.edges[index + 1 :], near_px, self.backward)

    def extended(self, links: Sequence[Link], gauge: Gauge) -> "Course":
        length_px = sum(link.length_px for link in links)
        edges = [Edge(edge.px - length_px, edge.sensor, edge.active) for edge in self.edges]
        edges += (edge for link, px in placed(links) for edge in gauge.edges_on(link, px))
        return Course((*self.links, *links), tuple(sorted(edges)), self.near_px - length_px, self.backward)

    def turned(self, gauge: Gauge, *, unmoved: bool = False) -> "Course":
        """The same track, the other way. `unmoved` says that the lead is exactly at `near_px`.

        A sensor that the train has passed gives both edges again. One that it covers gives only `inactive`.
        """
        far_px = min([self.limit_px, *(self.latest_px(edge, gauge) for edge in self.edges[:1])])
        lead_px = self.start_px - (self.near_px if unmoved else far_px) + gauge.body_px
        links = tuple(link.reverse for link in reversed(self.links))
        edges = (edge for link, px in placed(links) for edge in gauge.edges_on(link, px))
        ahead = sorted(edge for edge in edges if self._comes_again(edge, gauge))
        return Course(links, tuple(ahead), lead_px, not self.backward)

    def _comes_again(self, edge: Edge, gauge: Gauge) -> bool:
        if self.index_of(edge.sensor, True) is not None:
            return False
        if gauge.real_sensors:
            return self.has_passed(self.start_px - edge.px, gauge)
        return not edge.active or self.index_of(edge.sensor, False) is None

    def has_passed(self, sensor_px: int, gauge: Gauge) -> bool:
        return self.near_px - gauge.body_px >= sensor_px + CELL_PX or sensor_px < self.start_px

    def without(self, count: int) -> "Course":
        """With the next `count` edges no longer awaited."""
        return replace(self, edges=self.edges[count:])

    def cells_from(self, from_px: int, to_px: int) -> list[Cell]:
        """The cells that reach into this range."""
        return [
            step.cell
            for link, px in placed(self.links)
            for step, start, end in zip(link.steps, link.bounds_px, link.bounds_px[1:], strict=False)
            if px + end > from_px and px + start < to_px
        ]


def placed(links: Sequence[Link]) -> Iterator[tuple[Link, int]]:
    """Each link with where it starts, if the last ends at 0."""
    px = -sum(link.length_px for link in links)
    for link in links:
        yield link, px
        px += link.length_px
