"""The search of each train alone: every route, every extreme, and every moment for a grant or a fault.

A run follows the real rules exactly, and forks wherever something else could happen. It ends when it comes
to a landmark in a state that another run has been in, where numbers that fall in the same step of a scale
count as the same. That makes the search finite.
"""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import replace

from actors.roster import Roster, RuleClasses
from sim.hardware.flaws import Fault
from sim.verifier.findings import Breach, Finding
from sim.verifier.search.real_track.diary import reports_in
from sim.verifier.search.real_track.extremes import extremes_of
from sim.verifier.search.real_track.lone_run import Holdup, LoneRun
from sim.verifier.search.real_track.plant import ticks_in
from sim.verifier.search.table import Table
from track.model.names import Name, the
from track.planning.arrival import arrival_over
from track.planning.journeys import Move, Stage, stages_from
from track.planning.plan import Plan

_MOMENT_TICKS = ticks_in(1.0)
_GRAIN_CARS = 2
_SPEED_GRAIN_CARS_PER_S = 1
_LONGEST_TICKS = ticks_in(3600)
"""Of running, from one landmark to the next."""


class AloneSearch:
    def __init__(self, plan: Plan, rule_classes: RuleClasses) -> None:
        self._plan, self._rule_classes = plan, rule_classes
        self.trusted = frozenset(_trusted_sensors(plan))
        """These are not made to fail, since `check` has said that the railway cannot survive that."""
        self.asks_from: dict[Stage, int] = {}
        """How far from the end of its route a train at each stage has been seen to ask for the next."""
        self.states = 0
        self._seen: set[Hashable] = set()
        self._sound: set[Hashable] = set()
        self._pending: list[LoneRun] = []
        self._with_faults = False
        self._kinds: Table[Hashable] = Table()
        self._kind = 0
        """Like trains at the same extreme share their states."""

    def run(self, may_go_on: Callable[[int], bool], *, with_faults: bool) -> Finding | None:
        """`may_go_on` is asked before each run, with the number of states. Sound sensors must come first."""
        self._with_faults, self._sound, self._seen, self.states = with_faults, self._seen, set(), 0
        try:
            for first in self._starts():
                first.start()
                self._pending = [first]
                while self._pending:
                    if not may_go_on(self.states):
                        return None
                    self._follow(self._pending.pop())
        except Breach as breach:
            return self._finding(breach)
        return None

    def _starts(self) -> Iterator[LoneRun]:
        for number, train in self._plan.trains.items():
            for extreme in extremes_of(self._plan.railway, train.spec) if train.start else ():
                if extreme.is_heard_first_or_last or not self._with_faults:
                    self._kind = self._kinds.number((replace(train.spec, id=0, name=""), extreme))
                    self._current = LoneRun(Roster(self._plan, (), self._rule_classes), number, extreme)
                    yield self._current

    def _finding(self, breach: Breach) -> Finding:
        run = self._current
        run.load()
        diary = run.diary._replace(at=run.plant.now)
        return Finding(breach, tuple(reports_in(diary, run.plant.train, run.rules.report())))

    def _follow(self, run: LoneRun) -> None:
        plant, self._current = run.plant, run
        moment, moments = plant.tick + _MOMENT_TICKS, 0
        while not run.is_latched:
            if run.at_landmark:
                if not self._is_new(run):
                    return
                run.at_landmark, moments = False, 0
                if not plant.fault or run.has_just_asked:
                    self._fork_for_grants(run, holdups=not plant.fault)
                run.has_just_asked = False
            if plant.is_still:
                self._at_a_stand(run)
                return
            if plant.tick >= moment:
                moment, moments = plant.tick + _MOMENT_TICKS, moments + 1
                if moments * _MOMENT_TICKS > _LONGEST_TICKS:
                    raise Breach("stuck train", "gets nowhere in an hour.", run.rules.train)
                run.draw()
                if not plant.fault:
                    self._fork_for_grants(run, holdups=False)
                    self._fork_for_faults(run)
            if change := plant.change:
                self._fork_with(run, Fault("dead" if change.active else "stuck", change.sensor))
            run.step(moment)

    def _at_a_stand(self, run: LoneRun) -> None:
        if run.asked_from is None and not run.withheld and not run.alarms:
            raise Breach("stuck train", "stands for ever, and raises no alarm.", run.rules.train)
        if not run.withheld and not run.plant.fault:
            self._check_berthed(run)
        self._fork_for_grants(run, holdups=not run.plant.fault)
        self._fork_for_faults(run)

    def _check_berthed(self, run: LoneRun) -> None:
        """The dispatcher takes it that a waiting train is in nobody's way outside its berth."""
        stage, graph, train = run.state.stage, self._plan.graph, run.rules.train
        assert stage
        sections = list(graph.sections_in(stage.locks))
        names, pieces = {it.name for it in sections}, {piece for it in sections for piece in it.pieces}
        kept = [token.section for token in run.plant.train.tokens if token.section not in names]
        sensors, under = run.own_sensors if stage.leg >= 0 else [], self._plan.railway.graph.pieces_under
        kept += (the("sensor", it) for it in sensors if pieces.isdisjoint(under(it)))
        if kept:
            raise Breach("deadlock", f"waits for a route, and has not given up {kept[0]}.", train)

    def _fork_for_grants(self, run: LoneRun, *, holdups: bool) -> None:
        if run.withheld:
            self._fork(run).end_holdup()
        elif run.asked_from is not None and (stage := run.state.stage):
            self.asks_from[stage] = max(self.asks_from.get(stage, 0), run.asked_from)
            for move in stage.moves:
                self._fork(run).grant(move, "")
                for holdup in _holdups_of(move) if holdups else ():
                    self._fork(run).grant(move, holdup)
        self._current = run

    def _fork_for_faults(self, run: LoneRun) -> None:
        """A false edge from any other sensor belongs to no train, and so is an alarm at once."""
        for sensor in run.own_sensors if self._with_faults and not run.plant.fault else ():
            if sensor in run.plant.seeing:
                self._fork_with(run, Fault("dead", sensor))
            elif pulsed := self._fork_with(run, Fault("ghost", sensor)):
                plant, self._current = pulsed.plant, pulsed
                while plant.agenda[0].tick <= plant.tick and not pulsed.is_latched:
                    pulsed.step(plant.tick)
                # A sensor that sticks begins with the same edge, so an emergency stop would end that run too.
                if not pulsed.is_latched:
                    self._fork_with(run, Fault("stuck", sensor))
        self._current = run

    def _fork_with(self, run: LoneRun, fault: Fault) -> LoneRun | None:
        if not self._with_faults or run.plant.fault or fault.name in self.trusted:
            return None
        other = self._fork(run)
        other.fail(fault)
        self._current = run
        return other

    def _fork(self, run: LoneRun) -> LoneRun:
        self._current = run.fork()
        self._pending.append(self._current)
        return self._current

    def _is_new(self, run: LoneRun) -> bool:
        """A pulse that is over has left nothing but the train's state, which a sound run may have had too."""
        outline, fault = self._outline(run), run.plant.fault
        if fault and fault.kind == "ghost":
            if (outline, None) in self._sound:
                return False
            fault = Fault("ghost", "")
        if (outline, fault) in self._seen:
            return False
        self._seen.add((outline, fault))
        self.states += (outline, fault) not in self._sound
        return True

    def _outline(self, run: LoneRun) -> Hashable:
        state, true, car = run.state, run.plant.train, self._plan.railway.dimensions.car
        reckoning, lead = state.reckoning, true.lead - true.end
        places = lead, reckoning.furthest, reckoning.near
        return (
            *(self._kind, state.stage, state.phase, state.course.links, state.course.backward),
            *(state.course.edges, len(state.holdings), len(state.unproven), len(state.arrivals)),
            *(state.overdue, state.disturbed, state.doubt, run.alarms, run.plant.active),
            *(run.asked_from is None, run.has_just_asked, run.holdup, bool(state.speed)),
            *(state.course.reserve, bool(reckoning.owed)),
            *(int(place // (_GRAIN_CARS * car)) for place in places),
            int(true.speed // (_SPEED_GRAIN_CARS_PER_S * car)),
        )


def _holdups_of(move: Move) -> Iterator[Holdup]:
    hop = move.hop
    if any(link.switch for link in hop.links):
        yield "switches"
    if hop.berth.onward and any(it.section is hop.berth.section for it in hop.passages):
        yield "leader"


def _trusted_sensors(plan: Plan) -> Iterator[Name]:
    for train in plan.trains.values():
        hops = {
            move.hop for stage in stages_from([train.start] if train.start else []) for move in stage.moves
        }
        for hop in hops:
            for backward in train.profile.ways:
                if sensor := arrival_over(hop.links or [hop.berth], train.profile, backward).trusted:
                    yield sensor
