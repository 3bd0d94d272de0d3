"""A railway: its track, its trains and its settings. Times are layout seconds."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal, NamedTuple

from track.errors import InputError, Problem
from track.model.dimensions import Dimensions, Units
from track.model.graph import Graph, Length, Step
from track.model.hardware import GatewayKind, Hardware
from track.model.names import Name, the

if TYPE_CHECKING:
    from track.grid import TrackMap

MAX_DWELL_S = 86_400
UNNAMED_TRAIN = (
    "A sensor did not say which train it saw, and the railway has no [hardware] table. Give the controller "
    'and the gateway a railway file with gateway = "external" under [hardware]. Then put the '
    "trains back at their starts, and start both again."
)

Point = tuple[float, float]


@dataclass(frozen=True)
class TrainSpec:
    """How one train is to be driven. Speeds are in the railway's unit a second. The defaults are tsim's."""

    id: int
    length: Length
    name: str = ""
    ceiling: int | None = None
    """The highest speed. None is no ceiling, and 0 parks the train."""
    stations: tuple[str, ...] = ()
    """Names of the stations to call at, over and over. Empty leaves the choice to the planner."""
    acceleration: float = 5.0
    braking: float = 5.0
    tolerance: float = 0.0
    """The fraction by which the real speed and braking may differ from what is stated."""
    lowest_speed: int = 1
    """The lowest speed at which the train moves at all."""
    sensed_engine: Length | None = None
    """The length of its engine, if that is all that sensors see. None if they see the whole train."""
    reverses: bool = True
    """It may run backward, with its engine pushing."""
    waits: bool = False
    """It has no stations, and stands until an operator sends it somewhere."""

    @property
    def timetable(self) -> tuple[str, ...] | None:
        """Its stations as a railway file gives them. None leaves the choice to the planner."""
        return self.stations if self.stations or self.waits else None


class TrainStart(NamedTuple):
    """Where a train stands when the railway starts afresh. Its engine is in front."""

    steps: tuple[Step, ...]
    """The pieces that it stands on, rearmost first, in the direction in which it faces."""
    lead: Length
    """How far into the last of them its lead is."""
    rear: Length = 0
    """How far into the first of them the train begins."""

    @property
    def piece(self) -> Name:
        """The piece that its engine is on."""
        return self.steps[-1].piece


class Guess(NamedTuple):
    """A value in a railway file that nobody has measured. It is good enough for the simulator."""

    kind: Literal["piece", "sensor", "train"]
    name: Name | int
    key: str


@dataclass(frozen=True)
class Railway:
    source: str
    """What the user called it: a built-in name or a path."""
    graph: Graph
    trains: tuple[TrainSpec, ...]
    """One for each train that fits on the track."""
    starts: Mapping[int, TrainStart]
    dimensions: Dimensions
    units: Units = field(default_factory=Units)
    dwell_s: float = 1.5
    section_names: Mapping[Name, str] = field(default_factory=dict)
    """A name for the section that contains each of these pieces."""
    default_tracks: frozenset[Name] = frozenset()
    """The sections that contain these pieces are preferred at a fork, even where they are longer."""
    unlocked: frozenset[Name] = frozenset()
    """The sections that contain these pieces have no lock. That is safe for two trains only."""
    caution_speed: int | None = None
    """The highest speed of a train that has been told to wait."""
    crawl_speed: int | None = None
    """The highest speed of a train that had to wait, until it is off the sensor that it stood on."""
    follow: bool = False
    """Follow a train onto the default track instead of taking the other, unless the follower is faster."""
    release_by_reckoning: bool = False
    """The owner lets time and speed show that a tail is clear, where no sensor does."""
    hardware: Hardware | None = None
    """None for a railway that runs on tsim's physics, whose sensors are exact and name the train."""
    notes: tuple[Problem, ...] = ()
    """What the readers noticed, such as lines that tsim drops silently."""
    tsim_map: "TrackMap | None" = None
    """What the graph was made from, for tsim's physics and for drawing. Control never reads it."""
    points: Mapping[Name, tuple[Point, ...]] = field(default_factory=dict)
    """Where the owner has drawn each track. Control never reads them."""
    guesses: tuple[Guess, ...] = ()
    levels: Mapping[Name, str] = field(default_factory=dict)
    """The page on which each track is drawn, where the owner has named one."""

    @property
    def map(self) -> "TrackMap":
        """For what works only on tsim's grid. Raises InputError if the railway is not drawn on it."""
        if self.tsim_map is None:
            cause = "This needs a tsim map, and this railway file holds its track as a graph."
            raise InputError(
                Problem(cause, "Name a .map file, or a railway file that has a `map`.", self.source)
            )
        return self.tsim_map

    @property
    def gateway(self) -> GatewayKind | None:
        return self.hardware.gateway if self.hardware else None

    @property
    def real_sensors(self) -> bool:
        """Sensors do not say which train they saw, are not exact, and can fail."""
        return self.hardware is not None

    @property
    def sensor_delay_s(self) -> float:
        return self.hardware.delay_s if self.hardware else 0.0

    def sensor_name(self, sensor: Name) -> str:
        return the("detector" if sensor in self.graph.detectors else "sensor", sensor)

    def sensor_label(self, sensor: Name) -> str:
        """How messages name a sensor: with its address, if the file gives one."""
        wiring = self.hardware.sensors.get(sensor) if self.hardware else None
        label = self.sensor_name(sensor)
        return f"{label} with address {wiring.address}" if wiring else label

    def switch_label(self, switch: Name) -> str:
        wiring = self.hardware.switches.get(switch) if self.hardware else None
        label = the("switch", switch)
        return f"{label} with address {wiring.address}" if wiring and wiring.address != "" else label
