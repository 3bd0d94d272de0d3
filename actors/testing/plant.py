"""A plant with no faults and no delay, which answers the commands of the actors under test."""

from collections.abc import Iterator, Sequence
from typing import Any, Protocol

from msgspec import UNSET, Struct

from bus.messages import Drive, EmergencyStop, Remind, Reminded, Sensed, Throw, Thrown, Turn, Turned
from track.model.graph import Position
from track.model.names import Name

TICK_S = 0.1
_SUCCESS = "SuccessStatus"


class Physics(Protocol):
    """What `sim.physics.World` offers. The actors may not import it, so the test brings it."""

    def set_speed(self, train: int, speed: float) -> str: ...

    def set_switch(self, cell: Name, position: Position) -> str: ...

    def tick(self) -> Sequence[Any]: ...


class PromptPlant:
    """It has no watchdog, so nothing but the actors keeps the trains apart."""

    def __init__(self, world: Physics | None) -> None:
        self._world = world
        self._ticks = 0
        self._timers: dict[str, tuple[float, int]] = {}
        self._switches: dict[Name, Position] = {}

    @property
    def now(self) -> float:
        return round(self._ticks * TICK_S, 1)

    def obey(self, command: Struct) -> Iterator[Struct]:
        """Gives the plant's answers."""
        world = self._world
        match command:
            case Drive(train, speed) if world and world.set_speed(train, speed) != _SUCCESS:
                raise AssertionError(f"Train {train} got an order against the way that it moves.")
            case Turn(train):
                yield Turned(train, True)
            case Throw(switch, position):
                # A switch may be told to stay as it is under a train. A world starts with all of them left.
                is_set = self._switches.get(switch, "left") == position
                if done := not world or is_set or world.set_switch(switch, position) == _SUCCESS:
                    self._switches[switch] = position
                yield Thrown(switch, position, done)
            case Remind(owner, ticket, seconds, at):
                end_s = self.now + seconds
                self._timers[owner] = end_s if at is UNSET else min(end_s, at), ticket
                if not seconds:
                    yield Reminded(owner, self._timers.pop(owner)[1])
            case EmergencyStop():
                yield command

    def tick(self) -> Iterator[Struct]:
        """Gives the events of the next tenth of a second."""
        self._ticks += 1
        for it in self._world.tick() if self._world else ():
            if not hasattr(it, "sensor"):
                raise AssertionError(f"Train {it.train} has had a {it.kind} at {it.cell}.")
            yield Sensed(it.sensor, it.active, it.train)
        for owner in [owner for owner, (end_s, _) in self._timers.items() if round(end_s, 6) <= self.now]:
            yield Reminded(owner, self._timers.pop(owner)[1])
