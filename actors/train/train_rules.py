"""A train's rules.

It asks for a hop when its speed needs one, and enters it once it has all the tokens. It sets the
switches, and drives as fast as its authority allows. It gives each section back when it knows that its
tail is out. At a call it comes to rest, stands, and turns if that is the way on.

How it knows where it is, and so how fast it may go, depends on the sensors. That is left to two subclasses:
`exact` is for tsim's sensors, and `real_track` for all others.
"""

from msgspec import Struct
from msgspec.structs import replace

from actors.messages import (
    PLANT,
    Answer,
    Ask,
    Blocked,
    Delayed,
    Extend,
    Grant,
    InHand,
    Obstruct,
    Post,
    Route,
    Standing,
    Start,
    SwitchSet,
    Watch,
    train_address,
)
from actors.rules import Rules
from actors.train import holdings, switching
from actors.train.authority import Holding
from actors.train.counters import Counters
from actors.train.course import Course
from actors.train.state import Phase, Timer, TrainState
from bus.messages import Braked, EmergencyStop, Event, Hold, Reminded, Resume, SetCeiling, Turn, Turned
from track.model.graph import Length
from track.planning.berths import Hop
from track.planning.journeys import Move, Stage
from track.planning.plan import Plan

_SETTLE_S = 0.2
"""Added to the reckoned time to come to rest."""
_RETRY_S = 1.0


