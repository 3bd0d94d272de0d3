"""Like trains in a search: one train's real rules, with the judge of its body.

States that differ only in speeds are merged into one situation, which keeps the highest of each. Every step
is run at the extremes of what was merged, and the search takes every outcome. A speed only ever decides how
soon a train asks for track, how soon it begins a call, and how far it needs to stop, so whatever a real
train does lies between those runs.

A message that can come before one of the train's own events is also tried after it, since it may be late.
"""

from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from msgspec import Struct
from msgspec.structs import astuple, replace

from actors.messages import Ask, Post, Start
from actors.train.exact import ExactTrainRules
from actors.train.state import Timer, TrainState
from bus.messages import Reminded, Turned
from sim.verifier.findings import Breach, crashed
from sim.verifier.search.exact.body import Body, BodyJudge, Motion, Place
from sim.verifier.search.mail import Mail, SharedMail, renamed
from sim.verifier.search.table import Outcome, Step, Table

Own = Literal["edge", "wait"]
"""What happens to a train by itself: it reaches a sensor, or its timer ends or it has turned."""
OWN: tuple[Own, ...] = ("edge", "wait")


class Speeds(NamedTuple):
    """The fields of a train's state that are merged."""

    ceiling: int | None
    speed: int = 0
    fastest: int = 0
    gathered: int = 0


@dataclass(eq=False, slots=True)
class Situation:
    fields: tuple[Any, ...]
    place: Place
    timed: bool
    reach: int
    speed: int = 0
    gathered: int = 0
    may_stand: bool = False
    """The train may have order 0 here, with no timer to start it again. Then no edge is sure to come."""
    steps: dict[int | Own, Step] = field(default_factory=lambda: {"edge": Step(), "wait": Step()})
    later: dict["Situation", None] = field(default_factory=dict)
    """Where its own events lead."""


class _Run(NamedTuple):
    state: TrainState
    body: Body
    posts: list[Post]
    arrives: bool
    stands: bool


