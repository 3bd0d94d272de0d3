"""How fast to go on real track, and until when.

A speed is safe short of a limit in either of two ways.

- By the clock. The order ends before the far end of the reckoning gets too near the limit, and the gateway
  then brakes by itself. The train is woken just before that, and orders a lower speed for a little longer.
- By two sensors. The train can still stop if it brakes at the second edge from now, so one may be dead.
  Such an order needs no end, and lets a train that has stalled go on.

Where neither gets the train into its berth, it may have to trust its next sensor.
See `track.planning.arrival`.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cache, cached_property
from typing import NamedTuple

from actors.train.authority import nearest_limit
from actors.train.driver import CALLING_CARS_PER_S, ceiling_of
from actors.train.real_track.real_state import RealTrackState
from actors.train.state import Phase
from track.model.graph import Length
from track.planning.arrival import Arrival
from track.planning.attempt import TrainPlan
from track.planning.braking import MARGIN, TICK_S, Brakes
from track.planning.plan import Plan
from track.planning.profile import TrainProfile
from track.planning.sections import placed
from track.planning.usage import call_mark

STEP_S = 1.0
"""About how long each order lasts while the train gains or loses speed."""
_CREEP_CARS_PER_S = 0.4
"""A train that need not go on does not do so more slowly than this."""
_ASK_AHEAD_S = 1.0
_SOON_S = 0.25
_PAST_MARK_CARS = 3


class Choice(NamedTuple):
    speed: int = 0
    until_s: float = math.inf
    wants_more: bool = False
    review_s: float = math.inf
    """When another speed may be due, even if nothing happens."""


class _Bound(NamedTuple):
    """The train must be able to stop by `place`, unless it runs at no more than `allowed`."""

    place: Length
    allowed: int = 0
    is_authority: bool = False
    by_next: int = 0
    """The highest speed if the next edge is sure to come. `_with_sensors` works out this and the next."""
    by_sensors: int = 0
    """The highest speed that needs no clock."""


class TimedDriver:
    def __init__(self, plan: Plan, train: TrainPlan) -> None:
        railway = self._railway = plan.railway
        self._spec, self._reaction_s = train.spec, plan.reaction_s
        self.lag_s = railway.sensor_delay_s + 2 * TICK_S
        """The longest from the track to the gateway, or from the gateway to an engine."""
        self._mark = cache(lambda platform: call_mark(plan, platform, train.profile))
        self.profile_for = cache(lambda fast_by: _faster(train.profile, fast_by))
        self._has_limits = any(piece.limit for piece in railway.graph.pieces.values())
        locomotive = railway.hardware.locomotives.get(train.spec.id) if railway.hardware else None
        self._table = tuple(speed for _, speed in locomotive.speed_table) if locomotive else ()
        self._ask_ahead_s = _ASK_AHEAD_S + max(
            (it.travel_s for it in railway.hardware.switches.values()) if railway.hardware else (), default=0
        )

    def real_speed(self, order: int) -> float:
        """A gateway uses the highest measured step that is no faster than the order."""
        return (
            max((speed for speed in self._table if speed <= order), default=order) if self._table else order
        )

    def limit(self, state: RealTrackState) -> Length:
        """The end of its authority. A sensor that is still active would give no edge, so that ends it too."""
        limit, nearer = state.course.limit, nearest_limit(state.holdings, state.unset)
        for cover in state.unproven:
            limit = min(limit, cover.start + self._railway.dimensions.forward.earliest)
        return limit if nearer is None else min(limit, nearer)

    def need(self, state: RealTrackState) -> Arrival | None:
        """The berth that the train must get into before it waits, since it holds track behind until then."""
        return self._need_within(state, self.limit(state)) if state.arrivals else None

    def _need_within(self, state: RealTrackState, limit: Length) -> Arrival | None:
        limit += self._railway.dimensions.car + state.course.reserve
        for arrival in reversed(state.arrivals):
            if arrival.limit <= limit:
                return arrival
        return None

    def choose(self, state: RealTrackState) -> Choice:
        if not state.may_run or state.stage is None:
            return Choice()
        profile, now_s = self.profile_for(state.fast_by), state.reckoning.at_s
        limit = self.limit(state)
        need = self._need_within(state, limit)
        authority = self._authority(state, limit, profile)
        limits = [self._with_sensors(state, it, profile) for it in self._speed_limits(state, profile)]
        musts, aims = [authority, *limits], list(self._aims(state, need, limit, profile))
        ceiling = max(int(ceiling_of(state, self._railway, 0) / state.fast_by), self._spec.lowest_speed)
        wanted = min(ceiling, self._ramp(state))
        authorised = self._highest(state, authority, profile)
        speed = min(wanted, authorised)
        for bound in limits:
            speed = min(speed, self._highest(state, bound, profile))
        for aim in aims:
            speed = min(speed, self._by_clock(state, aim, profile))
        if not need and speed < min(self._creep, wanted, *(it.allowed or wanted for it in musts)):
            speed = 0
        # A change of speed costs an exchange with the plant, so a small one is left for later.
        small = speed < min(ceiling, state.speed + self._spec.acceleration * STEP_S / 2)
        if 0 < state.speed <= ceiling and small and (kept := self._lasting(state, musts, aims, profile)):
            speed, (until_s, aim_s) = state.speed, kept
        else:
            until_s, aim_s = (
                self._end_s(state, speed, musts, profile),
                self._aim_s(state, speed, aims, profile),
            )
        if until_s < now_s + self._reaction_s / 2:
            speed, until_s, aim_s = 0, math.inf, math.inf
        route_end = state.course.limit
        ask_s = self._braking_s(state, wanted, route_end - state.reckoning.slack, profile) - self._ask_ahead_s
        if state.disturbed or state.overdue:
            # The far end may be a long way ahead of the train, which has no use for more track yet.
            ask_s = math.inf
        elif state.reckoning.far.may_outrun(self.real_speed(wanted) * profile.brakes.overspeed):
            # No length of track would be enough until the plant has confirmed the lower order.
            ask_s = math.inf
        on_route = authorised
        if route_end != limit:
            on_route = self._highest(state, self._authority(state, route_end, profile), profile)
        wants_more = ask_s <= self._soon_s(now_s) or on_route < wanted
        ends = [until_s, aim_s]
        if speed and state.phase is Phase.RUNNING and not (wants_more or state.asked):
            ends.append(ask_s)
        review_s = min(min(ends) - self._reaction_s, now_s + STEP_S if 0 < speed < ceiling else math.inf)
        # An order that is due to be replaced at once is one that the plant has yet to acknowledge.
        again_s = now_s + min(STEP_S / 4, (until_s - now_s) / 3)
        return Choice(speed, until_s, wants_more, review_s if review_s > now_s else again_s)

    def has_arrived(self, state: RealTrackState) -> bool:
        """It is wholly at the platform, and would only creep if it went on."""
        if state.arrivals:
            return False
        profile = self.profile_for(state.fast_by)
        end, aim = self._authority(state, state.course.limit, profile), _Bound(self._aim(state))
        if state.speed and self._lasting(state, [end], [aim], profile):
            return False
        return min(self._highest(state, end, profile), self._by_clock(state, aim, profile)) < self._creep

    @cached_property
    def _creep(self) -> int:
        return max(int(_CREEP_CARS_PER_S * self._railway.dimensions.car), self._spec.lowest_speed)

    def _soon_s(self, now_s: float) -> float:
        """An order that ends by this time is due to be replaced now."""
        return now_s + self._reaction_s + _SOON_S

    def _ramp(self, state: RealTrackState) -> int:
        """The far end takes each order at once, so orders stay only a little ahead of the train's speed."""
        gathered = state.reckoning.pace.speed / (1 - self._spec.tolerance) * state.slow_by
        ahead = gathered + self._spec.acceleration * (self.lag_s + STEP_S)
        next_step = min((math.ceil(speed) for speed in self._table if speed > gathered + 0.01), default=0)
        return max(int(ahead), next_step, self._creep)

    def _speed_limits(self, state: RealTrackState, profile: TrainProfile) -> Iterator[_Bound]:
        tail = max(state.reckoning.witness, state.course.near) - profile.length
        for link, at in placed(state.course.links) if self._has_limits else ():
            for step, start, end in zip(link.steps, link.bounds, link.bounds[1:], strict=False):
                if (limit := profile.graph.pieces[step.piece].limit) and at + end > tail:
                    order = max(int(limit / profile.brakes.overspeed), self._spec.lowest_speed)
                    yield _slow_from(at + start, order, profile)

    def _aims(
        self, state: RealTrackState, need: Arrival | None, limit: Length, profile: TrainProfile
    ) -> Iterator[_Bound]:
        """Where the train had better be slow. No safety rests on these, so no order ends because of them."""
        if need and need.trusted is None:
            yield _slow_from(need.anchor, max(need.speed(profile, limit), self._creep), profile)
        if state.phase is Phase.APPROACHING and state.arrivals:
            calling = max(int(CALLING_CARS_PER_S * profile.dimensions.car), self._spec.lowest_speed)
            yield _Bound(max(self._aim(state), state.arrivals[-1].needed + profile.dimensions.car), calling)
        elif state.phase is Phase.APPROACHING:
            yield _Bound(self._aim(state))

    def _aim(self, state: RealTrackState) -> Length:
        """Where the far end should come to rest at a call. The train itself is some way behind it."""
        return self._mark(state.course.links[-1]) + _PAST_MARK_CARS * self._railway.dimensions.car

    def _by_clock(self, state: RealTrackState, bound: _Bound, profile: TrainProfile, slack: float = 0) -> int:
        room = math.floor(bound.place - state.reckoning.far.place - slack)
        return max(_stepping(profile.brakes).speed_for(room), bound.allowed)

    def _highest(self, state: RealTrackState, bound: _Bound, profile: TrainProfile) -> int:
        by_next, by_sensors = bound.by_next, bound.by_sensors
        if bound.is_authority and not state.timed_orders:
            return by_sensors
        speed = self._by_clock(state, bound, profile)
        if slack := state.reckoning.slack:
            # It is that much further on only if it has stalled, and then no sensor is dead as well.
            speed = min(speed, max(by_next, self._by_clock(state, bound, profile, slack)))
        return max(speed, by_sensors)

    def _lasting(
        self, state: RealTrackState, musts: list[_Bound], aims: list[_Bound], profile: TrainProfile
    ) -> tuple[float, float] | None:
        """When the speed in force must end, and when it had better. None if either is soon."""
        ends = self._end_s(state, state.speed, musts, profile), self._aim_s(state, state.speed, aims, profile)
        return ends if min(ends) > self._soon_s(state.reckoning.at_s) else None

    def _aim_s(self, state: RealTrackState, speed: int, aims: list[_Bound], profile: TrainProfile) -> float:
        times = (self._braking_s(state, speed, aim.place, profile) for aim in aims if speed > aim.allowed)
        return min(times, default=math.inf)

    def _end_s(self, state: RealTrackState, speed: int, bounds: list[_Bound], profile: TrainProfile) -> float:
        """When an order of this speed must end."""
        end_s = math.inf
        for bound in bounds:
            if speed <= bound.allowed or speed <= bound.by_sensors:
                continue
            if bound.is_authority and not state.timed_orders:
                return -math.inf
            slack = 0 if speed <= bound.by_next else state.reckoning.slack
            end_s = min(end_s, self._braking_s(state, speed, bound.place - slack, profile))
        return end_s

    def _braking_s(self, state: RealTrackState, speed: int, place: float, profile: TrainProfile) -> float:
        """When the gateway must have begun to brake, for the train to stop by `place`."""
        reckoning, brakes = state.reckoning, profile.brakes
        real = self.real_speed(speed) * brakes.overspeed
        return (
            reckoning.far.latest_braking_s(real, place - MARGIN, reckoning.at_s, brakes.braking) - self.lag_s
        )

    def _authority(self, state: RealTrackState, place: Length, profile: TrainProfile) -> _Bound:
        return self._with_sensors(state, _Bound(place, is_authority=True), profile)

    def _with_sensors(self, state: RealTrackState, bound: _Bound, profile: TrainProfile) -> _Bound:
        return _Bound(
            bound.place, bound.allowed, bound.is_authority, *self._by_sensors(state, bound, profile)
        )

    def _by_sensors(self, state: RealTrackState, bound: _Bound, profile: TrainProfile) -> tuple[int, int]:
        """The highest speed if the next edge is sure to come, and the highest that needs no clock."""
        edges, far = state.course.edges, state.reckoning.far
        if not edges:
            return 0, 0
        fastest = math.ceil(far.fastest / profile.brakes.overspeed)
        by_next = profile.speed_at(edges[0], bound.place, fastest)
        second = next((edge for edge in edges if edge.sensor != edges[0].sensor), None)
        by_second = min(by_next, profile.speed_at(second, bound.place, fastest)) if second else 0
        if by_next and bound.is_authority and not by_second and self.must_trust(state):
            # Only a timer can tell that this sensor is dead, and that needs some of the room.
            half = (edges[0].latest + bound.place) // 2
            return by_next, profile.speed_at(edges[0], half, fastest) or self._spec.lowest_speed
        return by_next, by_second

    def must_trust(self, state: RealTrackState) -> bool:
        """Whether the train may rely on its next sensor alone."""
        need = self.need(state)
        if need is None or state.overdue or state.reckoning.seen >= need.inside:
            return False
        return need.trusted is not None or bool(state.disturbed) or not state.timed_orders


def _slow_from(place: Length, speed: int, profile: TrainProfile) -> _Bound:
    return _Bound(place + int(speed**2 / (2 * profile.brakes.braking)), speed)


def _faster(profile: TrainProfile, by: float) -> TrainProfile:
    return replace(profile, brakes=profile.brakes.faster_by(by))


@cache
def _stepping(brakes: Brakes) -> Brakes:
    """Brakes that leave room for an order to last one step."""
    return brakes.later_by(TICK_S).later_by(STEP_S)
