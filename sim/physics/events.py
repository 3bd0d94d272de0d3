"""What the physics says: events from a tick, and replies to commands."""

from enum import StrEnum
from typing import Literal, NamedTuple

from track.grid import Cell
from track.model.names import Name

CrashKind = Literal["collision", "derailment", "buffer strike"]


class Edge(NamedTuple):
    """A train's leading car has entered a sensor's cell, or its trailing car has left it."""

    train: int
    sensor: Cell
    active: bool


class Crash(NamedTuple):
    """The train now stands, and wants speed 0."""

    train: int
    kind: CrashKind
    cell: Name


Happening = Edge | Crash


class Status(StrEnum):
    """The reply to a command. The values are tsim's words."""

    SUCCESS = "SuccessStatus"
    NO_TRAIN = "IllegalTrainNoStatus"
    STILL_MOVING = "IllegalReverseStatus"
    OFF_MAP = "IllegalRailPosStatus"
    OCCUPIED = "IllegalSwitchingStatus"
    NO_SWITCH = "NoSwitchStatus"
