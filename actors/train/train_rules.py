"""A train's rules.

It asks for a hop when its speed needs one, and enters it once it has all the tokens. It sets the
switches, and drives as fast as its authority allows. It gives each section back when a fix shows that its
tail is out. At a call it comes to rest, stands, and turns if that is the way on.
"""

from collections.abc import Container, Iterator

from msgspec import Struct
from msgspec.structs import replace

from actors.messages import (
    PLANT,
    Ask,
    Blocked,
    Delayed,
    Extend,
    Grant,
    Obstruct,
    Post,
    Release,
    Route,
    SetSwitch,
    Standing,
    Start,
    SwitchSet,
    Tail,
    Watch,
    section_address,
    switch_address,
    train_address,
)
from actors.rules import Rules
from actors.train.authority import Holding, Unset
from actors.train.counters import Tally
from actors.train.course import Course, placed
from actors.train.driver import Driver
from actors.train.report import report_of
from actors.train.state import Phase, Timer, TrainState
from bus.messages import (
    Braked,
    Drive,
    EmergencyStop,
    Event,
    Hold,
    Reminded,
    Resume,
    Sensed,
    SetCeiling,
    Turn,
    Turned,
)
from bus.wire.reports import TrainReport
from track.planning.braking import TOP_SPEED
from track.planning.journeys import Move
from track.planning.plan import Plan
from track.planning.sections import CLEAR_PX

_SETTLE_S = 0.2
"""Added to the reckoned time to come to rest."""
_RETRY_S = 1.0


