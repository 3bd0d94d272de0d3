"""A run, played again in the grader from what `tsim` wrote down."""

from collections import deque
from itertools import pairwise

from sim.grader.judging.geography import Geography
from sim.grader.judging.journey import Journey
from sim.grader.results import Finding, Kind, Speeds
from sim.grader.running.run_log import Opening
from sim.physics import Happening, Status, World
from sim.tsim.protocol import SetSpeed, SetSwitch, format_event, obey, parse_command
from track.formats.tsim.mapfile import parse_map
from track.grid import Cell

# Long enough to hold the sensor event, the braking and the stand that lead up to any one fault.
_LEAD_UP_TICKS = 200
_STALL_S = 0.03
_SLOW_SHARE = 0.025
_CRAWL_SHARE = 0.1


class Rerun:
    def __init__(self, opening: Opening, speeds: Speeds) -> None:
        self.speeds = speeds
        self.tick_ms = opening.tick_ms
        self.world = World(parse_map(opening.map)[0])
        self.geography = Geography(self.world.map)
        self.journeys = [Journey(train, self.geography) for train in self.world.trains.values()]
        self.last_heard: dict[int, int] = {}
        """For each train, the last tick at which it had a sensor event or an order."""
        self._log: deque[str] = deque(maxlen=14)
        self._wall_s = [0.0]
        self._now_s = 0.0
        self._busy_ticks: list[int] = []

    def tick(self, wall_s: float) -> list[Happening]:
        self._wall_s.append(wall_s)
        self._now_s = wall_s
        events = self.world.tick()
        for event in events:
            self._log.append(f"{self.world.ticks} < {format_event(event)}")
            self.last_heard[event.train] = self.world.ticks
        return events

    def command(self, wall_s: float, line: str) -> tuple[SetSpeed | SetSwitch, Status]:
        self._now_s = wall_s
        command = parse_command(line)
        assert command is not None, "tsim writes down only commands"
        status = obey(self.world, command)
        self._log.append(f"{self.world.ticks} > {line}")
        if isinstance(command, SetSpeed):
            self.last_heard[command.train] = self.world.ticks
        if status is not Status.SUCCESS:
            self._log.append(f"{self.world.ticks} < {status}")
        return command, status

    def finding(
        self, kind: Kind, explanation: str, train: int | None = None, cell: Cell | None = None
    ) -> Finding:
        """A finding with the scene as it is now."""
        return Finding(
            kind=kind,
            speeds=self.speeds,
            tick=self.world.ticks,
            explanation=explanation,
            train=train,
            cell=cell,
            log=tuple(self._log),
            cars={number: train.points() for number, train in self.world.trains.items()},
        )

    def wall_s_at(self, tick: int) -> float:
        return self._wall_s[tick]

    def mark_busy(self) -> None:
        """The machine has no idle processor just now."""
        self._busy_ticks.append(self.world.ticks)

    def busy_before(self, tick: int) -> bool:
        return any(abs(tick - busy) <= _LEAD_UP_TICKS for busy in self._busy_ticks)

    def stalled_before(self, tick: int) -> bool:
        """Whether ticks came late. Then the controller was likely late too, and its sleeps ended early."""
        late_s = self._lateness_s(tick)
        slow_s = max(_STALL_S, _SLOW_SHARE * len(late_s) * self.tick_ms / 1000)
        return max(late_s, default=0) >= _STALL_S or sum(late_s) >= slow_s

    def crawled_before(self, tick: int) -> bool:
        """Whether the clock lost so much that a sleep of the right length could have gone wrong."""
        return sum(self._lateness_s(tick)) >= _CRAWL_SHARE * _LEAD_UP_TICKS * max(1, self.tick_ms) / 1000

    def _lateness_s(self, tick: int) -> list[float]:
        walls = self._wall_s[max(0, tick - _LEAD_UP_TICKS) : tick + 2]
        late_s = [after - before - self.tick_ms / 1000 for before, after in pairwise(walls)]
        if tick == self.world.ticks:
            # After a stall, a command that was waiting can get in before the overdue tick.
            late_s.append(max(0.0, self._now_s - walls[-1] - self.tick_ms / 1000))
        return late_s
