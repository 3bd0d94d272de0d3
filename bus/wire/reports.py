"""What observers see. A report replaces the last about the same thing; a snapshot is the latest of each."""

from typing import Literal

from msgspec import UNSET, UnsetType

from bus.messages import Message
from track.model.dimensions import Units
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


class PieceOutline(Message, frozen=True, omit_defaults=True):
    name: str
    kind: Literal["track", "switch", "crossing"]
    length: int
    joints: tuple[tuple[str, int] | None, ...]
    """For each of its ends, the piece and the end that it is joined to. None is a buffer."""
    points: tuple[tuple[float, float], ...] = ()
    level: str = ""
    station: str = ""
    one_way: bool = False
    detector: str | None = None
    moves_with: str | None = None
    opposite: bool = False
    sensors: tuple[tuple[str, float], ...] = ()
    """Each spot sensor, and how far it is from the first end."""


class TrackOutline(Message, frozen=True):
    """The track of a railway that is a graph. Observers lay it out, which spares the controller."""

    pieces: tuple[PieceOutline, ...]


class Stretch(Message, frozen=True):
    """A part of one piece, which is passed from the end `entry` toward `leave`."""

    piece: Name
    entry: int
    leave: int
    start: int
    end: int
    """Both count from `entry`."""


class LayoutReport(Report, frozen=True):
    """All that is needed to draw the railway."""

    name: str
    map: str
    """The text of a clean tsim map. Empty if there is a `track`."""
    sections: tuple[SectionOutline, ...] = ()
    train_names: tuple[tuple[int, str], ...] = ()
    stations: tuple[tuple[str, Name], ...] = ()
    track: TrackOutline | UnsetType = UNSET
    units: Units | UnsetType = UNSET
    """Left out where people see px."""
    removed: tuple[int, ...] | UnsetType = UNSET
    """The trains that an operator has taken off the track, if any. Nothing else is reported of them."""


class HandReport(Message, frozen=True):
    """What the driver of a train has chosen."""

    speed: int
    backward: bool
    forks: tuple[tuple[Name, Position | None], ...]
    """The next few beyond its route, each with the leg that it will take. None is whichever is free."""
    ends: str
    """Where its way ends, in words that say why, such as "at a buffer". Empty on a ring."""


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
    station: str | None = None
    """The one at which it stands."""
    idle: bool = False
    """It has nowhere to go."""
    journey: str = ""
    """The ticket of the `Send` that it works, or has finished."""
    answered: str = ""
    """The ticket of the last `Send` that was taken or refused."""
    refusal: str = ""
    """Why that was refused. Empty if it was taken."""
    stretches: tuple[Stretch, ...] | UnsetType = UNSET
    """On a graph, `authority` to the millimetre."""
    within: int | UnsetType = UNSET
    """The train is somewhere within this length at the start of `stretches`."""
    can_start: bool | UnsetType = UNSET
    """True if it was parked by `Park`, and not for the whole run."""
    closed: tuple[str, ...] | UnsetType = UNSET
    """The closed sections that its journey keeps off, if any."""
    hand: HandReport | UnsetType = UNSET
    """Present while it is driven by hand."""
    newest_journey: str | UnsetType = UNSET
    """With an answer that is no refusal: the ticket of the journey that it works, or will take up next."""


class SectionReport(Report, frozen=True):
    section: str
    holders: tuple[int, ...]
    """Trains, leader first."""
    waiting: tuple[int, ...]
    obstructed: bool = False
    """An alarm says that something unknown may be in it."""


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


class Motion(Message, frozen=True):
    train: int
    speed: float
    cars: tuple[tuple[int, int], ...]
    """Each car's point in px, engine first. The centre of a cell is at 20 times its coordinates."""
    stretches: tuple[Stretch, ...] | UnsetType = UNSET
    """On a graph, in place of `cars`: the track under the train, toward where its engine faces."""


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
    powered: bool | UnsetType | None = UNSET
    """Present if it obeys `SetPower`: whether the track has power, or None if that is not known."""
    functions: tuple[tuple[int, int], ...] | UnsetType = UNSET
    """Present if it obeys `SetFunction`: the train and the number of each function that is on."""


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
