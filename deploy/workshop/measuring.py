"""Times a train between two sensors, at one throttle step after another."""

from collections.abc import Callable
from dataclasses import dataclass

from deploy.workshop.handset import Handset
from track.errors import InputError, Problem
from track.model.names import Name, capitalised
from track.model.railway import Railway

_STEADY = 0.05
"""A run counts as steady if it is within this fraction of what a steady train would show."""


@dataclass(frozen=True)
class Course:
    train: int
    first: Name
    second: Name
    distance_mm: float
    run_up_mm: float
    timeout_s: float

    def shows_tail(self, railway: Railway) -> bool:
        """The tail runs the same course only past spot sensors that see every car."""
        spec = next(it for it in railway.trains if it.id == self.train)
        return spec.sensed_engine is None and {self.first, self.second} <= railway.graph.spots.keys()


@dataclass(frozen=True)
class Run:
    step: int
    mm_s: float
    is_steady: bool
    """The train was no longer gaining speed."""


def time_run(handset: Handset, course: Course, step: int) -> Run:
    """Drive forward until the train has been timed at the second sensor, then brake."""
    for sensor in {course.first, course.second} & handset.active:
        cause = f"{capitalised(handset.railway.sensor_name(sensor))} is active."
        raise InputError(Problem(cause, "Start with the train clear of both."))
    started_s = handset.clock()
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
    if course.shows_tail(handset.railway):
        return _time_front_and_tail(handset, course, step)
    return _time_front(handset, course, step, started_s)


def _time_front_and_tail(handset: Handset, course: Course, step: int) -> Run:
    _pass(handset, course, course.second)
    handset.brake(course.train)
    front_s = _front_s(handset, course)
    tail_s = _times(handset, course.second, False)[-1] - max(_times(handset, course.first, False), default=0)
    if tail_s <= 0 or course.first in handset.active:
        raise _out_of_order()
    # The tail covers the course later, so it is faster if the train still gains speed. The higher speed
    # counts, since a train that is faster than its table overruns.
    return Run(step, course.distance_mm / min(front_s, tail_s), front_s <= tail_s * (1 + _STEADY))


def _time_front(handset: Handset, course: Course, step: int, started_s: float) -> Run:
    what = f"reach {handset.railway.sensor_name(course.second)}"
    _await(handset, course, what, lambda: _times(handset, course.second, True))
    handset.brake(course.train)
    mm_s = course.distance_mm / _front_s(handset, course)
    # A train that gains speed evenly ends its run-up at twice its mean speed. If it is faster than that
    # on the course, it went on gaining there.
    run_up_s = _times(handset, course.first, True)[0] - started_s
    return Run(step, mm_s, mm_s * run_up_s <= 2 * course.run_up_mm * (1 + _STEADY))


def _front_s(handset: Handset, course: Course) -> float:
    seconds = _times(handset, course.second, True)[0] - _times(handset, course.first, True)[0]
    if seconds <= 0:
        raise _out_of_order()
    return seconds


def _out_of_order() -> InputError:
    return InputError(Problem("The sensors did not fire and clear in order.", "Run `trainspotting wiring`."))


def go_back(handset: Handset, course: Course, slowest: Run) -> None:
    """Reverse at a known speed to where the run-up begins."""
    handset.halt()
    handset.changes.clear()
    handset.drive(course.train, -slowest.step)
    _pass(handset, course, course.first)
    handset.wait(course.run_up_mm / slowest.mm_s - handset.hardware.release_s)
    handset.halt()


def _pass(handset: Handset, course: Course, sensor: Name) -> None:
    def has_cleared() -> bool:
        clears = _times(handset, sensor, False)
        is_clear = bool(clears) and sensor not in handset.active
        return is_clear and handset.clock() - clears[-1] >= handset.hardware.release_s

    _await(handset, course, f"pass {handset.railway.sensor_name(sensor)}", has_cleared)


def _await(handset: Handset, course: Course, what: str, condition: Callable[[], object]) -> None:
    if not handset.wait_for(condition, course.timeout_s):
        cause = f"Train {course.train} did not {what} within {course.timeout_s:g} s."
        raise InputError(Problem(cause, "Begin at a higher step, or raise --timeout."))


def _times(handset: Handset, sensor: Name, active: bool) -> list[float]:
    return [change.at_s for change in list(handset.changes) if change[:2] == (sensor, active)]
