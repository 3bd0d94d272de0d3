"""The rule that each train runs at the speed that it was given."""

from sim.grader.judging.journey import Journey
from sim.grader.results import Speeds
from track.grid import CELL_PX

# The lab lets a solution state its own maximum, if that is at least this.
_LOWEST_MAXIMUM = 15
_ENOUGH_PX = 10 * CELL_PX
# A train may slow down wherever it has reason to, and may take a fixed speed for a short way.
_LEAST_SHARE_AT_SPEED = 0.1
_MOST_SHARE_ABOVE_SPEED = 0.5


def asked_speed(journey: Journey, speeds: Speeds) -> int | None:
    return speeds[journey.train.id - 1] if speeds and journey.train.id <= len(speeds) else None


def speed_fault(journey: Journey, speeds: Speeds) -> str | None:
    """What is wrong with the speeds at which the train has run so far, if anything is."""
    asked, px_at = asked_speed(journey, speeds), journey.px_at_speed
    total_px = sum(px_at.values())
    if asked is None or total_px < _ENOUGH_PX:
        return None
    usual = max(px_at, key=px_at.__getitem__)
    seen = f"Train {journey.train.id} was given speed {asked}, but ran mostly at {usual:g}."
    required = min(asked, _LOWEST_MAXIMUM)
    if sum(px for speed, px in px_at.items() if speed >= required) < _LEAST_SHARE_AT_SPEED * total_px:
        return f"{seen} A solution must run at every speed from 1 to at least {_LOWEST_MAXIMUM}."
    if sum(px for speed, px in px_at.items() if speed > asked) > _MOST_SHARE_ABOVE_SPEED * total_px:
        return f"{seen} A train must keep to the speed that it is given."
    return None
