"""Times a train between two sensors, at one throttle step after another."""

from collections.abc import Callable
from dataclasses import dataclass

from deploy.workshop.handset import Handset
from track.errors import InputError, Problem
from track.grid import Cell

_STEADY = 0.05
"""The front and the tail may differ by this fraction in speed."""


@dataclass(frozen=True)
class Course:
    train: int
    first: Cell
    second: Cell
    distance_mm: float
    run_up_mm: float
    timeout_s: float


@dataclass(frozen=True)
class Run:
    step: int
    front_mm_s: float
    tail_mm_s: float

    @property
    def mm_s(self) -> float:
        """The higher, since a train that is faster than its table overruns."""
        return max(self.front_mm_s, self.tail_mm_s)

    @property
    def is_steady(self) -> bool:
        """The tail covers the course later than the front, so it is faster if the train still gains speed."""
        return self.tail_mm_s <= self.front_mm_s * (1 + _STEADY)


def time_run(handset: Handset, course: Course, step: int) -> Run:
    """Drive forward over both sensors, then brake."""
    for sensor in {course.first, course.second} & handset.active:
        raise InputError(Problem(f"The sensor at {sensor} is active.", "Start with the train clear of both."))
    handset.changes.clear()
    handset.drive(course.train, step)
    _await(
        handset,
        course,
        "reach either sensor",
        lambda: _times(handset, course.first, True) or _times(handset, course.second, True),
    )
    if not _times(handset, course.first, True):
        remedy = "Put it before the first, facing it, and check `inverted` with `trainspotting wiring`."
        raise InputError(Problem(f"Train {course.train} came to the second sensor first.", remedy))
    _pass(handset, course, course.second)
    handset.brake(course.train)
    front_s = _times(handset, course.second, True)[0] - _times(handset, course.first, True)[0]
    tail_s = _times(handset, course.second, False)[-1] - max(_times(handset, course.first, False), default=0)
    if min(front_s, tail_s) <= 0 or course.first in handset.active:
        raise InputError(
            Problem("The sensors did not fire and clear in order.", "Run `trainspotting wiring`.")
        )
    return Run(step, course.distance_mm / front_s, course.distance_mm / tail_s)


def go_back(handset: Handset, course: Course, slowest: Run) -> None:
    """Reverse at a known speed to where the run-up begins."""
    handset.halt()
    handset.changes.clear()
    handset.drive(course.train, -slowest.step)
    _pass(handset, course, course.first)
    handset.wait(course.run_up_mm / slowest.mm_s - handset.hardware.release_s)
    handset.halt()


def _pass(handset: Handset, course: Course, sensor: Cell) -> None:
    def has_cleared() -> bool:
        clears = _times(handset, sensor, False)
        is_clear = bool(clears) and sensor not in handset.active
        return is_clear and handset.clock() - clears[-1] >= handset.hardware.release_s

    _await(handset, course, f"pass the sensor at {sensor}", has_cleared)


def _await(handset: Handset, course: Course, what: str, condition: Callable[[], object]) -> None:
    if not handset.wait_for(condition, course.timeout_s):
        cause = f"Train {course.train} did not {what} within {course.timeout_s:g} s."
        raise InputError(Problem(cause, "Begin at a higher step, or raise --timeout."))


def _times(handset: Handset, sensor: Cell, active: bool) -> list[float]:
    return [change.at_s for change in list(handset.changes) if change[:2] == (sensor, active)]
