"""What the journal keeps, in terms of the map alone: where each train is, and what it has been granted."""

from msgspec import Struct

from actors.dispatcher import DispatcherRules
from actors.rules import Rules
from actors.train.state import Phase
from actors.train.train_rules import TrainRules
from track.grid import Cell, Step
from track.planning.journeys import Move, Stage
from track.planning.profile import Edge


class StageRecord(Struct, frozen=True):
    berth: Step
    """Its first step."""
    leg: int
    calls: bool

    @classmethod
    def of(cls, stage: Stage) -> "StageRecord":
        return cls(stage.berth.steps[0], stage.leg, stage.call is not None)


class TrainRecord(Struct, frozen=True, tag="train"):
    train: int
    event: int
    """The newest event that the rest takes into account."""
    sensed: tuple[int, ...]
    stage: StageRecord
    phase: Phase
    links: tuple[Step, ...]
    """The first step of each link that it holds the tokens for."""
    near_px: int
    backward: bool
    edges: tuple[Edge, ...]
    unset_px: tuple[int, ...]
    """Where each switch starts that has not confirmed."""
    unproven: tuple[tuple[int, Cell], ...]
    doubt: Cell | None
    held: bool
    ceiling: int | None
    """One that an operator has set while it ran. -1 lifts the ceiling."""
    trips: int
    top_speed: int

    @property
    def key(self) -> str:
        return f"train {self.train}"

    @property
    def authority(self) -> object:
        """It changes whenever the train may do something that it could not before."""
        return self.stage, self.backward, self.unset_px, self.unproven, self.doubt, self.held, self.ceiling

    @property
    def position(self) -> object:
        """It changes at every fix."""
        return self.near_px, self.edges


class RouteRecord(Struct, frozen=True):
    train: int
    links: tuple[Step, ...]
    target: StageRecord

    @classmethod
    def of(cls, train: int, move: Move) -> "RouteRecord":
        return cls(train, tuple(link.steps[0] for link in move.hop.links), StageRecord.of(move.target))


class GrantRecord(Struct, frozen=True, tag="grants"):
    dispatcher: str
    claims: tuple[tuple[str, int], ...]
    """Section and train, in the order in which they were granted."""
    routes: tuple[RouteRecord, ...]
    """The last that each train was given."""

    @property
    def key(self) -> str:
        return self.dispatcher


Record = TrainRecord | GrantRecord


class Recorder:
    """Makes a record of one actor whenever it has something new to keep."""

    def __init__(self, rules: Rules) -> None:
        self._rules = rules
        self._last: object = None
        self._routes: dict[int, tuple[Move, RouteRecord]] = {}

    def news(self) -> Record | None:
        if isinstance(self._rules, TrainRules):
            return self._of_train(self._rules)
        return self._of_dispatcher(self._rules) if isinstance(self._rules, DispatcherRules) else None

    def _of_train(self, rules: TrainRules) -> TrainRecord | None:
        state, course, tally = rules.state, rules.state.course, rules.tally
        position = course, state.stage, state.phase, state.unset, state.unproven, state.doubt
        kept = position, state.held, state.ceiling
        if state.stage is None or kept == self._last:
            return None
        self._last = kept
        changed = -1 if state.ceiling is None else state.ceiling
        return TrainRecord(
            rules.train,
            tally.newest_event,
            tally.sensed,
            StageRecord.of(state.stage),
            state.phase,
            tuple(link.steps[0] for link in course.links),
            course.near_px,
            course.backward,
            course.edges,
            tuple(unset.px for unset in state.unset),
            state.unproven,
            state.doubt,
            state.held,
            None if state.ceiling == tally.spec.ceiling else changed,
            tally.trips,
            round(tally.top_speed),
        )

    def _of_dispatcher(self, rules: DispatcherRules) -> GrantRecord | None:
        if rules.routes is self._last:
            return None
        self._last = rules.routes
        for train, move in rules.routes.items():
            if train not in self._routes or self._routes[train][0] is not move:
                self._routes[train] = move, RouteRecord.of(train, move)
        claims = tuple((claim.section.name, claim.train) for claim in rules.state.claims)
        return GrantRecord(rules.address, claims, tuple(record for _, record in self._routes.values()))
