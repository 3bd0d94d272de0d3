"""What the actors say to each other, and the addresses at which they are reached."""

from typing import NamedTuple

from msgspec import Struct

from track.model.graph import Length, Position
from track.model.names import Name, spelt
from track.planning.journeys import Move, Stage

PLANT = "plant"
OBSERVERS = "observers"
DETECTOR = "detector"


def train_address(train: int) -> str:
    return f"train {train}"


def section_address(section: str) -> str:
    return f"section {section}"


def switch_address(switch: Name) -> str:
    return f"switch {spelt(switch)}"


def sensor_alarm(sensor: Name) -> str:
    """The name by which an operator clears an alarm about this sensor."""
    return f"sensor {spelt(sensor)}"


def dispatcher_address(network: int) -> str:
    return f"dispatcher {network + 1}"


class Post(NamedTuple):
    to: str
    message: Struct


class Token(NamedTuple):
    """The right to be in a section, and to move its switches."""

    section: str
    number: int
    train: int


OPERATOR = Token("", 0, 0)
"""Stands for an operator who throws a switch while no train has its section."""


class Start(Struct, frozen=True):
    """The first message that each actor gets."""

    active: frozenset[Name] = frozenset()
    """The sensors that real track reports as active."""
    timed_orders: bool = True
    """The gateway ends an order at the time that the order names."""


# Between a train and its dispatcher.


class Ask(Struct, frozen=True):
    """For a route to the next berth."""

    train: int
    ceiling: int


class Route(Struct, frozen=True):
    """The train is in the queue of every section of the move's hop."""

    move: Move


class Blocked(Struct, frozen=True):
    """From the dispatcher or a section: the train has to wait. The request stands."""

    section: str
    holder: int | None
    """None if the section is free, but taking it would leave some train no way out."""


class Answer(Struct, frozen=True):
    """To a `Send`. The train passes it on in its report."""

    ticket: str = ""
    refusal: str = ""
    journey: str = ""
    """If it was taken, the ticket of the train's newest journey. Parking and closing leave that as it was."""


class InHand(Struct, frozen=True):
    """To a train that is driven by hand, or has been until now. It does not wait for the handover."""

    stage: Stage
    """The newest that the dispatcher has for it. The train is in hand if that is."""
    speed: int | None = None
    """None leaves the driver's speed as it is, which is 0 at first."""


class Reschedule(Struct, frozen=True):
    """To the dispatcher, after a restart: the railway file has another timetable for this train."""

    train: int


class Delayed(Struct, frozen=True):
    """The train's order has only now gone out, after a long wait for the journal's disk."""


class Standing(Struct, frozen=True):
    """The train has been stopped for an unknown time, or let go."""

    train: int
    stopped: bool


# To and from a section.


class Request(Struct, frozen=True):
    train: int
    along: bool = True
    """The train runs in the order of the section's pieces."""


class Grant(Struct, frozen=True):
    token: Token
    leader: int | None = None
    """The train that it follows. It then stays outside until it gets an `Extend`."""


class Release(Struct, frozen=True):
    token: Token


class Vacated(Struct, frozen=True):
    """To the dispatcher."""

    section: str
    train: int


class Watch(Struct, frozen=True):
    """To a holder: a train could follow. Send `Tail` while on the way out in this direction."""

    token: Token
    along: bool


class Tail(Struct, frozen=True):
    token: Token
    place: Length
    """The tail is at least this far into the section. Negative while it may not have entered."""


class Extend(Struct, frozen=True):
    """To a follower: how far into the section it may go. None once the leader has left."""

    token: Token
    place: Length | None


class Obstruct(Struct, frozen=True):
    """Until it is taken back, a section grants nothing, and a train stops."""

    alarm: str
    raised: bool = True


# To and from a switch.


class Entrust(Struct, frozen=True):
    """From its section: the one token for which the switch moves."""

    token: Token | None


class SetSwitch(Struct, frozen=True):
    token: Token
    position: Position
    repeat: int = 0
    """How many unanswered requests this one replaces. The answer carries it back."""


class SwitchSet(Struct, frozen=True):
    switch: Name
    token: Token
    repeat: int = 0


# Between a train and the detector, where sensors do not say which train they saw.


class Expect(Struct, frozen=True):
    """These sensors are on the train's route."""

    train: int
    sensors: tuple[Name, ...]


class Proven(Struct, frozen=True):
    """These sensors are inactive, and the next edge of each will be put down to this train."""

    sensors: tuple[Name, ...]


class Passed(Struct, frozen=True):
    """The train is clear of these sensors."""

    train: int
    sensors: tuple[Name, ...]


class Found(Struct, frozen=True):
    """One of the train's sensors was active when the controller started."""

    sensor: Name


class Suspect(Struct, frozen=True):
    """The train has stopped, because a sensor does not agree with where it should be."""

    train: int
    sensor: Name
    text: str
    ghost: bool
    """The train cannot be what made the sensor active."""
    fired: bool = False
    """It is an edge that does not agree, and not the lack of one. Something else may be moving."""
