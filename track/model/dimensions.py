"""The sizes by which a railway is planned, and the units in which people read them.

Each format brings its own: a tsim map has px and cars of one cell, and a graph has millimetres.
"""

from dataclasses import dataclass
from typing import NamedTuple

from track.model.graph import Length


class Firing(NamedTuple):
    """Between which places a sensor fires, counted from the sensor in the direction of travel."""

    earliest: Length
    latest: Length


@dataclass(frozen=True)
class Dimensions:
    """A train's position is that of its lead, and its tail is the like point at its other end."""

    car: Length
    """About the length of one car. Whatever is a matter of comfort, and not of safety, scales with it."""
    inset: Length
    """How far inside the train's ends its lead and its tail lie."""
    clear: Length
    """A tail this far past a boundary is out of the track behind it, and a lead stops this far short."""
    short_of_junction: Length
    """How far short of a switch or a crossing a lead stops."""
    short_of_buffer: Length
    headway: Length
    """From a follower's lead to its leader's tail."""
    top_speed: int
    """What "no ceiling" means."""
    highest_ceiling: int
    forward: Firing
    backward: Firing
    spots_show_tail: bool
    """A spot sensor that goes clear says where the train's tail is."""
    creeps_after_turning: bool
    """A train that has turned may move at its lowest speed until its next order."""


@dataclass(frozen=True)
class Units:
    """How to tell a person a length or a speed that is in the railway's own unit."""

    mm: float | None = None
    """The millimetres in one unit. None on a map with no scale, where people see px."""
    scale: float | None = None
    """87 for a railway at 1:87. People then see speeds in scale km/h."""

    @property
    def length_unit(self) -> str:
        return "mm" if self.mm else "px"

    @property
    def speed_unit(self) -> str:
        return "km/h" if self.mm and self.scale else f"{self.length_unit}/s"

    @property
    def speed_factor(self) -> float:
        """A speed of the railway's own, times this, is in `speed_unit`."""
        return (self.mm or 1) * (self.scale * 3600 / 1e6 if self.mm and self.scale else 1)

    def length(self, length: float) -> str:
        return f"{length * (self.mm or 1):.0f} {self.length_unit}"

    def speed(self, speed: float) -> str:
        return f"{speed * self.speed_factor:.0f} {self.speed_unit}"
