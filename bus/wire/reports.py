"""What observers see. A report replaces the last about the same thing; a snapshot is the latest of each."""

from typing import Literal

from msgspec import UNSET, UnsetType

from bus.messages import Message
from track.model.graph import Position
from track.model.names import Name

RATES = (0.01, 10_000.0)
"""The lowest and highest rate of a simulator that keeps real time."""


class Report(Message, frozen=True, kw_only=True):
    at: float = 0.0


class SectionOutline(Message, frozen=True):
    name: str
    cells: tuple[Name, ...]
    """In order along the track. A crossing's cell is also in the two sections that cross there."""
    locked: bool = True


class LayoutReport(Report, frozen=True):
    """All that is needed to draw the railway."""

    name: str
    map: str
    """The text of a clean tsim map."""
    sections: tuple[SectionOutline, ...] = ()
    train_names: tuple[tuple[int, str], ...] = ()
    stations: tuple[tuple[str, Name], ...] = ()


class TrainReport(Report, frozen=True):
    """What a train's actor knows."""

    train: int
    speed: int
    """The speed ordered."""
    ceiling: int | None
    status: Literal["running", "waiting", "calling", "held", "parked", "alarm"]
    reason: str
    """Why it waits, such as "for East, held by train 2"."""
    destination: str
    trips: int
    top_speed: int
    authority: tuple[Name, ...]
    """The track that it may use, from its last known tail onward."""
    extent: int
    """The train is somewhere within this many cells at the start of `authority`."""
    held: bool = False
    """An operator holds it."""


class SectionReport(Report, frozen=True):
    section: str
    holders: tuple[int, ...]
    """Trains, leader first."""
    waiting: tuple[int, ...]


class SwitchReport(Report, frozen=True):
    switch: Name
    position: Position | None
    """None while it moves, or is not known."""


class SensorReport(Report, frozen=True):
    sensor: Name
    active: bool


class AlarmReport(Report, frozen=True):
    alarm: str
    """The name by which to clear it."""
    text: str
    raised: bool = True
    cell: Name | None = None


class IncidentReport(Report, frozen=True):
    kind: str
    train: int | None
    detail: str


class LogReport(Report, frozen=True):
    """One message between two actors. It is in the stream, but in no snapshot."""

    sender: str
    receiver: str
    text: str


class Stretch(Message, frozen=True):
    """The part of one piece that a train is on. Its engine faces from the end `entry` toward `leave`."""

    piece: Name
    entry: int
    leave: int
    start: int
    end: int
    """Both count from `entry`."""


class Motion(Message, frozen=True):
    train: int
    speed: float
    cars: tuple[tuple[int, int], ...]
    """Each car's point in px, engine first. The centre of a cell is at 20 times its coordinates."""
    stretches: tuple[Stretch, ...] | UnsetType = UNSET
    """On a graph, in place of `cars`: the track under the train, rearmost first."""


class PlantReport(Report, frozen=True):
    """The plant's clock and state, five to ten times a wall second."""

    kind: str
    connected: bool = True
    stopped: bool = False
    """An emergency stop is latched."""
    stop_confirmed: bool = False
    """The track has confirmed that stop."""
    rate: float | None = None
    """None in lock-step."""
    paced: bool = False
    """It obeys `Pace`."""
    paused: bool = False
    forced_stops: int = 0
    ended: bool = False
    """The gateway is ending, and will only stop the trains."""
    incidents: tuple[IncidentReport, ...] = ()
    """What has latched the present stop."""
    trains: tuple[Motion, ...] = ()
    """Where the trains really are. Only a simulator knows."""


AnyReport = (
    LayoutReport
    | TrainReport
    | SectionReport
    | SwitchReport
    | SensorReport
    | AlarmReport
    | IncidentReport
    | LogReport
    | PlantReport
)
