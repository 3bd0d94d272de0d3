"""One seeded run: a spell of bad weather, and then a calm in which every train must arrive somewhere."""

import math
from collections import Counter
from dataclasses import dataclass
from random import Random

from msgspec import Struct

from actors.dispatcher import DispatcherRules
from actors.journal.records import Record
from actors.journal.resumption import RecordMismatchError
from actors.messages import OBSERVERS, Post
from actors.roster import RuleClasses
from actors.rules import Rules
from actors.section import SectionRules
from actors.train.real_track.real_track_rules import RealTrackTrainRules
from actors.train.state import Phase
from bus.messages import EmergencyStop, Resume
from bus.plant.core import GatewayCore
from bus.wire.channel import ControllerEnd
from bus.wire.frames import Events, Frame, Hello, Rejoin
from bus.wire.reports import AlarmReport
from sim.physics import TICK_S
from sim.verifier.findings import Breach, Finding
from sim.verifier.trial.disturbances import Disturbances
from sim.verifier.trial.hands import Hands
from sim.verifier.trial.line import Line
from sim.verifier.trial.plant import ExactPlant, Judged, WornPlant
from sim.verifier.trial.scenario import Weather, with_drawn_starts
from sim.verifier.trial.simulated_controller import SimulatedController
from sim.verifier.trial.witness import Witness
from track.planning.plan import Plan

STORM_S = 900.0
_LOOK_EVERY_S = 10.0
_STILL_S = 120.0
"""In a calm, nothing but a call keeps all trains standing for this long."""
_SLOW_CARS_PER_S = 0.5
_EPSILON_S = 1e-6


@dataclass(frozen=True)
class TrialResult:
    seed: int
    seconds: float
    counts: Counter[str]
    """Trips, forced stops and restarts."""
    breach: Breach | None


