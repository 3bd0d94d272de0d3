"""How fast to go, when to ask for more track, and when to stop for a call."""

import math
from functools import cache

from actors.train.authority import nearest_limit_px
from actors.train.state import Phase, TrainState
from track.planning.attempt import TrainPlan
from track.planning.braking import TOP_SPEED
from track.planning.plan import Plan
from track.planning.profile import EARLY_PX
from track.planning.sections import CLEAR_PX, Link
from track.planning.usage import call_mark_px, order_before

_NEAR_MARK_PX = 100
_PAST_MARK_PX = 50
_CALLING_SPEED = 15
"""Slow enough to stop beside a through platform wherever its sensor is."""


class Driver:
    def __init__(self, plan: Plan, train: TrainPlan) -> None:
        self._railway = plan.railway
        self._gauge, self._brakes, self._spec = train.gauge, train.gauge.brakes, train.spec
        self._mark_px = cache(lambda platform: call_mark_px(plan, platform, train.gauge))
        self._aim_px = cache(self._aim_for)

    def ceiling(self, state: TrainState) -> int:
        ceiling = TOP_SPEED if state.ceiling is None else state.ceiling
        if state.blocked and self._railway.caution_speed:
            ceiling = min(ceiling, self._railway.caution_speed)
        if state.crawling and self._railway.crawl_speed:
            ceiling = min(ceiling, self._railway.crawl_speed)
        return max(ceiling, self._spec.lowest_speed)

    def choose(self, state: TrainState, fastest: int) -> tuple[int, bool]:
        """The highest safe speed, and whether more track would let the train go faster."""
        if state.is_stopped or state.phase not in (Phase.RUNNING, Phase.APPROACHING):
            return 0, False
        if state.unset and any(switch.was_set for switch in state.unset):
            return 0, False
        course, speed = state.course, self.ceiling(state)
        fix_px = course.next_fix_px(self._gauge)
        if (limit_px := self.limit_px(state)) is not None:
            speed = min(speed, self._speed_for(state, fix_px, limit_px, fastest))
        if state.phase is Phase.APPROACHING and fix_px is not None and course.links[-1].onward:
            aim_px = self._aim_px(course.links[-1])
            speed = min(
                speed, max(self._brakes.speed_for(aim_px - fix_px), _CALLING_SPEED, self._spec.lowest_speed)
            )
        allowed = self._speed_for(state, fix_px, course.limit_px, fastest)
        if allowed >= speed:
            return speed, False
        wants_more = allowed == 0 or allowed < self.gathered_by(state, fix_px or 0) + self._gain()
        return allowed, wants_more

    def limit_px(self, state: TrainState) -> int | None:
        limit_px = nearest_limit_px(state.holdings, state.unset)
        if state.unproven:
            # A sensor that is still active would give no edge, so the train must not get as far as that.
            sensor_px = min(state.unproven)[0] - EARLY_PX
            return sensor_px if limit_px is None else min(limit_px, sensor_px)
        return limit_px

    def gathered_by(self, state: TrainState, px: int) -> int:
        """The speed that the train can have reached at `px`."""
        run_px = max(px - state.course.near_px, 0)
        return int(math.sqrt(state.gathered**2 + 2 * self._spec.acceleration * run_px))

    def is_in_berth(self, state: TrainState) -> bool:
        course = state.course
        return course.near_px + course.links[-1].length_px >= self._gauge.inside_px

    def has_arrived(self, state: TrainState) -> bool:
        """It is wholly at the platform, and braking now brings it to the mark, or this is the last fix."""
        if not self.is_in_berth(state):
            return False
        course = state.course
        rest_px = course.near_px + state.gathered**2 / (2 * self._spec.braking)
        fix_px = course.next_fix_px(self._gauge)
        return rest_px >= self._mark_px(course.links[-1]) or not self._speed_for(
            state, fix_px, course.limit_px, 0
        )

    def waits_on_sensor(self, state: TrainState) -> bool:
        """With a crawl speed, a train that has to wait does so on the last sensor that it can stop on."""
        course = state.course
        if not (self._railway.crawl_speed and state.blocked and course.covers_a_sensor()):
            return False
        later = (course.latest_px(edge, self._gauge) for edge in course.edges if edge.active)
        return self.is_in_berth(state) and not any(
            self._brakes.speed_for(course.limit_px - px) for px in later
        )

    def _gain(self) -> float:
        return self._spec.acceleration * self._brakes.delay_s

    def _speed_for(self, state: TrainState, fix_px: int | None, limit_px: int, fastest: int) -> int:
        if fix_px is None:
            return 0
        if not self._gauge.real_sensors:
            return self._brakes.speed_for(limit_px - fix_px, fastest)
        second_px = state.course.next_fix_px(self._gauge, skip=1)
        rooms_px = [limit_px - px for px in (fix_px, second_px) if px is not None]
        has_spare = len(rooms_px) > 1 and self._brakes.speed_for(rooms_px[1], fastest)
        if has_spare or self._needs_last_fix(state, limit_px):
            return order_before(self._gauge, rooms_px, fastest)
        return 0

    def _needs_last_fix(self, state: TrainState, limit_px: int) -> bool:
        """Whether the train must go on to the last sensor before a limit, or may as well wait here."""
        course = state.course
        if limit_px < course.limit_px:
            # The train that it is waiting for may in turn be waiting for a section that this fix frees.
            tail_px = course.earliest_px(course.edges[0], self._gauge) - self._gauge.body_px
            return any(tail_px >= holding.end_px + CLEAR_PX for holding in state.holdings)
        if not self.is_in_berth(state):
            return True
        calls = state.phase is Phase.APPROACHING
        return calls and course.near_px < self._mark_px(course.links[-1]) - _NEAR_MARK_PX

    def _aim_for(self, platform: Link) -> int:
        """At a through platform, the train slows as if the track ended here."""
        first_fix_px = self._gauge.berthing_edges(platform)[0].px - platform.length_px
        return max(self._mark_px(platform), first_fix_px) + _PAST_MARK_PX
