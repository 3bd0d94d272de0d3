"""How fast to go, when to ask for more track, and when to stop for a call."""

import math

from actors.train.authority import nearest_limit_px
from actors.train.state import Phase, TrainState
from track.braking import TOP_SPEED
from track.draft import TrainPlan
from track.fixes import EARLY_PX
from track.grid import CELL_PX
from track.plan import Plan
from track.sections import Link

_SHORT_OF_BUFFER_PX = 50
"""A train comes to rest no further than this from the end of the track, if its sensors let it."""
_NEAR_MARK_PX = 100


class Driver:
    def __init__(self, plan: Plan, train: TrainPlan) -> None:
        self._railway = plan.railway
        self._gauge, self._brakes, self._spec = train.gauge, train.gauge.brakes, train.spec
        self._beside_picture = {cell for station in plan.stations for cell in station.platforms}
        self._marks_px: dict[Link, int] = {}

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
        course, speed = state.course, self.ceiling(state)
        fix_px = course.next_fix_px(self._gauge)
        if (limit_px := self.limit_px(state)) is not None:
            speed = min(speed, self._speed_for(state, fix_px, limit_px, fastest))
        allowed = self._speed_for(state, fix_px, course.limit_px, fastest)
        if allowed >= speed:
            return speed, False
        wants_more = allowed == 0 or allowed < self.gathered_by(state, fix_px or 0) + self._gain()
        return allowed, wants_more

    def limit_px(self, state: TrainState) -> int | None:
        limit_px = nearest_limit_px(state.holdings, state.unset)
        if state.unproven:
            # A sensor that is still active would give no edge, so the train must not get as far as that.
            sensor_px = (
                min(edge.px for edge in state.course.edges if edge.sensor in state.unproven) - EARLY_PX
            )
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
        speed = self._brakes.speed_for(limit_px - fix_px, fastest)
        if not speed or not self._gauge.real_sensors:
            return speed
        # A real sensor can be dead, so leave room to stop from the one after it.
        second_px = state.course.next_fix_px(self._gauge, skip=1)
        if second_px is not None and (spare := self._brakes.speed_for(limit_px - second_px, fastest)):
            return spare
        if not self._needs_last_fix(state, limit_px):
            return 0
        # Only a timer can tell that this one is dead, and that needs some of the room.
        return self._brakes.speed_for((limit_px - fix_px) // 2, fastest) or self._brakes.lowest_speed

    def _needs_last_fix(self, state: TrainState, limit_px: int) -> bool:
        """Whether the train must go on to the last sensor before a limit, or may as well wait here."""
        course = state.course
        if limit_px < course.limit_px:
            # On a short ring, the train that it is waiting for can be itself.
            return any(holding.leader == self._spec.id for holding in state.holdings)
        far_from_mark = course.near_px < self._mark_px(course.links[-1]) - _NEAR_MARK_PX
        return not self.is_in_berth(state) or (state.phase is Phase.APPROACHING and far_from_mark)

    def _mark_px(self, platform: Link) -> int:
        if platform not in self._marks_px:
            beside = [i for i, step in enumerate(platform.steps) if step.cell in self._beside_picture]
            if beside and platform.onward:
                middle_px = platform.centre_px(beside[0]) - platform.length_px
                self._marks_px[platform] = middle_px + self._gauge.body_px // 2 - CELL_PX // 2
            else:
                self._marks_px[platform] = -_SHORT_OF_BUFFER_PX
        return self._marks_px[platform]
