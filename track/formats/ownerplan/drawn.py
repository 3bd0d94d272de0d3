"""A plan as its owner drew it: rails and junctions that meet at nodes, with no lengths yet."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from track.model.graph import Position
from track.model.hardware import Address, SensorWiring

Node = Hashable
"""Two ends are joined if they have the same node."""
Point = complex
"""A place in the drawing, x + yj, with y downward."""


class Port(NamedTuple):
    node: Node
    point: Point


class Zone(NamedTuple):
    """The block and the detector that a piece belongs to. Either may be empty."""

    block: str = ""
    detector: str = ""


class Motor(NamedTuple):
    key: Hashable
    """Switches whose motors have the same key move together."""
    address: Address | None = None
    inverted: bool = False
    doubtful: bool = False
    """The plan can be read in more than one way, so the address is a guess."""


@dataclass(eq=False)
class Rail:
    """A bit of plain track. Rails that follow each other in one zone become one track of the file."""

    ends: tuple[Node, Node]
    points: list[Point]
    level: str
    length_mm: float = 0
    """A guess from the drawing."""
    zone: Zone | None = None
    """None if it belongs with whichever rail it joins."""
    name: str = ""
    arrow: int = 0
    """1 if trains run only from its first end to its second, and -1 if only the other way."""
    spots: list[str] = field(default_factory=list)

    def turn(self) -> None:
        self.ends = self.ends[1], self.ends[0]
        self.points.reverse()
        self.spots.reverse()
        self.arrow = -self.arrow


@dataclass(eq=False)
class Junction:
    name: str
    kind: Literal["switch", "crossing"]
    legs: tuple[Node, ...]
    """Toe, left and right, or a, b, c and d."""
    points: tuple[Point, ...]
    level: str
    zone: Zone
    motor: Motor | None = None
    thrown: Position = "right"


class Engine(NamedTuple):
    name: str = ""
    address: Address | None = None
    length_mm: int = 0
    """Of its whole train. 0 if the plan does not say."""
    inverted: bool = False
    speed_table: tuple[tuple[int, float], ...] = ()
    block: str = ""
    """Where it stands, if the plan says."""
    heading: tuple[Rail, Node] | None = None
    """A rail of that block, and the end of it that the engine faces."""


class Remarks(dict[str, list[str]]):
    """The owner's names for things, under a phrase that says what became of them."""

    def add(self, phrase: str, *names: str) -> None:
        if names:
            self.setdefault(phrase, []).extend(names)


@dataclass
class DrawnPlan:
    program: str
    rails: list[Rail] = field(default_factory=list)
    junctions: list[Junction] = field(default_factory=list)
    buffers: set[Node] = field(default_factory=set)
    """Any other end that meets nothing is a loose end."""
    block_lengths_mm: dict[str, float] = field(default_factory=dict)
    sensors: dict[str, SensorWiring] = field(default_factory=dict)
    """For the spot sensors and detectors that have an address."""
    doubtful_detectors: set[str] = field(default_factory=set)
    engines: list[Engine] = field(default_factory=list)
    routes: set[tuple[str, str]] = field(default_factory=set)
    """The pairs of blocks that the plan's own routes or paths join."""
    guessed: Remarks = field(default_factory=Remarks)
    left_out: Remarks = field(default_factory=Remarks)

    def zones(self) -> set[Zone]:
        return {rail.zone for rail in self.rails if rail.zone} | {it.zone for it in self.junctions}