class Fleet:
    def __init__(self, trains: Mapping[int, ExactTrainRules], mail: Mail, redo: set[int]) -> None:
        """`trains` is by actor index. The users of a step that has grown are added to `redo`."""
        self._mail, self._redo = SharedMail({index: it.train for index, it in trains.items()}, mail), redo
        self.rules = next(iter(trains.values()))
        """They run for every train of the fleet, under this one's number."""
        self.judge = BodyJudge(self.rules.plan, self.rules.train)
        self.situations: list[Situation] = []
        self.first_breach: Breach | None = None
        self._keys: Table[tuple[Any, ...]] = Table()
        self._last: tuple[object, int] = None, 0
        self._messages = self._mail.messages
        self._work: deque[tuple[Situation, int | Own]] = deque()
        self._queued: set[tuple[Situation, int | Own]] = set()
        self._ceiling = self.rules.state.ceiling
        self._at_rest = Speeds(self._ceiling)
        self._slowest = Speeds(self.rules.counters.spec.lowest_speed)
        self.first = {index: self._start(rules) for index, rules in trains.items()}

    def step(self, state: int, post: int) -> Step:
        message, situation = self._mail.received(post), self.situations[state]
        if message not in situation.steps:
            self._expect(situation, message)
            self._catch_up()
        return situation.steps[message]

    def load(self, situation: Situation, speeds: Speeds | None = None) -> TrainState:
        state = self.rules.state = TrainState(*situation.fields)
        state.ceiling, state.speed, state.fastest, state.gathered = speeds or self._keenest(situation)
        return state

    def _start(self, rules: ExactTrainRules) -> int:
        judge = BodyJudge(rules.plan, rules.train)
        body = judge.at_start([holding.token.section for holding in rules.state.holdings])
        number = self._situate(
            renamed(rules.state, {rules.train: self.rules.train}), body.place, body.motion.reach
        )
        self._catch_up()
        return number

    def _situate(self, state: TrainState, place: Place, reach: int, *, timed: bool = False) -> int:
        timer = state.timer if state.timer is Timer.CALL else None
        plain = replace(state, ceiling=None, speed=0, fastest=0, gathered=0, timer=timer, ticket=0)
        key = astuple(plain), place, timed
        # The runs of one step mostly end alike, and comparing their parts is quicker than hashing them.
        if key == self._last[0]:
            return self._last[1]
        number = self._keys.number(key)
        self._last = key, number
        if number == len(self.situations):
            self.situations.append(Situation(*key, reach))
            self._rerun(self.situations[number])
        return number

    def _expect(self, situation: Situation, message: int) -> None:
        pending = [situation]
        while pending:
            situation = pending.pop()
            if message not in situation.steps:
                situation.steps[message] = Step()
                self._queue(situation, message)
                if not isinstance(self._messages.values[message], Start):
                    pending += situation.later

    def _rerun(self, situation: Situation) -> None:
        for cause in situation.steps:
            self._queue(situation, cause)

    def _queue(self, situation: Situation, cause: int | Own) -> None:
        if (situation, cause) not in self._queued:
            self._queued.add((situation, cause))
            self._work.append((situation, cause))

    def _catch_up(self) -> None:
        while self._work:
            situation, cause = job = self._work.popleft()
            self._queued.remove(job)
            step = situation.steps[cause]
            try:
                runs = list(self._runs(situation, cause))
            except Breach as breach:
                step.breach, self.first_breach = breach, self.first_breach or breach
                self._revisit(step)
                continue
            for run in runs:
                self._record(situation, cause, run, runs)

    def _runs(self, situation: Situation, cause: int | Own) -> Iterator[_Run]:
        if cause == "edge" and not self.judge.can_reach_edge(Body(situation.place, Motion(situation.reach))):
            return
        if cause == "wait" and not (situation.timed or situation.place.turning):
            return
        keen = self._run(situation, cause, self._keenest(situation))
        rested = self._run(situation, cause, self._at_rest)
        runs = [keen, rested]
        if any(type(post.message) is Ask for run in runs for post in run.posts):
            runs.append(self._run(situation, cause, self._slowest))
        # From rest it may get a higher order than while still braking. Each speed in between is a case too.
        order = rested.state.speed
        for fastest in (
            range(order + 1, self.rules.profile.brakes.top_speed) if order > keen.state.speed else ()
        ):
            runs.append(self._run(situation, cause, Speeds(self._ceiling, fastest=fastest)))
            if runs[-1].state.speed <= keen.state.speed:
                break
        for run in runs:
            yield run._replace(stands=False) if run.state.timer is Timer.REST else run
            if run.state.timer is Timer.REST:
                yield self._rested(run)

    def _keenest(self, situation: Situation) -> Speeds:
        return Speeds(self._ceiling, situation.speed, self.rules.profile.brakes.top_speed, situation.gathered)

    def _run(self, situation: Situation, cause: int | Own, speeds: Speeds) -> _Run:
        state, judge = self.load(situation, speeds), self.judge
        body = Body(situation.place, Motion(situation.reach, speeds.speed, speeds.fastest, situation.timed))
        messages: Sequence[Struct]
        if cause == "edge":
            body, messages = judge.past_edge(body)
        elif cause != "wait":
            messages = [self._messages.values[cause]]
        elif body.place.turning:
            body, messages = judge.turned(body), [Turned(self.rules.train, done=True)]
        else:
            body, messages = judge.at_rest(body), [Reminded(self.rules.address, state.ticket)]
        return self._handle(body, messages)

    def _rested(self, run: _Run) -> _Run:
        """The train waits only to come to rest. That needs no situation of its own."""
        self.rules.state = replace(run.state)
        then = self._handle(self.judge.at_rest(run.body), [Reminded(self.rules.address, run.state.ticket)])
        return then._replace(posts=run.posts + then.posts, arrives=run.arrives or then.arrives)

    def _handle(self, body: Body, messages: Sequence[Struct]) -> _Run:
        rules, posts, trips = self.rules, [], self.rules.counters.trips
        for message in messages:
            try:
                said = rules.handle(message)
            except Exception as error:
                raise crashed("a train", error) from error
            body = self.judge.said(self.judge.told(body, message), said)
            posts += said
        return _Run(rules.state, body, posts, rules.counters.trips > trips, not body.motion.order)

    def _record(self, origin: Situation, cause: int | Own, run: _Run, runs: list[_Run]) -> None:
        state, (place, motion) = run.state, run.body
        number = self._situate(state, place, motion.reach, timed=motion.timed and state.timer is Timer.CALL)
        target, step = self.situations[number], origin.steps[cause]
        target.may_stand |= run.stands
        # A train a little slower than the keenest can take this outcome too, at nearly the keenest's speeds.
        alike = [it for it in runs if it.state.phase is state.phase] if state.speed else [run]
        speed = max(it.state.speed for it in alike)
        gathered = max(it.state.gathered for it in alike) if alike[0] is runs[0] or not speed else speed
        self._widen(target, speed, gathered, motion.reach)
        outcome = Outcome(number, self._mail.sent(run.posts), run.arrives)
        if outcome not in step.outcomes:
            step.outcomes.append(outcome)
            self._revisit(step)
        if isinstance(cause, str) and target not in origin.later:
            origin.later[target] = None
            for message in [it for it in origin.steps if isinstance(it, int)]:
                if not isinstance(self._messages.values[message], Start):
                    self._expect(target, message)

    def _widen(self, situation: Situation, speed: int, gathered: int, reach: int) -> None:
        if reach > situation.reach:
            self._revisit(situation.steps["edge"])
        elif speed <= situation.speed and gathered <= situation.gathered:
            return
        situation.speed, situation.gathered = max(situation.speed, speed), max(situation.gathered, gathered)
        situation.reach = max(situation.reach, reach)
        self._rerun(situation)

    def _revisit(self, step: Step) -> None:
        self._redo.update(step.users)
        del step.users[:]
