"""Trains on real track as the other actors see them, with no clock and no sensors.

An outline runs the rules that all trains share for tokens, switches and calls. In place of a reckoning it
may learn at any time that it has got to the next place where it has something to say. The search of each
train alone has shown that the real one stays between the tail that it owns to and the end of its authority.
"""

from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any

from msgspec import Struct
from msgspec.structs import astuple, replace

from actors.train.authority import nearest_limit
from actors.train.report import report_of
from actors.train.state import Phase, TrainState
from actors.train.train_rules import TrainRules
from bus.messages import Reminded, Turned
from bus.wire.reports import Motion, TrainReport
from sim.verifier.findings import crashed
from sim.verifier.search.mail import Mail, SharedMail, renamed
from sim.verifier.search.real_track.route import Laid, laid_out, motion_on, pieces_of
from sim.verifier.search.table import Outcome, Step, Table
from track.model.graph import Graph, Length, Position
from track.model.names import Name
from track.planning.berths import Hop
from track.planning.journeys import Stage


class Advance(Struct, frozen=True):
    near: Length


class Want(Struct, frozen=True):
    """The train would go faster with more track."""


class OutlineRules(TrainRules):
    _wants_more = False

    @property
    def route(self) -> tuple[Laid, ...]:
        return laid_out(self.state.course.links, self.state.course.start)

    @property
    def tail(self) -> Length:
        return self.state.course.near - self.profile.body

    @property
    def front(self) -> Length:
        """The furthest that the lead can be."""
        state, course = self.state, self.state.course
        if state.stage is None or (state.stage.leg < 0 and state.phase is not Phase.RUNNING):
            return course.near
        nearer = nearest_limit(state.holdings, state.unset)
        return max(course.limit if nearer is None else min(nearer, course.limit), course.near)

    def next_mark(self) -> Length | None:
        """Where its tail next clears a link, which is all that sections and switches go by."""
        course, profile = self.state.course, self.profile
        marks = (int(it.start) + profile.inside for it in self.route)
        return next((it for it in marks if course.near < it <= course.limit), None)

    def on_advance(self, message: Advance) -> None:
        self.advance_to(message.near)

    def on_want(self, message: Want) -> None:
        self._wants_more = True

    def drive(self) -> bool:
        wants_more, self._wants_more = self._wants_more, False
        return wants_more

    def has_arrived(self) -> bool:
        return self.next_mark() is None

    def extend_course(self, hop: Hop) -> None:
        self.state.course = self.state.course.extended(hop.links, ()).awaiting(())

    def turn_course(self) -> None:
        self.state.course = self.state.course.turned(self.front, self.profile)

    def report(self) -> TrainReport:
        return report_of(self.state, self.counters, tail=self.tail, far=self.front, limit=self.front)


class GraphFootprint:
    def __init__(self, graph: Graph, rules: OutlineRules) -> None:
        self._parts: dict[Name, list[tuple[float, float]]] = {}
        """They count from each piece's first end. Only one train fits on a switch or a crossing."""
        tail, front = rules.tail, rules.front
        for step, start, end in pieces_of(rules.route):
            if end > tail and start < front:
                piece = graph.pieces[step.piece]
                part = (
                    (tail - start, front - start)
                    if step.entry == piece.ends[0]
                    else (end - front, end - tail)
                )
                self._parts.setdefault(step.piece, []).append(part if piece.kind == "track" else (0, 1))
        self.pieces = self._parts.keys()

    def touches(self, other: "GraphFootprint", piece: Name) -> bool:
        return any(a < d and c < b for a, b in self._parts[piece] for c, d in other._parts[piece])


class Outlines:
    """See `LikeTrains`."""

    first_breach = None

    def __init__(
        self, trains: Mapping[int, OutlineRules], mail: Mail, asks_from: Mapping[Stage, int]
    ) -> None:
        """`trains` is by actor index. No train asks for a route further out than `asks_from` says."""
        self._rules, self._asks_from = next(iter(trains.values())), asks_from
        self._mail = SharedMail({index: it.train for index, it in trains.items()}, mail)
        self._states: Table[tuple[Any, ...]] = Table()
        self.first = {
            index: self._number(renamed(it.state, {it.train: self._rules.train}))
            for index, it in trains.items()
        }
        self._step, self.confirmed = cache(self._work_out), cache(self._confirmed)
        self.footprint = cache(
            lambda state: GraphFootprint(self._rules.plan.railway.graph, self._load(state))
        )

    def step(self, state: int, post: int | None = None) -> Step:
        return self._step(state, None if post is None else self._mail.received(post))

    def is_sure(self, state: int) -> bool:
        """A train need not ask for a route until it is in its berth."""
        rules = self._load(state)
        return rules.next_mark() is None or any(it != Want() for it in self._own_events(rules))

    def recall(self) -> None:
        """No outcome is ever dropped."""

    def whereabouts(self, state: int) -> Name:
        rules = self._load(state)
        return next(step.piece for step, _, end in pieces_of(rules.route) if end >= rules.state.course.near)

    def picture(self, state: int, *, run_on: bool) -> tuple[TrainReport, Motion]:
        rules = self._load(state)
        lead, backward = rules.front if run_on else rules.state.course.near, rules.state.course.backward
        return rules.report(), motion_on(rules.plan.railway, rules.counters.spec, rules.route, lead, backward)

    def _confirmed(self, state: int) -> list[tuple[Name, Position]]:
        rules = self._load(state)
        unset = {it.start for it in rules.state.unset}
        ahead = (it for it in rules.route if it.end > rules.tail and it.start not in unset)
        return [it.link.switch for it in ahead if it.link.switch]

    def _work_out(self, state: int, message: int | None) -> Step:
        step = Step()
        own = list(self._own_events(self._load(state)))
        for cause in own if message is None else [self._mail.messages.values[message]]:
            rules = self._load(state)
            trips = rules.counters.trips
            try:
                sent = self._mail.sent(rules.handle(cause))
            except Exception as error:  # noqa: BLE001
                step.breach = crashed("a train", error)
            else:
                step.outcomes.append(Outcome(self._number(rules.state), sent, rules.counters.trips > trips))
        return step

    def _own_events(self, rules: OutlineRules) -> Iterator[Struct]:
        state, mark = rules.state, rules.next_mark()
        if state.stage is None:
            return
        if state.timer:
            yield Reminded(rules.address, state.ticket)
        if state.phase is Phase.TURNING:
            yield Turned(rules.train, done=True)
        if state.may_run and mark is not None and mark <= rules.front:
            yield Advance(mark)
        is_near_enough = mark is None or -mark < self._asks_from.get(state.stage, 0)
        if state.phase is Phase.RUNNING and not state.asked and is_near_enough:
            yield Want()

    def _load(self, state: int) -> OutlineRules:
        self._rules.state = TrainState(*self._states.values[state])
        return self._rules

    def _number(self, state: TrainState) -> int:
        return self._states.number(astuple(replace(state, ticket=0)))
