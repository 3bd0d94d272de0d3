"""A train's rules on real track: it takes edges as fixes, keeps its reckoning, and gives timed orders.

A train that cannot have got to a sensor takes no fix from it, since a hand on the layout makes a sensor
fire just as well.
"""

import math

from msgspec import Struct
from msgspec.structs import asdict, replace

from actors.messages import PLANT, Delayed, Found, Obstruct, Post, Proven, Start, sensor_alarm
from actors.train.authority import nearest_limit
from actors.train.real_track import sensors
from actors.train.real_track.alarms import TrainAlarms
from actors.train.real_track.lookout import Lookout
from actors.train.real_track.real_state import RealTrackState
from actors.train.real_track.reckoning import FarEnd, Order, Reckoning, SlowPace
from actors.train.real_track.speed_check import SpeedCheck
from actors.train.real_track.timed_driver import Choice, TimedDriver
from actors.train.report import report_of
from actors.train.state import Phase
from actors.train.train_rules import TrainRules
from bus.messages import Braked, ClearAlarm, Drive, Event, Remind, Reminded, Sensed
from bus.wire.reports import TrainReport
from track.model.graph import Length
from track.model.names import the
from track.planning.arrival import arrival_over
from track.planning.berths import Hop
from track.planning.plan import Plan
from track.planning.profile import Cover, Edge

_EDGES_KEPT = 64
"""More than a train can pass while braking, which is what it does if its edges are not acknowledged."""
_MOST_TOO_FAST = 0.4
"""An edge that is earlier than this share of the run since the last fix is not this train's at all."""
_BLURRED_FIXES = 2
_SMALL_S = 0.05


