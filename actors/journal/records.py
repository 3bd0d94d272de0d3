"""What the journal keeps, in terms of the track alone: where each train is, and what it has been granted."""

import math

from msgspec import Struct, field

from actors.dispatcher import DispatcherRules
from actors.rules import Rules
from actors.train.real_track.real_state import RealTrackState
from actors.train.state import Phase
from actors.train.train_rules import TrainRules
from track.model.graph import Length, Step
from track.model.names import Name
from track.planning.itinerary import Duty
from track.planning.journeys import Move, Stage
from track.planning.routing import Router


class StageRecord(Struct, frozen=True):
    berth: Step
    """Its first step."""
    leg: int
    calls: bool

    came_for: int | None = None
    """None in the records of release 0dba108, which have neither this field nor those after it."""
    turn: bool = False
    duty: Duty | None = None

    @classmethod
    def of(cls, stage: Stage, duty: Duty) -> "StageRecord":
        return cls(stage.berth.steps[0], stage.leg, stage.call is not None, stage.came_for, stage.turn, duty)


class TrainRecord(Struct, frozen=True, tag="train"):
    """Its places are in the railway's own unit, although the file's keys say px."""

    train: int
    event: int
    """The newest event that the rest takes into account."""
    sensed: tuple[int, ...]
    stage: StageRecord
    phase: Phase
    links: tuple[Step, ...]
    """The first step of each link that it holds the tokens for."""
    near: Length = field(name="near_px")
    backward: bool
    edges: tuple[tuple[Length, Name, bool], ...]
    """Each that it awaits: about where it comes, its sensor, and whether that goes active."""
    unset: tuple[Length, ...] = field(name="unset_px")
    """Where each switch starts that has not confirmed."""
    unproven: tuple[tuple[Length, Name], ...]
    doubt: Name | None
    held: bool
    ceiling: int | None
    """One that an operator has set while it ran. -1 lifts the ceiling."""
    trips: int
    top_speed: int
    seen: Length | None = None
    """On real track, how far a sensor has seen it, if that is beyond `near`."""
    removed: bool = False
    """An operator has taken it off the track. It then has no links, and `stage` only keeps its journey."""
    owed: Length = 0
    """How far short of `seen` it may be, since it was slow or braked as it left a detector."""
    reserve: Length = 0
    """It has kept this far short of the end of its track."""

    @property
    def key(self) -> str:
        return f"train {self.train}"

    @property
    def authority(self) -> object:
        """It changes whenever the train may do something that it could not before."""
        track = self.stage, self.backward, self.unset, self.unproven, self.reserve
        return track, self.doubt, self.held, self.ceiling

    @property
    def position(self) -> object:
        """It changes at every fix."""
        return self.near, self.edges


class RouteRecord(Struct, frozen=True):
    train: int
    links: tuple[Step, ...]
    target: StageRecord

    @classmethod
    def of(cls, train: int, move: Move, router: Router) -> "RouteRecord":
        target = StageRecord.of(move.target, router.duty_of(train, move.target))
        return cls(train, tuple(link.steps[0] for link in move.hop.links), target)


class GrantRecord(Struct, frozen=True, tag="grants"):
    dispatcher: str
    claims: tuple[tuple[str, int], ...]
    """Section and train, in the order in which they were granted."""
    routes: tuple[RouteRecord, ...]
    """The last that each train was given."""
    handovers: tuple[RouteRecord, ...] | None = None
    """To the journeys that have been taken, but not begun. None in the records of release 0dba108."""

    @property
    def key(self) -> str:
        return self.dispatcher


Record = TrainRecord | GrantRecord


class Recorder:
    """Makes a record of one actor whenever it has something new to keep."""

    def __init__(self, rules: Rules) -> None:
        self._rules = rules
        self._last: object = None
        self._handovers: object = None
        self._routes: dict[int, tuple[Move, RouteRecord]] = {}

    def news(self) -> Record | None:
        if isinstance(self._rules, TrainRules):
            return self._of_train(self._rules)
        return self._of_dispatcher(self._rules) if isinstance(self._rules, DispatcherRules) else None

    def _of_train(self, rules: TrainRules) -> TrainRecord | None:
        state, course, counters = rules.state, rules.state.course, rules.counters
        real = state if isinstance(state, RealTrackState) else None
        unproven, doubt, seen = (real.unproven, real.doubt, real.reckoning.seen) if real else ((), None, None)
        owed = math.ceil(real.reckoning.owed) if real else 0
        position = course, state.stage, state.phase, state.unset, unproven, doubt, seen, owed
        kept = position, state.held, state.ceiling
        if state.stage is None or kept == self._last:
            return None
        self._last = kept
        changed = -1 if state.ceiling is None else state.ceiling
        return TrainRecord(
            rules.train,
            counters.newest_event,
            counters.sensed,
            StageRecord.of(state.stage, rules.plan.router.duty_of(rules.train, state.stage)),
            state.phase,
            tuple(link.steps[0] for link in course.links),
            course.near,
            course.backward,
            tuple((edge.latest, edge.sensor, edge.active) for edge in course.edges),
            tuple(unset.start for unset in state.unset),
            tuple((cover.start, cover.sensor) for cover in unproven),
            doubt,
            state.held,
            None if state.ceiling == counters.spec.ceiling else changed,
            counters.trips,
            round(counters.top_speed),
            seen if seen is not None and seen > course.near else None,
            owed=owed,
            reserve=course.reserve,
        )

    def _of_dispatcher(self, rules: DispatcherRules) -> GrantRecord | None:
        if rules.routes is self._last and rules.handovers is self._handovers:
            return None
        self._last, self._handovers = rules.routes, rules.handovers
        for train, move in rules.routes.items():
            if train not in self._routes or self._routes[train][0] is not move:
                self._routes[train] = move, RouteRecord.of(train, move, rules.router)
        claims = tuple((claim.section.name, claim.train) for claim in rules.state.claims)
        handovers = tuple(
            RouteRecord.of(train, move, rules.router) for train, move in rules.handovers.items()
        )
        return GrantRecord(rules.address, claims, tuple(it for _, it in self._routes.values()), handovers)
