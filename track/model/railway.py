"""A railway: a map, and all that a map cannot say. Lengths are in px and times in layout seconds."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from track.errors import Problem
from track.grid import CELL_PX, Cell, TrackMap
from track.model.hardware import GatewayKind, Hardware

MAX_SPEED = 1000
MAX_DWELL_S = 86_400
UNNAMED_TRAIN = (
    "A sensor did not say which train it saw, and the railway has no [hardware] table. Give the controller "
    'and the gateway a railway file with gateway = "external" under [hardware]. Then put the '
    "trains back at their starts, and start both again."
)


@dataclass(frozen=True)
class TrainSpec:
    """How one train is to be driven. The defaults are tsim's."""

    id: int
    length_px: int
    name: str = ""
    ceiling: int | None = None
    """The highest speed in px/s. None is no ceiling, and 0 parks the train."""
    stations: tuple[str, ...] = ()
    """Names of the stations to call at, over and over. Empty leaves the choice to the planner."""
    acceleration: float = 5.0
    braking: float = 5.0
    tolerance: float = 0.0
    """The fraction by which the real speed and braking may differ from what is stated."""
    lowest_speed: int = 1
    """The lowest speed in px/s at which the train moves at all."""


@dataclass(frozen=True)
class Railway:
    source: str
    """What the user called it: a built-in name or a path."""
    map: TrackMap
    trains: tuple[TrainSpec, ...]
    """One for each train that fits on the track."""
    dwell_s: float = 1.5
    section_names: Mapping[Cell, str] = field(default_factory=dict)
    """A name for the section that contains each of these cells."""
    station_names: Mapping[Cell, str] = field(default_factory=dict)
    """A name for the station whose picture, buffer or platform track is at each of these cells."""
    default_tracks: frozenset[Cell] = frozenset()
    """The sections that contain these cells are preferred at a fork, even where they are longer."""
    unlocked: frozenset[Cell] = frozenset()
    """The sections that contain these cells have no lock. That is safe for two trains only."""
    caution_speed: int | None = None
    """The highest speed of a train that has been told to wait."""
    crawl_speed: int | None = None
    """The highest speed of a train that had to wait, until it is off the sensor that it stood on."""
    follow: bool = False
    """Follow a train onto the default track instead of taking the other, unless the follower is faster."""
    cell_px: Mapping[Cell, int] = field(default_factory=dict)
    """The length of each cell that is longer or shorter than drawn."""
    real_sensors: bool = False
    """Sensors do not say which train they saw, and may trigger anywhere in the cell before theirs."""
    sensor_delay_s: float = 0.0
    """How long debouncing and the link to the track can hold back an edge and the order that answers it."""
    notes: tuple[Problem, ...] = ()
    """What the readers noticed, such as lines that tsim drops silently."""
    hardware: Hardware | None = None
    """None for a railway that runs on a simulator with exact sensors."""
    cell_mm: float | None = None
    """The real length of a cell, if the railway has a scale."""

    @property
    def gateway(self) -> GatewayKind | None:
        return self.hardware.gateway if self.hardware else None

    def device_at(self, cell: Cell) -> str:
        """How messages name a sensor or switch: by its cell, and its address if the file gives one."""
        hardware = self.hardware
        wiring = (hardware.sensors.get(cell) or hardware.switches.get(cell)) if hardware else None
        place = f"({cell[0]},{cell[1]})"
        return f"{place} with address {wiring.address}" if wiring and wiring.address != "" else place


def railway_of(track_map: TrackMap, source: str = "") -> Railway:
    """A map with every setting at its default."""
    fitting = (train for train in track_map.trains if track_map.cars_of(train) is not None)
    return Railway(source, track_map, tuple(TrainSpec(train.id, train.cars * CELL_PX) for train in fitting))
