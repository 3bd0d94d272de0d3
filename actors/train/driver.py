"""How fast to go, when to ask for more track, and when to stop for a call, where every fix is exact.

The train holds each speed down to what lets it stop if it brakes at its next fix.
"""

import math
from functools import cache

from actors.train.authority import nearest_limit
from actors.train.state import Phase, TrainState
from track.model.graph import Length
from track.model.railway import Railway
from track.planning.attempt import TrainPlan
from track.planning.plan import Plan
from track.planning.sections import Link
from track.planning.usage import call_mark

_PAST_MARK_CARS = 2.5
CALLING_CARS_PER_S = 0.75
"""Slow enough to stop beside a through platform wherever its sensor is."""


def ceiling_of(state: TrainState, railway: Railway, lowest_speed: int) -> int:
    ceiling = railway.dimensions.top_speed if state.ceiling is None else state.ceiling
    if state.throttle is not None:
        ceiling = min(ceiling, state.throttle)
    if state.blocked and railway.caution_speed:
        ceiling = min(ceiling, railway.caution_speed)
    if state.crawling and railway.crawl_speed:
        ceiling = min(ceiling, railway.crawl_speed)
    return max(ceiling, lowest_speed)


class Driver:
    def __init__(self, plan: Plan, train: TrainPlan) -> None:
        self._railway = plan.railway
        self._profile, self._brakes, self._spec = train.profile, train.profile.brakes, train.spec
        self._mark = cache(lambda platform: call_mark(plan, platform, train.profile))
        self._aim = cache(self._aim_for)
        self._calling_speed = max(
            int(CALLING_CARS_PER_S * plan.railway.dimensions.car), train.spec.lowest_speed
        )

    def choose(self, state: TrainState, fastest: int) -> tuple[int, bool]:
        """The highest safe speed, and whether more track would let the train go faster."""
        if not state.may_run:
            return 0, False
        course, speed = state.course, ceiling_of(state, self._railway, self._spec.lowest_speed)
        fix = course.next_fix()
        if (limit := self.limit(state)) is not None:
            speed = min(speed, self._speed_for(fix, limit, fastest))
        if state.phase is Phase.APPROACHING and fix is not None and course.links[-1].onward:
            speed = min(
                speed, max(self._brakes.speed_for(self._aim(course.links[-1]) - fix), self._calling_speed)
            )
        allowed = self._speed_for(fix, course.limit, fastest)
        if allowed >= speed:
            return speed, False
        gain = self._spec.acceleration * self._brakes.delay_s
        return allowed, allowed == 0 or allowed < self.gathered_by(state, fix or 0) + gain

    def limit(self, state: TrainState) -> Length | None:
        """The first place short of the route's end that the train may not pass yet."""
        return nearest_limit(state.holdings, state.unset)

    def gathered_by(self, state: TrainState, place: Length) -> int:
        """The speed that the train can have reached at `place`."""
        run = max(place - state.course.near, 0)
        return int(math.sqrt(state.gathered**2 + 2 * self._spec.acceleration * run))

    def is_in_berth(self, state: TrainState) -> bool:
        course = state.course
        return course.near + course.links[-1].length >= self._profile.inside

    def has_arrived(self, state: TrainState) -> bool:
        """It is wholly at the platform, and braking now brings it to the mark, or this is the last fix."""
        if not self.is_in_berth(state):
            return False
        course = state.course
        rest = course.near + state.gathered**2 / (2 * self._spec.braking)
        return rest >= self._mark(course.links[-1]) or not self._speed_for(course.next_fix(), course.limit, 0)

    def waits_on_sensor(self, state: TrainState) -> bool:
        """With a crawl speed, a train that has to wait does so on the last sensor that it can stop on."""
        course = state.course
        if not (self._railway.crawl_speed and state.blocked and course.covers_a_sensor()):
            return False
        later = (edge.latest for edge in course.edges if edge.active)
        return self.is_in_berth(state) and not any(self._brakes.speed_for(course.limit - it) for it in later)

    def _speed_for(self, fix: Length | None, limit: Length, fastest: int) -> int:
        return 0 if fix is None else self._brakes.speed_for(limit - fix, fastest)

    def _aim_for(self, platform: Link) -> Length:
        """At a through platform, the train slows as if the track ended here."""
        first_fix = self._profile.berthing_edges(platform)[0].latest - platform.length
        return max(self._mark(platform), first_fix) + int(_PAST_MARK_CARS * self._profile.dimensions.car)