class Trial:
    def __init__(
        self, plan: Plan, seed: int, *, rate: float = 5.0, rule_classes: RuleClasses | None = None
    ) -> None:
        """`rate` sets the length of the channel's timeouts, which are in wall seconds."""
        self.dice = dice = Random(seed)
        self.weather = Weather.drawn(dice, plan.reaction_s)
        self.plan = plan = with_drawn_starts(dice, plan)
        self.journal: dict[str, Record] | None = {} if self.weather.restart_every_s < math.inf else None
        self._seed, self._rate, self._rule_classes = seed, rate, rule_classes or RuleClasses()
        self._plant: Judged = (
            WornPlant(plan, rate, dice.getrandbits(32))
            if plan.railway.hardware
            else ExactPlant(plan, rate, lambda: dice.random() * self.weather.switch_s)
        )
        self._judge, self.witness = self._plant.judge, Witness(None)
        self._up: Line[tuple[Frame, bool, float]] = Line(dice)
        self._down: Line[Frame] = Line(dice)
        self._controller: SimulatedController | None = None
        self._back_at_s = 0.0
        """When the next controller starts."""
        self._lives = 0
        self._trips = dict.fromkeys(plan.trains, 0)
        self._core = GatewayCore(self._plant, "trial")
        self._hands = Hands(self._plant, dice)
        self._disturbances = Disturbances(
            plan, dice, self.weather, [self._up, self._down], self._core, self._hands
        )

    def run(self) -> TrialResult:
        breach = None
        try:
            self._run_until(STORM_S)
            self.weather = Weather()
            self._disturbances.desist()
            self._see_every_train_arrive()
        except Breach as found:
            breach = found
        counts = Counter(
            trips=sum(self._trips.values()),
            forced_stops=self._core.guard.orders.forced_stops,
            restarts=max(0, self._lives - 1),
        )
        return TrialResult(self._seed, self._plant.clock(), counts, breach)

    def witnessed(self) -> Finding | None:
        """Run, and keep all that an observer would see. Looking on changes nothing."""
        self.witness = Witness(self.plan)
        breach = self.run().breach
        self.witness.frame(self._core)
        return Finding(breach, tuple(self.witness.reports)) if breach else None

    def handled(self, rules: Rules, message: Struct, posts: list[Post]) -> None:
        if self.witness.reports and not self._judge.breach:
            self.witness.handled(rules, message, posts, self._plant.clock())
        if posts:
            self._judge.posted(posts)
            if isinstance(rules, RealTrackTrainRules) and rules.state.lost:
                self._hands.see_in(rules)
            for to, alarm in posts:
                if to == OBSERVERS and isinstance(alarm, AlarmReport) and alarm.raised:
                    if alarm.cell not in self._hands.suspected:
                        raise Breach("false alarm", f"Nothing is broken, yet: {alarm.text}", cell=alarm.cell)
                    self._disturbances.heed_alarm(self._plant.clock())

    def _see_every_train_arrive(self) -> None:
        plan, world = self.plan, self._plant.world
        running = [train for train in plan.trains.values() if train.start]
        # Time for each train in turn to cover all the track twice, slowly.
        track, dwell_s = sum(it.length for it in plan.railway.graph.pieces.values()), plan.railway.dwell_s
        slow = _SLOW_CARS_PER_S * plan.railway.dimensions.car
        turns_s = (2 * (track / min(it.spec.ceiling or slow, slow) + dwell_s) for it in running)
        give_up_s = world.seconds + _STILL_S + sum(turns_s)
        before, places, moved_s = dict(self._trips), None, world.seconds
        trains = [it.spec.id for it in running]
        while late := [it for it in trains if self._trips[it] <= before[it] and not self._may_stand(it)]:
            if world.seconds > moved_s + _STILL_S + dwell_s:
                raise Breach("deadlock", f"No train has moved for {world.seconds - moved_s:.0f} s.")
            if world.seconds > give_up_s:
                raise Breach(
                    "stuck train", f"has not reached a station in {give_up_s - STORM_S:.0f} s.", late[0]
                )
            self._run_until(world.seconds + _LOOK_EVERY_S)
            if places != (places := self._plant.motions()):
                moved_s = world.seconds

    def _may_stand(self, train: int) -> bool:
        """It is parked or at the end of its journey, and no other has been taken for it."""
        if self._controller is None:
            return False
        roster = self._controller.roster
        dispatchers = (it for it in roster.rules.values() if isinstance(it, DispatcherRules))
        newest = (it.state.stages[it.trains.index(train)] for it in dispatchers if train in it.trains)
        state = roster.trains[train].state
        return state.phase is Phase.RUNNING and all(it and it.idle for it in (state.stage, *newest))

    def _run_until(self, end_s: float) -> None:
        plant, core, judge, rate = self._plant, self._core, self._judge, self._rate
        up, down = self._up, self._down
        while (now_s := plant.clock()) < end_s - _EPSILON_S:
            soon_s = now_s + _EPSILON_S
            self._serve_plant(soon_s)
            due_s = self._serve_controller(soon_s)
            while down.due_s <= soon_s:
                self._serve_plant(soon_s)
                if up.due_s <= soon_s:
                    due_s = self._serve_controller(soon_s)
            if judge.breach:
                raise judge.breach
            self.witness.frame_if_due(core, soon_s)
            due_s = min(due_s, up.due_s, down.due_s, core.due_s * rate, core.guard.orders.due_s, end_s)
            plant.run_ticks(core, math.ceil((due_s - soon_s - _EPSILON_S) / TICK_S))
        for train in plant.world.trains:
            judge.check(train)
        if judge.breach:
            raise judge.breach
        self._count_trips()

    def _serve_plant(self, now_s: float) -> None:
        core, wall_s = self._core, now_s / self._rate
        while self._down.due_s <= now_s:
            core.receive(self._down.take(), wall_s)
        core.advance(wall_s)
        if frame := core.outgoing(wall_s):
            self._up.send((frame, core.guard.latched, now_s), now_s, self.weather)

    def _serve_controller(self, now_s: float) -> float:
        """Returns when it next has something to do."""
        while self._up.due_s <= now_s:
            self._receive(*self._up.take(), now_s)
        controller = self._controller
        if controller is None:
            return math.inf
        if self._disturbances.due_s <= now_s:
            self._disturbances.act(controller, now_s)
        controller.work(now_s)
        if not controller.messages_left:
            controller.disk.cut_power()
            self._count_trips()
            self._controller, self._back_at_s = (
                None,
                now_s + self.dice.choice((0, 1, 10)) * self.dice.random(),
            )
            self.witness.note("the controller has died", now_s)
            return math.inf
        if frame := controller.end.outgoing(now_s / self._rate):
            self._down.send(frame, now_s, self.weather)
        return min(controller.due_s, controller.end.due_s * self._rate, self._disturbances.due_s)

    def _receive(self, frame: Frame, latched: bool, sent_s: float, now_s: float) -> None:
        """As `bus.controller.bridge` does."""
        controller, wall_s = self._controller, now_s / self._rate
        if now_s < self._back_at_s:
            return
        if isinstance(frame, Hello):
            controller = controller or self._start_controller(frame, wall_s)
            self._down.send(controller.end.welcome(frame, wall_s), now_s, self.weather)
        elif isinstance(frame, Events) and controller and frame.session == controller.end.session:
            if sent_s >= controller.heard_s:
                controller.heard_s = sent_s
                if latched != controller.latched:
                    controller.latched = latched
                    controller.deliver(EmergencyStop() if latched else Resume())
            for event in controller.end.receive(frame, wall_s):
                controller.deliver(event)
        elif isinstance(frame, Events):
            self._down.send(Rejoin(frame.session), now_s, self.weather)

    def _start_controller(self, hello: Hello, wall_s: float) -> SimulatedController:
        self._lives += 1
        end = ControllerEnd(hello, f"life {self._lives}", self.plan.reaction_s, wall_s)
        try:
            controller = self._controller = SimulatedController(
                self.plan, self._rule_classes, self, hello, end
            )
        except RecordMismatchError:
            raise Breach("restart refused", "A new controller cannot go on from the journal.") from None
        sections = (it for it in controller.roster.rules.values() if isinstance(it, SectionRules))
        self._judge.seat([holder.token for section in sections for holder in section.state.holders])
        self.witness.note("a controller has started", self._plant.clock())
        self._disturbances.greet(controller, first=self._lives == 1)
        return controller

    def _count_trips(self) -> None:
        if self._controller:
            self._trips = {
                train: rules.counters.trips for train, rules in self._controller.roster.trains.items()
            }
