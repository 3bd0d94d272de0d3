"""Which command goes to tsim next. No I/O."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass

from track.grid import Cell, Position


@dataclass(frozen=True)
class Speed:
    train: int
    speed: int

    def __str__(self) -> str:
        return f"SetSpeed {self.train} {self.speed}"


@dataclass(frozen=True)
class Turning:
    """tsim has no such command, but refuses any speed the other way until the train is at rest."""

    train: int
    backward: bool

    def __str__(self) -> str:
        return f"SetSpeed {self.train} {-1 if self.backward else 1}"


@dataclass(frozen=True)
class Switch:
    switch: Cell
    position: Position

    def __str__(self) -> str:
        return f"SetSwitch {self.switch[0]} {self.switch[1]} {self.position.title()}Switch"


class CommandQueue:
    """Stops go first, then lower speeds, then switches and turns in order, and higher speeds last.

    Speeds are not queued. One is sent whenever it differs from what tsim has, which also ends a turn's creep.
    """

    def __init__(self, trains: Iterable[int]) -> None:
        self.wanted = dict.fromkeys(trains, 0)
        self.awaited: Speed | Turning | Switch | None = None
        self._accepted = dict.fromkeys(self.wanted, 1)
        """What tsim has. Not 0 at first, so that every train is told once."""
        self._jobs: dict[Hashable, Turning | Switch] = {}
        self._refused: set[int] = set()

    @property
    def all_stopped(self) -> bool:
        return not any(self._accepted.values()) and not isinstance(self.awaited, Speed | Turning)

    def add(self, job: Turning | Switch) -> None:
        self._jobs[job.train if isinstance(job, Turning) else job.switch] = job

    def allow_retries(self) -> None:
        self._refused.clear()

    def take(self) -> Speed | Turning | Switch | None:
        """The next command, unless a reply is awaited."""
        if self.awaited:
            return None
        self.awaited = self._most_urgent()
        return self.awaited

    def answer(self, done: bool) -> Speed | Turning | Switch | None:
        """Take a reply, and give the command that it belongs to."""
        command, self.awaited = self.awaited, None
        match command:
            case Speed(train, speed) if done:
                self._accepted[train] = speed
            case Speed(train):
                self._refused.add(train)
            case Turning(train, backward) if done:
                self._accepted[train] = -1 if backward else 1
        return command

    def _most_urgent(self) -> Speed | Turning | Switch | None:
        changes = [
            # A refused reversal would leave the old speed in force, so the train is braked first.
            Speed(train, 0 if speed * self._accepted[train] < 0 else speed)
            for train, speed in self.wanted.items()
            if speed != self._accepted[train]
        ]
        if slower := [it for it in changes if abs(it.speed) < abs(self._accepted[it.train])]:
            return min(slower, key=lambda it: it.speed != 0)
        if self._jobs:
            return self._jobs.pop(next(iter(self._jobs)))
        return next((it for it in changes if it.train not in self._refused), None)
