"""Where a train is when a sensor reports it.

A train's position is that of its lead: the middle of its leading car. Its tail is the middle of its last.
A sensor goes active when the lead reaches the middle of the cell, and inactive a train's length later.
"""

import math
from collections.abc import Set
from dataclasses import dataclass, field
from typing import NamedTuple

from track.grid import CELL_PX, Cell
from track.model.railway import Railway, TrainSpec
from track.planning.braking import Brakes
from track.planning.sections import CLEAR_PX, Link

EARLY_PX = CELL_PX - 1
"""Going backward, edges come this much earlier. A real sensor's come anywhere in between."""


class Edge(NamedTuple):
    px: int
    """The lead's position along the route, if the edge does not come early."""
    sensor: Cell
    active: bool


@dataclass(frozen=True)
class Gauge:
    """All that decides where a train gets its fixes, and where it can wait. Like trains share one."""

    length_px: int
    brakes: Brakes
    real_sensors: bool
    sensors: Set[Cell] | None = field(hash=False)
    """None imagines a sensor in every plain cell."""

    @classmethod
    def of(cls, railway: Railway, train: TrainSpec, reaction_s: float, *, ideal: bool = False) -> "Gauge":
        brakes = Brakes.of(train, reaction_s + railway.sensor_delay_s)
        return cls(train.length_px, brakes, railway.real_sensors, None if ideal else railway.map.sensors)

    @property
    def body_px(self) -> int:
        """From the lead to the tail."""
        return max(self.length_px - CELL_PX, 0)

    @property
    def inside_px(self) -> int:
        """How far into a berth the lead must be known to be. It leaves room to creep after turning."""
        creep_px = math.ceil(self.brakes.delay_s * self.brakes.overspeed * self.brakes.lowest_speed)
        return self.body_px + CLEAR_PX + max(0, creep_px - CLEAR_PX // 2)

    def sensors_on(self, link: Link, start_px: int = 0) -> list[Edge]:
        """The `active` edges along a link that starts at `start_px`."""
        return [
            Edge(start_px + link.centre_px(index), step.cell, True)
            for index, step in enumerate(link.steps)
            if link.is_plain and (self.sensors is None or step.cell in self.sensors)
        ]

    def edges_on(self, link: Link, start_px: int = 0) -> list[Edge]:
        """Every fix along a link. A real sensor drops out between wagons, so its `inactive` is no fix."""
        edges = self.sensors_on(link, start_px)
        if not self.real_sensors:
            edges += [Edge(edge.px + self.length_px, edge.sensor, False) for edge in edges]
        return sorted(edges)

    def berthing_edges(self, link: Link) -> list[Edge]:
        """The fixes that show a train to be wholly on `link`, while it can still stop there."""
        limit_px = link.length_px - link.short_px
        return [
            edge
            for edge in self.edges_on(link)
            if edge.px - EARLY_PX >= self.inside_px and self.brakes.speed_for(limit_px - edge.px)
        ]
