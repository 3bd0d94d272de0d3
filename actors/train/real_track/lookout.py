"""What a train on real track is waiting for, and what it does when that is late.

A train that is late may have stalled, or the sensor may be dead, so it goes on only as far as is safe
either way.
"""

import math
from typing import Protocol

from actors.train.real_track.alarms import TrainAlarms
from actors.train.real_track.real_state import RealTrackState
from actors.train.real_track.sensors import awaited_index
from actors.train.real_track.timed_driver import TimedDriver
from track.model.names import Name
from track.planning.plan import Plan
from track.planning.profile import TrainProfile

_GRACE_S = 0.5
_PATIENCE_S = 60.0
"""How long a train that seems to have stalled is left under power."""
_JUST_AFTER_S = 0.05


class _Train(Protocol):
    plan: Plan
    profile: TrainProfile
    state: RealTrackState
    driver: TimedDriver
    alarms: TrainAlarms


class Lookout:
    def __init__(self, train: _Train, least_acceleration: float) -> None:
        self._train, self._least_acceleration = train, least_acceleration

    def watch_next_edge(self) -> None:
        state, alarms = self._train.state, self._train.alarms
        edge, reckoning = state.course.edges[0] if state.course.edges else None, state.reckoning
        if state.watched != (watched := edge and (edge.sensor, edge.active)):
            state.watched = watched
            self.expect_afresh()
        if edge is None or state.doubt is not None:
            return
        if state.due_s == math.inf and reckoning.slow > edge.latest:
            state.due_s = reckoning.heard_s + self._train.profile.brakes_at(edge).delay_s + _GRACE_S
        if reckoning.heard_s < state.due_s:
            return
        if reckoning.seen > edge.latest:
            # Another sensor has seen the train beyond this one. If it stays active, the detector will say so.
            self._give_up_on(0)
            if edge.active:
                self._give_up_on(state.course.index_of(edge.sensor, False))
                alarms.skipped(edge.sensor)
            self.watch_next_edge()
        elif not state.overdue:
            state.overdue = True
            alarms.overdue(edge)
        elif state.speed and reckoning.heard_s >= state.due_s + _PATIENCE_S:
            alarms.unseen(edge.sensor)

    def do_without(self, sensor: Name) -> None:
        """A sensor that has seen the train is still expected to clear, if that lies beyond the route."""
        state = self._train.state
        arriving = awaited_index(state, sensor, True)
        self._give_up_on(arriving)
        leaving = awaited_index(state, sensor, False)
        if arriving is not None or (leaving is not None and state.course.edges[leaving].earliest < 0):
            self._give_up_on(leaving)

    def _give_up_on(self, index: int | None) -> None:
        if index is not None:
            self._train.state.course = self._train.state.course.without(index)

    def expect_afresh(self) -> None:
        self._train.state.due_s, self._train.state.overdue = math.inf, False
        self._train.alarms.picked_up()

    def all_heard_s(self) -> float:
        """When the train is sure to be at rest, with all its edges reported."""
        train, reckoning = self._train, self._train.state.reckoning
        rest_s = reckoning.far.levels_off_s(0, reckoning.at_s, train.profile.brakes.braking)
        rest_s = reckoning.moving_until_s if reckoning.is_at_rest else rest_s
        return rest_s + train.driver.lag_s + train.profile.release_s + train.plan.reaction_s

    def next_concern_s(self) -> float:
        """When the clock alone will next give the train something to do."""
        state, reckoning = self._train.state, self._train.state.reckoning
        times = []
        if not state.overdue:
            times.append(state.due_s)
        elif state.speed:
            times.append(state.due_s + _PATIENCE_S)
        if not state.speed and state.may_run and (self._train.driver.need(state) or not reckoning.is_at_rest):
            times.append(self.all_heard_s())
        if state.speed and (distance := self._distance_to_concern()) is not None:
            seconds = reckoning.pace.seconds_for(distance, reckoning.heard_s, self._least_acceleration)
            times.append(reckoning.heard_s + seconds + _JUST_AFTER_S)
        return min((it for it in times if it > reckoning.heard_s), default=math.inf)

    def _distance_to_concern(self) -> float | None:
        """How far a slow train runs before an edge is due, or it may give up some track."""
        state, reckoning, profile = self._train.state, self._train.state.reckoning, self._train.profile
        distances = [
            it.latest + 1 - reckoning.slow for it in state.course.edges[:1] if state.due_s == math.inf
        ]
        distances += (it.inside - reckoning.slow for it in state.arrivals if it.by_reckoning)
        clear = profile.body + profile.dimensions.clear
        places = (*(it.end + clear for it in state.holdings), *(it.inside for it in state.arrivals))
        distances += (
            it - reckoning.witness for it in places if it <= reckoning.seen and not reckoning.witness_stands
        )
        return min((it for it in (*distances, reckoning.owed) if it > 0), default=None)
