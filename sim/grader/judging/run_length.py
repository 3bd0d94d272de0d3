"""How long a run must be to show something."""

from collections.abc import Sequence

from sim.grader.judging.geography import distances_px
from sim.grader.judging.journey import Journey
from sim.grader.judging.rerun import Rerun
from sim.grader.judging.speeds import asked_speed
from sim.grader.results import parks_a_train
from sim.physics import TICK_S

_LEAST_S = 600
# Waits for the other train can make a trip take this many times as long.
_ALLOWANCE = 2
_TICKS_BETWEEN_CHECKS = 100


class RunLength:
    """A run lasts as long as it was asked to. Otherwise it goes on until each train has been there and back.

    At speed 1 that would take eight minutes of wall-clock time on the lab's track, so one trip is enough.
    """

    def __init__(self, rerun: Rerun, duration_s: float | None) -> None:
        self.least_ticks = round((duration_s or _LEAST_S) / TICK_S)
        self.fell_short: list[int] = []
        """The trains that had ample time for their trips and did not make them."""
        self._rerun = rerun
        self._is_fixed = duration_s is not None or parks_a_train(rerun.speeds)
        track = rerun.world.map
        self._trip_px = max(
            (px for train in track.trains for px in distances_px(track, train).values()), default=0
        )

    def expected_ticks(self) -> int:
        """What the slowest train needs if nothing hinders it."""
        moving = [] if self._is_fixed else [journey for journey in self._rerun.journeys if journey.direction]
        needs_s = [self._trips_wanted(journey) * self._trip_px / self._speed(journey) for journey in moving]
        return max(self.least_ticks, round(max(needs_s, default=0) / TICK_S))

    def limit_ticks(self) -> int:
        return self.least_ticks if self._is_fixed else _ALLOWANCE * self.expected_ticks()

    def is_enough(self, due: Sequence[Journey], elapsed_ticks: int) -> bool:
        """Call this from `least_ticks` on."""
        if self._is_fixed:
            return True
        behind = [
            journey.train.id
            for journey in due
            if not journey.round_trips and journey.trips < self._trips_wanted(journey)
        ]
        # The limit is too rough to be worth working out at every tick.
        if behind and (elapsed_ticks % _TICKS_BETWEEN_CHECKS or elapsed_ticks < self.limit_ticks()):
            return False
        self.fell_short = behind
        return True

    def _speed(self, journey: Journey) -> float:
        return max(1, asked_speed(journey, self._rerun.speeds) or journey.top_speed)

    def _trips_wanted(self, journey: Journey) -> int:
        return 1 if self._speed(journey) == 1 else 2
