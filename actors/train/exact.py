"""A train's rules on tsim's physics, whose sensors are exact, never fail, and say which train they saw."""

from actors.messages import PLANT, Post
from actors.train.driver import Driver
from actors.train.report import report_of
from actors.train.state import Timer
from actors.train.train_rules import TrainRules
from bus.messages import Drive, Sensed
from bus.wire.reports import TrainReport
from track.planning.berths import Hop
from track.planning.plan import Plan
from track.planning.profile import Edge


class ExactTrainRules(TrainRules):
    def __init__(self, plan: Plan, train: int, dispatcher: str | None) -> None:
        super().__init__(plan, train, dispatcher)
        self.driver = Driver(plan, plan.trains[train])

    def report(self) -> TrainReport:
        state, course = self.state, self.state.course
        limit, fix = self.driver.limit(state), course.next_fix()
        limit = course.limit if limit is None else min(limit, course.limit)
        tail = course.near - self.profile.body
        return report_of(state, self.counters, tail=tail, far=limit if fix is None else fix, limit=limit)

    def on_sensed(self, event: Sensed) -> None:
        if (
            self.is_news(event)
            and (index := self.state.course.index_of(event.sensor, event.active)) is not None
        ):
            self.take_fix(index)

    def take_fix(self, index: int) -> None:
        state = self.state
        near = state.course.edges[index].earliest
        state.gathered = min(state.speed, self.driver.gathered_by(state, near))
        state.course = state.course.without(index)
        state.crawling = state.crawling and state.course.covers_a_sensor()
        self.advance_to(near)

    def drive(self) -> bool:
        state = self.state
        speed, wants_more = self.driver.choose(state, state.fastest) if state.stage else (0, False)
        self._order(0 if speed and self.driver.waits_on_sensor(state) else speed)
        return wants_more

    def has_arrived(self) -> bool:
        return self.driver.has_arrived(self.state)

    def extend_course(self, hop: Hop) -> None:
        course, profile = self.state.course, self.profile
        self.state.course = course.extended(hop.links, profile.edges_along(hop.links, course.backward))

    def turn_course(self) -> None:
        """A sensor that the train has passed gives both edges again. One that it covers gives only one."""
        state, old = self.state, self.state.course
        far = old.near if self.is_at_start else min([old.limit, *(edge.latest for edge in old.edges[:1])])
        course = old.turned(far, self.profile)

        def comes_again(edge: Edge) -> bool:
            unreached, covered = (old.index_of(edge.sensor, active) is not None for active in (True, False))
            return not unreached and not (edge.active and covered)

        state.course = course.awaiting(
            filter(comes_again, self.profile.edges_along(course.links, course.backward))
        )

    def _order(self, speed: int) -> None:
        state = self.state
        if speed != state.speed or self.owes_answer:
            state.speed, state.fastest, self.owes_answer = speed, max(state.fastest, speed), False
            signed = -speed if state.course.backward else speed
            # The order goes first: it is the one message that has a deadline.
            self._posts.insert(0, Post(PLANT, Drive(self.train, signed, self.counters.newest_event)))
            if speed and state.timer is Timer.REST:
                state.timer = None
        if speed == 0:
            state.gathered = 0
            if state.blocked and self.plan.railway.crawl_speed:
                state.crawling = state.course.covers_a_sensor()
            if state.fastest and state.timer is None and self._awaits_rest():
                brakes = self.profile.brakes
                self.start_timer(
                    Timer.REST, state.fastest * brakes.overspeed / brakes.braking + brakes.delay_s
                )

    def _awaits_rest(self) -> bool:
        """Whether it matters when the train has stopped: it can go on from rest, but not while braking."""
        return bool(self.driver.choose(self.state, 0)[0]) and not self.driver.waits_on_sensor(self.state)
