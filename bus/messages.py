"""What the controller, the plant and an operator say to each other.

Speeds are whole mm/s, or px/s on a tsim map, and negative backwards.
Times are layout seconds, and the plant keeps the clock.
"""

from typing import Literal

from msgspec import UNSET, Struct, UnsetType

from track.model.graph import Position
from track.model.names import Name


class Message(Struct, frozen=True, tag_field="type", tag=str.lower):
    """On the wire, a map whose `type` is the class name in lower case."""


# Events go from the plant to the controller.


class Event(Message, frozen=True, kw_only=True):
    number: int = 0
    """Counts from 1 in the order of happening."""
    at: float = 0.0


class Sensed(Event, frozen=True):
    """A sensor's edge. Unless an order answers it in time, the gateway brakes."""

    sensor: Name
    active: bool
    train: int | None = None
    """None where sensors cannot tell trains apart."""
    standing: tuple[int, ...] | UnsetType = UNSET
    """With an anonymous edge: the trains that cannot have caused it, since they are sure to be at rest."""


class Turned(Event, frozen=True):
    """The reply to `Turn`. Edges before it belong to the old direction. It needs an answer like an edge."""

    train: int
    done: bool


class Thrown(Event, frozen=True):
    """The reply to `Throw`. `done` is false if the switch refused, or did not confirm in time."""

    switch: Name
    position: Position
    done: bool


class Braked(Event, frozen=True):
    """The gateway has stopped a train by itself. Only an order that has seen this event lifts the brake."""

    train: int


class Reminded(Event, frozen=True):
    """The reply to `Remind`."""

    owner: str
    ticket: int


class Incident(Event, frozen=True):
    """A crash, or a fault in the plant such as a short circuit. The gateway has latched an emergency stop."""

    kind: Literal["collision", "derailment", "buffer strike", "fault"]
    train: int | None = None
    detail: str = ""


# Commands go from the controller to the plant.


class Drive(Message, frozen=True):
    """An order. It answers event `after`, and every earlier event that named this train."""

    train: int
    speed: int
    after: int
    until: float | UnsetType = UNSET
    """By this time the gateway must have begun to brake the train, unless a newer order has come."""


class Turn(Message, frozen=True):
    """Reverse a train that should be at rest. It may creep at speed 1 until the next order."""

    train: int
    backward: bool


class Throw(Message, frozen=True):
    switch: Name
    position: Position


class Remind(Message, frozen=True):
    """Start a timer. It replaces any that `owner` has running."""

    owner: str
    ticket: int
    seconds: float
    at: float | UnsetType = UNSET
    """The time at which it should end. It counts if it comes before `seconds` are over."""


class Dismiss(Message, frozen=True):
    """Answers an edge that no train caused. The trains that it concerns have had their orders."""

    event: int


# Requests go from an operator to the controller, which passes those from `EmergencyStop` on to the plant.


class SetCeiling(Message, frozen=True):
    train: int
    speed: int | None


class Hold(Message, frozen=True):
    """Brake a train and keep it standing, or let it go again."""

    train: int
    held: bool


class Send(Message, frozen=True):
    """Give a train a journey in place of the one that it has. The train's report says whether it is taken."""

    train: int
    places: tuple[str, ...] = ()
    """Stations, platforms or blocks. With none, the train stops at the next station."""
    repeat: bool = False
    ticket: str = ""
    """Any text by which the sender will know the answer."""


class Roam(Message, frozen=True):
    """Let a train call at the stations that it fits, in a random order. It is answered as `Send` is."""

    train: int
    ticket: str = ""


class Park(Message, frozen=True):
    """Keep a train where its route ends and divert the others, or start it again. Answered as `Send` is."""

    train: int
    parked: bool = True
    ticket: str = ""


class Close(Message, frozen=True):
    """Divert all trains from a section, block or piece, or open it. One train's report has the answer."""

    track: str
    closed: bool = True
    ticket: str = ""


class DriveByHand(Message, frozen=True):
    """Drive a train until it is sent somewhere. What is left out stays as it is. Answered as `Send` is."""

    train: int
    speed: int | None = None
    """Never negative. The train goes no faster, and slower where it must."""
    backward: bool | None = None
    forks: tuple[tuple[Name, Position], ...] = ()
    """The leg to take at each of these switches. On a map, one may be named "x,y"."""
    ticket: str = ""


class ClearAlarm(Message, frozen=True):
    alarm: str


class ThrowSwitch(Message, frozen=True):
    """Throw a switch whose section no train holds or waits for. On a map, it may be named "x,y"."""

    switch: Name
    position: Position


class Put(Message, frozen=True):
    """Under the emergency stop: a train has been put on `track` by hand, and its engine faces `facing`."""

    train: int
    track: str
    facing: str
    """The next section or piece, or "buffer"."""


class Remove(Message, frozen=True):
    """Under the emergency stop: a train has been lifted off the track."""

    train: int


class EmergencyStop(Message, frozen=True):
    """Stop every train, and obey no order until `Resume`."""


class Resume(Message, frozen=True):
    pass


class Pace(Message, frozen=True):
    """For the simulator only: set its rate, pause it, or run `step` ticks while it is paused."""

    rate: float | None = None
    paused: bool | None = None
    step: int = 0


class SetPower(Message, frozen=True):
    """Off is also an emergency stop, which on does not lift. `Resume` switches the power on too."""

    on: bool


class SetFunction(Message, frozen=True):
    """Switch one of an engine's functions, such as its lights."""

    train: int
    function: int
    on: bool


HIGHEST_FUNCTION = 28

AnyEvent = Sensed | Turned | Thrown | Braked | Reminded | Incident
Command = Drive | Turn | Throw | Remind | Dismiss | EmergencyStop | Resume | Pace | SetPower | SetFunction
Request = (
    SetCeiling
    | Hold
    | Send
    | Roam
    | Park
    | Close
    | DriveByHand
    | ClearAlarm
    | ThrowSwitch
    | Put
    | Remove
    | EmergencyStop
    | Resume
    | Pace
    | SetPower
    | SetFunction
)
