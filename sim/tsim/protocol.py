"""tsim's text protocol, without I/O: a line in, a line out."""

import math
from typing import NamedTuple

from sim.physics import Edge, Happening, Status, World
from track.grid import Cell, Position

_CRASH_WORDS = {
    "collision": "TrainCollisionEvent",
    "derailment": "DerailmentEvent",
    "buffer strike": "StopCollisionEvent",
}
_POSITIONS: dict[str, Position] = {"leftswitch": "left", "rightswitch": "right"}


class SetSpeed(NamedTuple):
    train: int
    speed: float

    def __str__(self) -> str:
        return f"SetSpeed {self.train} {self.speed!r}".removesuffix(".0")


class SetSwitch(NamedTuple):
    cell: Cell
    position: Position

    def __str__(self) -> str:
        return f"SetSwitch {self.cell[0]} {self.cell[1]} {self.position.title()}Switch"


def parse_command(line: str) -> SetSpeed | SetSwitch | None:
    """None for a line that is no command. Words after a whole command are ignored."""
    try:
        match line.lower().split():
            case ["setspeed", train, speed, *_] if math.isfinite(float(speed)):
                return SetSpeed(int(train), float(speed))
            case ["setswitch", x, y, position, *_] if position in _POSITIONS:
                return SetSwitch((int(x), int(y)), _POSITIONS[position])
    except ValueError:
        pass
    return None


def obey(world: World, command: SetSpeed | SetSwitch | None) -> Status:
    """Like tsim, this answers a line that is no command with success."""
    if command is None:
        return Status.SUCCESS
    if isinstance(command, SetSpeed):
        return world.set_speed(command.train, command.speed)
    return world.set_switch(command.cell, command.position)


def format_event(event: Happening) -> str:
    if isinstance(event, Edge):
        x, y = event.sensor
        return f"Sensor {event.train} {x} {y} {'active' if event.active else 'inactive'}"
    return f"{_CRASH_WORDS[event.kind]} {event.train}"