class RealTrackTrainRules(TrainRules):
    state: RealTrackState

    def __init__(self, plan: Plan, train: int, dispatcher: str | None) -> None:
        super().__init__(plan, train, dispatcher)
        self.driver = TimedDriver(plan, plan.trains[train])
        self.alarms = TrainAlarms(self)
        self._speed_check = SpeedCheck()
        spec = self.counters.spec
        self._least_acceleration = spec.acceleration * (1 - spec.tolerance)
        self._lookout = Lookout(self, self._least_acceleration)
        self._started_s = self._rolling_until_s = -math.inf
        """When this controller started, and until when the train may be rolling on from the one before."""
        course, dimensions = self.state.course, plan.railway.dimensions
        # A train is put on the track by hand, about as exactly as a sensor is.
        reckoning = Reckoning.at_rest(0.0, course.near, course.near - dimensions.forward.earliest)
        self.state = RealTrackState(**asdict(self.state), reckoning=reckoning)
        self.state.course = course.awaiting(
            it for it in course.edges if it.earliest > course.near + dimensions.forward.latest
        )
        self.state.claims = self._first_claims()

    def resume_from(self, seen: Length, owed: Length) -> None:
        """Its course is from a journal. It may have gone on to the end of it, and may still be rolling."""
        state, profile, course = self.state, self.profile, self.state.course
        # No record is made when it only gains speed.
        order = max(self.counters.top_speed + 1, state.ceiling or profile.brakes.top_speed)
        fastest = order * profile.brakes.overspeed + profile.brakes.braking * self.driver.lag_s
        at_rest = Reckoning.at_rest(0.0, course.near, max(course.limit, course.near))
        state.reckoning = replace(at_rest, far=replace(at_rest.far, speed=fastest), seen=seen, owed=owed)
        state.claims, state.disturbed = self._first_claims(), _BLURRED_FIXES
        for count, link in enumerate(course.links, 1) if state.stage and state.stage.leg >= 0 else ():
            if count > 1 and profile.can_wait_on(link):
                beyond = sum(it.length for it in course.links[count:])
                state.arrivals += (
                    arrival_over(course.links[:count], profile, course.backward).shifted(beyond),
                )

    def _first_claims(self) -> tuple[Cover, ...]:
        """A train that will turn and lead another out of its section needs the sensors behind it too."""
        state = self.state
        is_followed = any(self.train in order[:-1] for order in self.plan.departures.values())
        if is_followed and state.stage and state.stage.leg < 0 and state.phase is not Phase.RUNNING:
            return tuple(self.profile.covers_over(state.course.links))
        return sensors.claims_on(state.course, self.profile)

    def handle(self, message: Struct, now: float = 0.0) -> list[Post]:
        state, reckoning = self.state, self.state.reckoning
        if isinstance(message, Start):
            reckoning = replace(reckoning, at_s=now, heard_s=now)
            state.timed_orders, self._started_s = message.timed_orders, now
            self._rolling_until_s = reckoning.far.levels_off_s(0, now, self.profile.brakes.braking)
        reckoning = reckoning.far_until(now, state.course.limit, self.profile.brakes.braking)
        if isinstance(message, Event):
            reckoning = reckoning.slow_until(message.at, self._least_acceleration)
        state.reckoning = reckoning
        return super().handle(message, now)

    def report(self) -> TrainReport:
        state, limit = self.state, self.driver.limit(self.state)
        awaited = f"for {the('sensor', min(state.unproven).sensor)} to clear" if state.unproven else ""
        tail, far = state.course.near - self.profile.body, self._furthest()
        # The far end moves between reports, so it is shown as far as the order in force lets it get.
        far = far if state.reckoning.is_at_rest else max(far, state.course.next_fix() or limit)
        return report_of(state, self.counters, tail=tail, far=far, limit=limit, awaited=awaited)

    def real_speed(self, order: int) -> float:
        return self.driver.real_speed(order)

    def seconds_to_rest(self) -> float:
        reckoning = self.state.reckoning
        far = reckoning.far.ended(reckoning.at_s + self.driver.lag_s, but_newest=False)
        return far.levels_off_s(0, reckoning.at_s, self.profile.brakes.braking) - reckoning.at_s

    # From the plant.

    def on_start(self, message: Start) -> None:
        super().on_start(message)
        self.state.order_ticket = self.state.wake_ticket = self.state.ticket
        if self.state.doubt is not None:
            self.alarms.unseen(self.state.doubt)

    def on_sensed(self, event: Sensed) -> None:
        state = self.state
        self.counters.sensed = (*self.counters.sensed[-_EDGES_KEPT:], event.number)
        if not self.is_news(event):
            return
        # Unless this edge is answered in time, the gateway brakes.
        self._end_orders(event.at + self.plan.reaction_s)
        index = sensors.awaited_index(state, event.sensor, event.active)
        if index is None:
            if event.active:
                sensors.reappeared(state, event.sensor, self.profile)
        elif self.could_have_caused(event, state.course.edges[index]):
            self.take_edge(index, event)
        elif event.active:
            self.alarms.ghost(event.sensor)

    def on_braked(self, event: Braked) -> None:
        state = self.state
        super().on_braked(event)
        self._note_disturbance(event.at)
        self._end_orders(event.at)
        state.reckoning = replace(state.reckoning, pace=SlowPace())
        state.speed, state.until_s = 0, math.inf

    def on_reminded(self, event: Reminded) -> None:
        state, purpose = self.state, event.owner.partition("#")[2]
        if purpose == "order" and event.ticket == state.order_ticket:
            sure_s, reckoning = event.at + self.driver.lag_s, state.reckoning
            far = reckoning.far.ended(sure_s, but_newest=bool(state.speed))
            state.reckoning = replace(reckoning, far=far, pace=reckoning.pace.received(sure_s))
        elif purpose == "wake" and event.ticket == state.wake_ticket:
            state.wake_s = math.inf
        elif not purpose:
            super().on_reminded(event)

    # From other actors, and from an operator.

    def on_delayed(self, message: Delayed) -> None:
        super().on_delayed(message)
        self._note_disturbance(self.state.reckoning.at_s)

    def on_proven(self, message: Proven) -> None:
        sensors.prove(self.state, message.sensors)

    def on_found(self, message: Found) -> None:
        if sensors.awaited_index(self.state, message.sensor, True) is not None:
            self.alarms.found(message.sensor)

    def on_obstruct(self, message: Obstruct) -> None:
        super().on_obstruct(message)
        state = self.state
        if state.doubt is not None and not message.raised and message.alarm == sensor_alarm(state.doubt):
            # The operator has looked. The train goes on without that sensor, if it can.
            self._lookout.do_without(state.doubt)
            state.doubt, state.disturbed = None, _BLURRED_FIXES
            self._lookout.expect_afresh()
        if state.lost and not state.alarms:
            state.reckoning, state.lost = state.reckoning.vouched(state.lost.inside), None

    def on_clear_alarm(self, message: ClearAlarm) -> None:
        self.alarms.clear(message.alarm)

    # Fixes.

    def could_have_caused(self, event: Sensed, edge: Edge) -> bool:
        state, reckoning, dimensions = self.state, self.state.reckoning, self.profile.dimensions
        if event.sensor == state.doubt or state.lost:
            # The operator has been asked to bring the train here.
            return True
        if self.stood_still(event):
            return False
        if not event.active:
            return reckoning.furthest >= edge.earliest - self._overhang(edge) - dimensions.clear
        return edge.earliest - reckoning.furthest <= _MOST_TOO_FAST * reckoning.run

    def stood_still(self, event: Sensed) -> bool:
        """The gateway may know this best: it sees each order take effect, also while no controller runs."""
        reckoning = self.state.reckoning
        late_s = self.driver.lag_s + (0 if event.active else self.profile.release_s + self.plan.reaction_s)
        at_rest = reckoning.is_at_rest and reckoning.moving_until_s < event.at - late_s
        return at_rest or (isinstance(event.standing, tuple) and self.train in event.standing)

    def take_edge(self, index: int, event: Sensed) -> None:
        state = self.state
        edge, shown = state.course.edges[index], state.reckoning.shown
        state.course = state.course.without(index)
        # A faulty sensor may clear long after the train has gone, so a clearing never bounds the far end.
        # Nor does an edge from before a restart, since nobody knows what the train has done since.
        if edge.active and not (state.disturbed and event.at <= self._started_s):
            far = self.furthest_since(edge, event.at)
            self._check_speed(edge, far)
            if state.disturbed > 1 or not self._may_be_rolling_on():
                state.disturbed = max(state.disturbed - 1, 0)
            state.reckoning = state.reckoning.bounded(edge, far)
        if state.overdue and index == 0:
            state.reckoning = state.reckoning.picked_up(edge, self._overhang(edge), state.course.near)
            state.disturbed = _BLURRED_FIXES
        else:
            state.reckoning = state.reckoning.sighted(edge, self._overhang(edge))
        if self._overhang(edge) and (owed := self._tail_to_follow()) > 0:
            state.reckoning = state.reckoning.owing(max(shown, edge.earliest - owed))

    def _may_be_rolling_on(self) -> bool:
        """Faster than any order since a restart. A fix shows where it is, but not that it is slower."""
        reckoning = self.state.reckoning
        faster = all(reckoning.far.speed > order.speed for order in reckoning.far.orders)
        return faster and reckoning.at_s < self._rolling_until_s

    def _tail_to_follow(self) -> Length:
        """As a rule the tail leaves a detector while its clearing is debounced. A slow one may not have."""
        pace, profile = self.state.reckoning.pace, self.profile
        followed = pace.speed * profile.release_s if pace.speed >= pace.order else 0
        return math.ceil(-profile.dimensions.forward.earliest - followed)

    def furthest_since(self, edge: Edge, at_s: float) -> float:
        """How far the train can have got since it caused this edge, which the gateway heard at `at_s`."""
        reckoning = self.state.reckoning
        seconds = max(reckoning.at_s - at_s, 0) + self.driver.lag_s
        fastest = max([reckoning.far.speed, *(order.speed for order in reckoning.far.orders)])
        return edge.latest + fastest * seconds + self.profile.brakes.braking * seconds**2 / 2

    def _overhang(self, edge: Edge) -> Length:
        """A detector goes clear when the last wheels that it sees leave it, some way before the tail has."""
        if edge.active or edge.sensor not in self.profile.graph.detectors:
            return 0
        dimensions = self.profile.dimensions
        return dimensions.clear - dimensions.forward.earliest + (self.profile.sensed_engine or 0)

    def _check_speed(self, edge: Edge, far: float) -> None:
        state, reckoning, tolerance = self.state, self.state.reckoning, self.profile.tolerance
        ratio = self._speed_check.note(edge, self.counters.run)
        if edge.earliest > reckoning.furthest and reckoning.run:
            middle = (edge.earliest + edge.latest) / 2
            by = max(
                1 + (middle - reckoning.furthest) / reckoning.run, ratio / (1 + tolerance) / state.fast_by
            )
            state.fast_by = round(state.fast_by * (by + _SMALL_S), 2)
            orders = tuple(Order(it.speed * by, it.time_s) for it in reckoning.far.orders)
            state.reckoning = replace(
                reckoning, far=FarEnd(reckoning.far.place, reckoning.far.speed * by, orders)
            )
            self.alarms.off_speed(ratio if ratio > 1 + tolerance else (1 + tolerance) * by, edge.sensor)
        elif (
            reckoning.witness > far
            and (slow := self._speed_check.confirms_slow(ratio))
            and slow < 1 - tolerance
        ):
            state.slow_by = round((1 - tolerance) / slow + _SMALL_S, 2)
            self.alarms.off_speed(slow, edge.sensor)

    def _end_orders(self, at_gateway_s: float) -> None:
        reckoning = self.state.reckoning
        far = reckoning.far.ended(at_gateway_s + self.driver.lag_s, but_newest=False)
        self.state.reckoning = replace(reckoning, far=far)

    def _note_disturbance(self, at_s: float) -> None:
        reckoning = self.state.reckoning
        if not reckoning.is_at_rest or reckoning.moving_until_s > at_s:
            self.state.disturbed = _BLURRED_FIXES

    # The route.

    def extend_course(self, hop: Hop) -> None:
        state = self.state
        self._posts += sensors.extend(state, hop, self.profile, self.train)
        state.reckoning = state.reckoning.shifted(hop.length)
        self._speed_check.shift(hop.length)
        arrival = arrival_over(hop.links or (hop.berth,), self.profile, state.course.backward)
        state.arrivals = (*(it.shifted(hop.length) for it in state.arrivals), arrival)
        state.lost = state.lost and state.lost.shifted(hop.length)
        if hop.links:
            state.course = replace(state.course, reserve=arrival.reserve(self.profile, state.course.edges))

    def turn_course(self) -> None:
        """The ends change places. It is furthest on if it stalled on the way in, which is kept as slack."""
        state, profile, old = self.state, self.profile, self.state.course
        reckoning, placing = state.reckoning, profile.dimensions.forward.latest
        unmoved = self.is_at_start and not state.disturbed
        state.course = old.turned(old.near + placing if unmoved else self._furthest(), profile)
        far = old.mirrored(max(reckoning.witness, old.near) - placing * unmoved, profile)
        slack = max(old.mirrored(old.near, profile) - far, 0)
        state.reckoning = Reckoning.at_rest(
            reckoning.at_s, state.course.near, max(far, state.course.near), slack
        )
        self._posts += sensors.turn(state, profile, self.train)
        self._speed_check.forget()
        self._lookout.expect_afresh()

    def _furthest(self) -> Length:
        """The lead is short of here. Of the next two sensors, one at least would have seen it."""
        state, edges = self.state, self.state.course.edges
        second = [edge.latest for edge in edges if edge.sensor != edges[0].sensor][:1]
        return max(min([math.ceil(state.reckoning.furthest), state.course.limit, *second]), state.course.near)

    # What follows from the new state.

    def settle(self) -> None:
        if self.state.stage is not None:
            self.confirm()
            self._lookout.watch_next_edge()
        super().settle()

    def confirm(self) -> None:
        """Move the near end up to what two things agree on, and give up what lies behind it."""
        state = self.state
        for arrival in state.arrivals:
            if arrival.by_reckoning and state.reckoning.seen >= arrival.anchor:
                state.reckoning = state.reckoning.vouched(
                    min(math.floor(state.reckoning.slow), arrival.inside)
                )
        if (near := self.near_end()) > state.course.near:
            self.advance_to(near)
            awaited = state.course.edges[:1]
            self._posts += sensors.leave_behind(state, self.profile, self.train)
            if state.course.edges[:1] != awaited:
                self._lookout.expect_afresh()
        if state.arrivals:
            state.arrivals = tuple(it for it in state.arrivals if it.inside > state.course.near)

    def near_end(self) -> Length:
        return self.state.reckoning.near

    def has_arrived(self) -> bool:
        return self.driver.has_arrived(self.state)

    def drive(self) -> bool:
        state = self.state
        choice = self.driver.choose(state)
        if not choice.speed and state.may_run and self._settles_for_less():
            self.confirm()
            # It may have arrived, so it looks again at once.
            choice = self.driver.choose(state)._replace(review_s=state.reckoning.at_s)
        self._order(choice)
        self._wake_by(min(choice.review_s, self._lookout.next_concern_s()))
        return choice.wants_more

    def _settles_for_less(self) -> bool:
        """It can go no further. If not known to be in its berth, it draws up or takes that on trust."""
        state, need = self.state, self.driver.need(self.state)
        if need is None:
            return False
        # An earlier berth counts too: the train may be waiting for one that waits for the track behind that.
        for arrival in reversed(state.arrivals[: state.arrivals.index(need) + 1]):
            is_blurred = state.disturbed or not state.timed_orders
            is_enough = arrival.trusted is not None or arrival.by_detector or is_blurred
            if state.reckoning.shown >= arrival.inside and is_enough:
                state.reckoning = state.reckoning.vouched(arrival.inside)
                return True
        ahead, reckoning = nearest_limit(state.holdings, state.unset), state.reckoning
        # A switch soon confirms, unless it waits for a leader, which may be waiting for this train.
        may_draw_up = reckoning.owed and state.unset and all(it.leader is None for it in state.holdings)
        is_held_up = ahead is not None and (ahead < need.limit or may_draw_up)
        if is_held_up or not reckoning.is_at_rest or reckoning.heard_s < self._lookout.all_heard_s():
            return False
        if reckoning.owed and state.course.reserve:
            state.course = replace(state.course, reserve=0)
            return True
        self.alarms.lost(need)
        return False

    def _order(self, choice: Choice) -> None:
        state, reckoning = self.state, self.state.reckoning
        speed, until_s = choice.speed, choice.until_s
        same = speed == state.speed
        if (
            same
            and not self.owes_answer
            and state.until_s - _SMALL_S / 10 <= until_s <= state.until_s + _SMALL_S
        ):
            return
        if state.speed and not speed and (not state.may_run or self.driver.limit(state) < state.course.limit):
            state.disturbed = _BLURRED_FIXES if state.is_stopped or state.may_run else state.disturbed
        needs_receipt = not same or until_s < state.until_s
        state.speed, state.until_s, self.owes_answer = speed, until_s, False
        real, tolerance = self.real_speed(speed), self.profile.tolerance
        orders = reckoning.far.orders
        if speed:
            end_s = until_s + self.driver.lag_s if state.timed_orders else math.inf
            order = Order(real * (1 + tolerance) * state.fast_by, end_s)
            orders = (*(it for it in orders if it.speed > order.speed or it.time_s > order.time_s), order)
        pace = reckoning.pace.ordered(real * (1 - tolerance) / state.slow_by)
        state.reckoning = replace(reckoning, far=replace(reckoning.far, orders=orders), pace=pace)
        drive = Drive(self.train, -speed if state.course.backward else speed, self.counters.newest_event)
        # The order goes first: it is the one message that has a deadline.
        self._posts.insert(0, Post(PLANT, drive if until_s == math.inf else replace(drive, until=until_s)))
        if needs_receipt:
            # The plant obeys in order, so the time at which this timer ends shows when the order had come.
            state.order_ticket += 1
            self.post(PLANT, Remind(f"{self.address}#order", state.order_ticket, 0.0))

    def _wake_by(self, wake_s: float) -> None:
        """A timer that is set already may ring too soon, which costs less than setting it again."""
        state = self.state
        # The plant rounds its times, so a timer for the present moment could ring for ever.
        wake_s = max(wake_s, state.reckoning.heard_s + _SMALL_S)
        if wake_s < state.wake_s - _SMALL_S / 10:
            state.wake_s, state.wake_ticket = wake_s, state.wake_ticket + 1
            seconds = max(wake_s - state.reckoning.at_s, 0.0)
            self.post(PLANT, Remind(f"{self.address}#wake", state.wake_ticket, seconds, at=wake_s))