class TrainRules(Rules):
    state: TrainState

    def __init__(self, plan: Plan, train: int, dispatcher: str | None) -> None:
        """It starts where the map puts it. Its tokens for that track go in `state.holdings`."""
        own = plan.trains[train]
        self.address = train_address(train)
        self.plan, self.train, self.gauge = plan, train, own.gauge
        self.driver, self.tally = Driver(plan, own), Tally(own.spec)
        phase = Phase.READY_TO_TURN if own.start and own.start.turn else Phase.RUNNING
        course = Course.at_start(own.under, own.cars[0], own.gauge)
        self.state = TrainState(course, own.start, phase, own.spec.ceiling)
        self._dispatcher = dispatcher
        self._owes_answer = self._was_stopped = False

    def handle(self, message: Struct, now: float = 0.0) -> list[Post]:
        if isinstance(message, Start):
            self.tally.since_s = now
        self.tally.reckon(self.real_speed(), now)
        self._was_stopped = self.state.is_stopped
        return super().handle(message, now)

    def report(self) -> TrainReport:
        return report_of(self.train, self.state, self.tally, self.gauge, self.driver)

    def on_start(self, message: Start) -> None:
        self._owes_answer, self._was_stopped = True, False
        for unset in self.state.unset:
            self._ask_to_set(unset)
        if self.state.phase is Phase.CALLING:
            self._stand()
        elif self.state.phase is Phase.TURNING:
            self.post(PLANT, Turn(self.train, not self.state.course.backward))

    # From the plant.

    def on_sensed(self, event: Sensed) -> None:
        if (
            self.is_news(event)
            and (index := self.state.course.index_of(event.sensor, event.active)) is not None
        ):
            self.take_fix(index)

    def on_braked(self, event: Braked) -> None:
        self.is_news(event)
        self.tally.run_px = self.tally.least_speed = self.tally.sure_order = 0.0

    def on_turned(self, event: Turned) -> None:
        state = self.state
        if not self.is_news(event) or state.phase is not Phase.TURNING:
            return
        if event.done:
            self.turn_round()
        else:
            state.phase = Phase.CALLING
            self.start_timer(Timer.CALL, max(self.plan.railway.dwell_s, _RETRY_S))

    def on_reminded(self, event: Reminded) -> None:
        state = self.state
        if event.ticket != state.ticket or state.timer is None:
            return
        timer, state.timer = state.timer, None
        if timer is Timer.OVERDUE:
            self.overdue()
            return
        if timer is Timer.REST or self.gauge.real_sensors:
            state.fastest, self.tally.fixed_at_s = 0, None
        if timer is Timer.CALL:
            state.phase = Phase.READY_TO_TURN if state.stage and state.stage.turn else Phase.RUNNING

    # From an operator.

    def on_set_ceiling(self, message: SetCeiling) -> None:
        if self.state.stage is not None:
            self.state.ceiling = None if message.speed is None else max(message.speed, 0)

    def on_hold(self, message: Hold) -> None:
        self.state.held = message.held

    def on_emergency_stop(self, message: EmergencyStop) -> None:
        self.state.emergency = True

    def on_resume(self, message: Resume) -> None:
        self.state.emergency = False

    # From other actors.

    def on_delayed(self, message: Delayed) -> None:
        """It is slower and less far on than it has reckoned, and must not be thought overdue for that."""
        self._owes_answer = True
        self.tally.run_px = self.tally.least_speed = self.tally.sure_order = 0.0

    def on_obstruct(self, message: Obstruct) -> None:
        alarms = self.state.alarms
        self.state.alarms = alarms | {message.alarm} if message.raised else alarms - {message.alarm}

    def on_route(self, message: Route) -> None:
        state = self.state
        state.asked, state.offered, state.blocked = True, message.move, ()

    def on_blocked(self, message: Blocked) -> None:
        state = self.state
        if state.asked:
            state.blocked = (*state.blocked, message) if state.offered else (message,)

    def on_grant(self, grant: Grant) -> None:
        state = self.state
        state.grants = tuple(sorted((*state.grants, grant), key=lambda it: it.token))
        state.blocked = tuple(it for it in state.blocked if it.section != grant.token.section)

    def on_watch(self, message: Watch) -> None:
        self._amend(message, watched=message.along)

    def on_extend(self, message: Extend) -> None:
        if message.px is None:
            self._amend(message, leader=None, allowed_px=None)
        else:
            self._amend(message, allowed_px=message.px)

    def on_switch_set(self, message: SwitchSet) -> None:
        confirmed = message.switch, message.token, message.repeat
        self.state.unset = tuple(
            it for it in self.state.unset if (it.switch, it.token, it.repeat) != confirmed
        )

    # What follows from the new state.

    def settle(self) -> None:
        state = self.state
        if state.stage is None:
            self._order(0)
            return
        if self._was_stopped and not state.is_stopped:
            self._set_switches_again()
        if state.offered and len(state.grants) == len(state.offered.hop.passages):
            self.enter(state.offered)
        if state.phase is Phase.APPROACHING and self.driver.has_arrived(state):
            self.tally.trips += 1
            self._stand()
        speed, wants_more = self.driver.choose(state, state.fastest)
        if speed and self.driver.waits_on_sensor(state):
            speed = 0
        self._order(speed)
        self._report_tail()
        if wants_more and state.phase is Phase.RUNNING and not state.asked:
            state.asked = True
            self._tell_dispatcher(Ask(self.train, state.ceiling or TOP_SPEED))
        if state.is_stopped != self._was_stopped:
            self._tell_dispatcher(Standing(self.train, state.is_stopped))
        following = any(holding.leader is not None for holding in state.holdings)
        if state.phase is Phase.READY_TO_TURN and not state.is_stopped and not following:
            state.phase = Phase.TURNING
            self.post(PLANT, Turn(self.train, not state.course.backward))

    def is_news(self, event: Event) -> bool:
        """Every event gets an order in answer. One that is repeated changes nothing else."""
        self._owes_answer = True
        repeated = 0 < event.number <= self.tally.newest_event
        self.tally.newest_event = max(self.tally.newest_event, event.number)
        return not repeated

    def take_fix(self, index: int) -> None:
        state = self.state
        course = state.course.fixed(index, self.gauge)
        state.gathered = min(state.speed, self.driver.gathered_by(state, course.near_px))
        state.course, self.tally.run_px = course, 0.0
        state.crawling = state.crawling and course.covers_a_sensor()
        tail_px = course.near_px - self.gauge.body_px
        if state.unset:
            # After a restart, the train may turn out to have passed a switch that it was going to set again.
            state.unset = tuple(unset for unset in state.unset if unset.px > tail_px)
        for holding in state.holdings:
            if self.has_left(holding, tail_px):
                self.post(section_address(holding.token.section), Release(holding.token))
                state.holdings = tuple(other for other in state.holdings if other is not holding)

    def has_left(self, holding: Holding, tail_px: int) -> bool:
        return tail_px >= holding.end_px + CLEAR_PX

    def enter(self, move: Move) -> None:
        state, hop = self.state, move.hop
        grants = {grant.token.section: grant for grant in state.grants}
        state.course = state.course.extended(hop.links, self.gauge)
        state.holdings = (
            *(holding.shifted(hop.length_px) for holding in state.holdings),
            *(Holding.of(passage, grants[passage.section.name]) for passage in hop.passages),
        )
        state.unset = tuple(replace(it, px=it.px - hop.length_px) for it in state.unset)
        tokens = {holding.token.section: holding.token for holding in state.holdings}
        for link, px in placed(hop.links):
            if link.switch:
                unset = Unset(*link.switch, tokens[link.section.name], px)
                state.unset += (unset,)
                self._ask_to_set(unset)
        early, state.early = state.early, ()
        state.asked, state.offered, state.grants, state.blocked = False, None, (), ()
        state.stage, state.phase = move.target, Phase.APPROACHING if move.target.call else Phase.RUNNING
        self.tally.trips += move.target.call == ""
        for message in early:
            if isinstance(message, Watch):
                self.on_watch(message)
            else:
                self.on_extend(message)

    def switches_ahead(self, also_px: Container[int] = ()) -> Iterator[Unset]:
        """The switches that the lead is not known to have reached, and those that start at `also_px`.

        The others are under the train or behind it, and must be left alone.
        """
        state = self.state
        for link, px in placed(state.course.links):
            if link.switch and (px >= state.course.near_px or px in also_px):
                own = (it for it in state.holdings if it.token.section == link.section.name)
                yield Unset(*link.switch, next(it.token for it in own if it.start_px <= px < it.end_px), px)

    def turn_round(self) -> None:
        state = self.state
        state.holdings = tuple(holding.turned(state.course.start_px) for holding in state.holdings)
        state.course = state.course.turned(
            self.gauge, unmoved=state.stage is not None and state.stage.leg < 0
        )
        state.phase, state.fastest, state.crawling = Phase.RUNNING, 0, False
        self.tally.run_px = 0.0

    def real_speed(self) -> float:
        """The speed that the order in force gives."""
        return self.state.speed

    def overdue(self) -> None:
        """Only real sensors can fail to report."""

    def start_timer(self, timer: Timer, seconds: float) -> None:
        self.state.timer, self.state.ticket = timer, self.next_ticket()
        self.remind(self.state.ticket, seconds)

    def next_ticket(self) -> int:
        return self.state.ticket + 1

    def ordered(self) -> None:
        """An order has gone out."""
        state = self.state
        if state.speed and state.timer is not Timer.CALL:
            state.timer = None

    def awaits_rest(self) -> bool:
        """Whether it matters when the train has stopped: it can go on from rest, but not while braking."""
        return bool(self.driver.choose(self.state, 0)[0]) and not self.driver.waits_on_sensor(self.state)

    def _set_switches_again(self) -> None:
        """A hand or a power cut may have moved them during the stop, so no earlier answer counts."""
        state = self.state
        asked = {it.px for it in state.unset}
        state.unset = (
            *(replace(it, repeat=it.repeat + 1) for it in state.unset),
            *(replace(it, was_set=True) for it in self.switches_ahead() if it.px not in asked),
        )
        for unset in state.unset:
            self._ask_to_set(unset)

    def _ask_to_set(self, unset: Unset) -> None:
        self.post(switch_address(unset.switch), SetSwitch(unset.token, unset.position, unset.repeat))

    def _order(self, speed: int) -> None:
        state = self.state
        if speed != state.speed or self._owes_answer:
            state.speed, state.fastest, self._owes_answer = speed, max(state.fastest, speed), False
            signed = -speed if state.course.backward else speed
            # The order goes first: it is the one message that has a deadline.
            self._posts.insert(0, Post(PLANT, Drive(self.train, signed, self.tally.newest_event)))
            self.ordered()
        if speed == 0:
            state.gathered = 0
            if state.blocked and self.plan.railway.crawl_speed:
                state.crawling = state.course.covers_a_sensor()
            if state.fastest and state.timer in (None, Timer.OVERDUE) and self.awaits_rest():
                brakes = self.gauge.brakes
                self.start_timer(
                    Timer.REST, state.fastest * brakes.overspeed / brakes.braking + brakes.delay_s
                )

    def _stand(self) -> None:
        self.state.phase = Phase.CALLING
        railway = self.plan.railway
        rest_s = self.tally.seconds_to_rest + _SETTLE_S + 2 * railway.sensor_delay_s
        self.start_timer(Timer.CALL, rest_s + railway.dwell_s)

    def _report_tail(self) -> None:
        """Only for a section that the route leads out of, so that a follower can never trap this train."""
        state = self.state
        for holding in state.holdings:
            if holding.watched == holding.along and holding.end_px < 0:
                tail_px = state.course.near_px - self.gauge.body_px - holding.start_px
                if tail_px != holding.told_px:
                    self.post(section_address(holding.token.section), Tail(holding.token, tail_px))
                    state.holdings = tuple(
                        replace(it, told_px=tail_px) if it is holding else it for it in state.holdings
                    )

    def _amend(self, message: Watch | Extend, **changes: object) -> None:
        state, token = self.state, message.token
        if any(grant.token == token for grant in state.grants):
            others = (it for it in state.early if type(it) is not type(message) or it.token != message.token)
            state.early = (*others, message)
        else:
            state.holdings = tuple(
                replace(it, **changes) if it.token == token else it for it in state.holdings
            )

    def _tell_dispatcher(self, message: Struct) -> None:
        if self._dispatcher:
            self.post(self._dispatcher, message)