class TrainRules(Rules):
    state: TrainState

    def __init__(self, plan: Plan, train: int, dispatcher: str | None) -> None:
        """It starts where the railway puts it. Its tokens for that track go in `state.holdings`."""
        own = plan.trains[train]
        self.address = train_address(train)
        self.plan, self.train, self.profile = plan, train, own.profile
        self.counters = Counters(own.spec)
        phase = Phase.READY_TO_TURN if own.start and own.start.turn else Phase.RUNNING
        self.state = TrainState(Course.at_start(own), own.start, phase, own.spec.ceiling)
        self.owes_answer = False
        """The next order must go out even if it says nothing new."""
        self._dispatcher = dispatcher
        self._was_stopped = False

    def handle(self, message: Struct, now: float = 0.0) -> list[Post]:
        if isinstance(message, Start):
            self.counters.since_s = now
        self.counters.reckon(self.real_speed(self.state.speed), now)
        self._was_stopped = self.state.is_stopped
        return super().handle(message, now)

    @property
    def is_at_start(self) -> bool:
        """A train that turns in its very first stage does so before it moves."""
        return self.state.stage is self.plan.trains[self.train].start

    # What depends on the sensors.

    def drive(self) -> bool:
        """Give the order that the state calls for. True if more track would let the train go faster."""
        raise NotImplementedError

    def has_arrived(self) -> bool:
        """Whether the train should now stop for its call."""
        raise NotImplementedError

    def extend_course(self, hop: Hop) -> None:
        raise NotImplementedError

    def turn_course(self) -> None:
        raise NotImplementedError

    def seconds_to_rest(self) -> float:
        return self.counters.seconds_to_rest

    def real_speed(self, order: int) -> float:
        """The speed that an order gives, by the train's table."""
        return order

    # From the plant.

    def on_start(self, message: Start) -> None:
        self.owes_answer, self._was_stopped = True, False
        self._posts += switching.requests_for(self.state.unset)
        if self.state.phase is Phase.CALLING:
            self._stand()
        elif self.state.phase is Phase.TURNING:
            self.post(PLANT, Turn(self.train, not self.state.course.backward))

    def on_braked(self, event: Braked) -> None:
        self.is_news(event)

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
        if timer is Timer.REST:
            state.fastest = 0
        else:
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
        self.owes_answer = True

    def on_obstruct(self, message: Obstruct) -> None:
        alarms = self.state.alarms
        self.state.alarms = alarms | {message.alarm} if message.raised else alarms - {message.alarm}

    def on_route(self, message: Route) -> None:
        state = self.state
        state.asked, state.offered, state.blocked = True, message.move, ()

    def on_answer(self, message: Answer) -> None:
        self.counters.answer = message

    def on_in_hand(self, message: InHand) -> None:
        self.note_hand(message.stage, message.speed)

    def note_hand(self, newest: Stage, speed: int | None = None) -> None:
        """A train that has just been taken in hand stands until it is given a speed, also after a restart."""
        speed = self.state.throttle if speed is None else max(speed, 0)
        self.state.throttle, self.counters.in_hand = (speed or 0, newest) if newest.hand else (None, None)

    def on_blocked(self, message: Blocked) -> None:
        state = self.state
        if state.asked:
            state.blocked = (*state.blocked, message) if state.offered else (message,)

    def on_grant(self, grant: Grant) -> None:
        state = self.state
        state.grants = tuple(sorted((*state.grants, grant), key=lambda it: it.token))
        state.blocked = tuple(it for it in state.blocked if it.section != grant.token.section)

    def on_watch(self, message: Watch) -> None:
        holdings.amend(self.state, message)

    def on_extend(self, message: Extend) -> None:
        holdings.amend(self.state, message)

    def on_switch_set(self, message: SwitchSet) -> None:
        confirmed, state = (message.switch, message.token, message.repeat), self.state
        state.unset = tuple(it for it in state.unset if (it.switch, it.token, it.repeat) != confirmed)

    # What follows from the new state.

    def settle(self) -> None:
        state = self.state
        if state.stage is None:
            self.drive()
            return
        if self._was_stopped and not state.is_stopped:
            self.set_switches_again()
        if state.offered and len(state.grants) == len(state.offered.hop.passages):
            self.enter(state.offered)
        if state.phase is Phase.APPROACHING and self.has_arrived():
            self.counters.trips += bool(state.stage.call)
            self._stand()
        in_hand = self.counters.in_hand
        state.has_newer_way = in_hand is not None and in_hand.journeys is not state.stage.journeys
        wants_more = self.drive()
        self._posts += holdings.tail_reports(state, state.course.near - self.profile.body)
        if (wants_more or state.is_idle) and state.phase is Phase.RUNNING and not state.asked:
            state.asked = True
            ceiling = state.ceiling or self.profile.brakes.top_speed
            self._tell_dispatcher(Ask(self.train, min(ceiling, state.throttle or ceiling)))
        if state.is_stopped != self._was_stopped:
            self._tell_dispatcher(Standing(self.train, state.is_stopped))
        following = any(holding.leader is not None for holding in state.holdings)
        if state.phase is Phase.READY_TO_TURN and not state.is_stopped and not following:
            state.phase = Phase.TURNING
            self.post(PLANT, Turn(self.train, not state.course.backward))

    def is_news(self, event: Event) -> bool:
        """Every event gets an order in answer. One that is repeated changes nothing else."""
        self.owes_answer = True
        repeated = 0 < event.number <= self.counters.newest_event
        self.counters.newest_event = max(self.counters.newest_event, event.number)
        return not repeated

    def advance_to(self, near: Length) -> None:
        """The lead is known to have got this far."""
        state = self.state
        state.course = state.course.advanced(near, self.profile)
        tail = state.course.near - self.profile.body
        if state.unset:
            # After a restart, the train may turn out to have passed a switch that it was going to set again.
            state.unset = tuple(unset for unset in state.unset if unset.start > tail)
        for holding in state.holdings:
            if self.has_left(holding, tail):
                self._posts.append(holdings.give_back(state, holding))

    def has_left(self, holding: Holding, tail: Length) -> bool:
        return tail >= holding.end + self.profile.dimensions.clear

    def enter(self, move: Move) -> None:
        state, hop, target = self.state, move.hop, move.target
        state.asked, state.offered, state.blocked = False, None, ()
        state.stage, state.phase = target, Phase.APPROACHING if target.call or target.turn else Phase.RUNNING
        if move.is_handover:
            if move.origin.is_at_rest and target.turn:
                # It may have drawn up since it stood, or have only just turned.
                self._stand()
            elif move.origin.is_at_rest:
                state.phase = Phase.RUNNING
            return
        self.extend_course(hop)
        holdings.take_up(state, hop)
        switches = tuple(switching.switches_on(state, hop.links))
        state.unset = (*(unset.shifted(hop.length) for unset in state.unset), *switches)
        self._posts += switching.requests_for(switches)
        self.counters.trips += target.call == "" and not target.idle

    def set_switches_again(self) -> None:
        switching.set_again(self.state)
        self._posts += switching.requests_for(self.state.unset)

    def turn_round(self) -> None:
        state = self.state
        start = state.course.start
        # An overlay may have been held since track that is far behind, and that is no part of the way back.
        overlays = {overlay.name for link in state.course.links for overlay in link.overlays}
        trimmed = (
            replace(it, start=max(it.start, start)) if it.token.section in overlays else it
            for it in state.holdings
        )
        state.holdings = tuple(holding.turned(start) for holding in trimmed)
        self.turn_course()
        state.phase, state.fastest, state.crawling = Phase.RUNNING, 0, False

    def start_timer(self, timer: Timer, seconds: float) -> None:
        self.state.timer, self.state.ticket = timer, self.state.ticket + 1
        self.remind(self.state.ticket, seconds)

    def _stand(self) -> None:
        self.state.phase = Phase.CALLING
        railway = self.plan.railway
        rest_s = self.seconds_to_rest() + _SETTLE_S + railway.sensor_delay_s
        self.start_timer(Timer.CALL, rest_s + railway.dwell_s)

    def _tell_dispatcher(self, message: Struct) -> None:
        if self._dispatcher:
            self.post(self._dispatcher, message)
