"""What travels on a socket, one frame a ZeroMQ message. docs/reference/wire-protocol.md gives the rules."""

import math
from typing import Annotated

from msgspec import Meta

from bus.messages import AnyEvent, Command, Message, Request
from bus.wire.reports import AnyReport, PlantReport
from track.model.names import Name

Count = Annotated[int, Meta(ge=0)]
Label = Annotated[str, Meta(min_length=1, max_length=100)]
Seconds = Annotated[float, Meta(ge=0, le=1e15)]


# Between the plant and the controller.


class Hello(Message, frozen=True):
    """The plant asks for a controller, over and over, while its trains stand."""

    epoch: Label
    """Names this life of the gateway. Event numbers start at 1 in each."""
    attempt: Count
    """Rises each time the link is lost, so that a late `Welcome` can be told from a fresh one."""
    layout: Label
    kind: Label
    hardware: bool = True
    """The trains stay where they are when the gateway restarts."""
    lockstep: bool = False
    rate: Annotated[float, Meta(gt=0, le=1e6)] | None = 1.0
    """Layout seconds per wall second. None if the plant counts the reaction time in its own ticks."""
    at: Seconds = 0.0
    settled: Count = 0
    newest_event: Count = 0
    active: tuple[Name, ...] | None = None
    driven: bool = False
    """A train has been driven past a sensor, so the layout no longer says where it is."""
    timed_orders: bool = False
    """The gateway obeys the `until` of an order."""


class Welcome(Message, frozen=True):
    epoch: Label
    attempt: Count
    session: Label
    """Names this life of the controller. Command numbers start at 1 in each."""
    reaction_s: Seconds
    """The layout seconds from an edge to the start of braking that the controller has planned with."""


class Refusal(Message, frozen=True):
    cause: str
    remedy: str


class Events(Message, frozen=True):
    """Every event that the controller has not acknowledged. With none, it is a heartbeat."""

    session: Label
    received: Count
    """The number of the last command obeyed."""
    events: tuple[AnyEvent, ...] = ()

    def __post_init__(self) -> None:
        for index, event in enumerate(self.events):
            if event.number != self.events[0].number + index or not math.isfinite(event.at):
                raise ValueError("events need consecutive numbers and finite times")


class Commands(Message, frozen=True):
    """Every command that the plant has not acknowledged. With none, it is a heartbeat."""

    session: Label
    received: Count
    """The number of the last event delivered."""
    settled: Count
    """Events up to this number are in the journal, and the plant may forget them."""
    first: Count
    """The number of the first of `commands`."""
    commands: tuple[Command, ...] = ()


class Rejoin(Message, frozen=True):
    """The controller does not know this session: stop the trains and say `Hello` again."""

    session: Label


# Between an observer and the controller.


class Watch(Message, frozen=True):
    """Starts the stream of reports, and keeps it going."""

    snapshot: bool = True
    log: bool = False


class Reports(Message, frozen=True):
    serial: Count
    """0 for a snapshot, then rising by one. After a gap, ask for a new snapshot."""
    reports: tuple[AnyReport, ...] = ()


class Ask(Message, frozen=True):
    number: Count
    """Rises with each new request, so that a repeat is carried out only once."""
    request: Request


class Answer(Message, frozen=True):
    number: Count
    refusal: str | None = None


Frame = Hello | Welcome | Refusal | Events | Commands | Rejoin | PlantReport | Watch | Reports | Ask | Answer
