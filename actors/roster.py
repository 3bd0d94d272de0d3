"""All the actors of a railway, as they are at the start or as a journal left them."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TypeVar

from msgspec import Struct

from actors.detector import DetectorRules
from actors.dispatcher import Claim, DispatcherRules
from actors.messages import (
    DETECTOR,
    Grant,
    Post,
    Request,
    Route,
    Start,
    dispatcher_address,
    section_address,
    switch_address,
    train_address,
)
from actors.records import GrantRecord, Record, RouteRecord, StageRecord, TrainRecord
from actors.rules import Rules
from actors.section import SectionRules
from actors.switch import SwitchRules
from actors.train.authority import Holding, Unset
from actors.train.course import Course, placed
from actors.train.rules import TrainRules
from actors.train.wary import WaryTrainRules
from bus.messages import (
    Braked,
    ClearAlarm,
    EmergencyStop,
    Event,
    Hold,
    Reminded,
    Resume,
    Sensed,
    SetCeiling,
    Thrown,
    Turned,
)
from track.berths import Passage, passages_over
from track.braking import TOP_SPEED
from track.grid import Cell
from track.journeys import Move, stages_from
from track.plan import Plan

R = TypeVar("R", bound=Rules)


class RecordMismatchError(Exception):
    """The records are not of this plan."""


@dataclass(frozen=True)
class Casting:
    """The classes that give the actors their rules. The verifier's tests put faulty ones here."""

    train: Callable[..., TrainRules] = TrainRules
    wary_train: Callable[..., WaryTrainRules] = WaryTrainRules
    section: Callable[..., SectionRules] = SectionRules
    switch: Callable[..., SwitchRules] = SwitchRules
    dispatcher: Callable[..., DispatcherRules] = DispatcherRules


class Roster:
    def __init__(self, plan: Plan, records: Iterable[Record] = (), casting: Casting | None = None) -> None:
        """Raises RecordMismatchError if the records do not fit the plan."""
        self.plan, self._casting = plan, casting or Casting()
        self.rules: dict[str, Rules] = {}
        self.trains: dict[int, TrainRules] = {}
        self._resumed: list[Post] = []
        self._stale_until = 0
        records = list(records)
        try:
            self._add_trains({it.train: it for it in records if isinstance(it, TrainRecord)})
            grants = [record for record in records if isinstance(record, GrantRecord)]
            self._add_track(grants, switches_known=not records and not plan.railway.real_sensors)
        except (KeyError, StopIteration) as error:
            raise RecordMismatchError from error
        if plan.railway.real_sensors:
            self._add_detector()

    def opening(self, active: frozenset[Cell] = frozenset(), newest_event: int = 0) -> list[Post]:
        """The posts that set the actors going. Timers and switches up to `newest_event` answer no one."""
        self._stale_until = newest_event
        # A timer from before a restart may still run out, and must not be taken for a new one.
        for rules in self.rules.values():
            if isinstance(rules, TrainRules | DetectorRules):
                rules.state.ticket = newest_event * 1000
        return [*(Post(address, Start(active)) for address in self.rules), *self._resumed]

    def posts_for(self, message: Struct) -> list[Post]:
        """Who is to get a message from the plant or an operator."""
        addresses: Iterable[str] = ()
        match message:
            case Sensed() | Turned() | Braked() | SetCeiling() | Hold() if message.train is not None:
                addresses = [train_address(message.train)]
            case Thrown() if message.number > self._stale_until or not message.number:
                addresses = [switch_address(message.switch)]
            case Reminded() if message.number > self._stale_until or not message.number:
                addresses = [message.owner.partition("#")[0]]
            case ClearAlarm():
                addresses = [message.alarm if message.alarm.startswith("switch ") else DETECTOR]
            case EmergencyStop() | Resume():
                addresses = map(train_address, self.trains)
        posts = [Post(address, message) for address in addresses if address in self.rules]
        # A train must get its events in order, so if its edges go by way of the detector, they all do.
        for_train = posts and isinstance(message, Event) and isinstance(self.rules[posts[0].to], TrainRules)
        if DETECTOR in self.rules and (for_train or isinstance(message, Sensed)):
            return [Post(DETECTOR, message)]
        return posts

    def _add(self, rules: R) -> R:
        self.rules[rules.address] = rules
        return rules

    def _add_trains(self, records: dict[int, TrainRecord]) -> None:
        plan = self.plan
        kind = self._casting.wary_train if plan.railway.real_sensors else self._casting.train
        dispatchers = {
            train: dispatcher_address(i) for i, it in enumerate(plan.networks) for train in it.trains
        }
        for train in plan.trains:
            self.trains[train] = self._add(kind(plan, train, dispatchers.get(train)))
        for train, record in records.items():
            _restore(self.trains[train], record)
        self._unset = {train: record.unset for train, record in records.items()}

    def _add_track(self, grants: list[GrantRecord], *, switches_known: bool) -> None:
        plan = self.plan
        pending = {it.train: move for record in grants for it in record.routes if (move := self._pending(it))}
        held = {
            train: [it for it in passages_over(rules.state.course.links) if it.section.locked]
            for train, rules in self.trains.items()
        }
        wanted = {train: move.hop.passages for train, move in pending.items()}
        claims = _in_order(held, wanted, [claim for record in grants for claim in record.claims])
        for section in plan.graph.sections:
            if section.locked:
                served = (
                    dispatcher_address(i) for i, it in enumerate(plan.networks) if it.locks & section.bit
                )
                rules = self._casting.section(section, next(served, None))
                self._add(rules)
                self._seat(rules, [(t, it) for t, it, entered in claims if entered and it.section is section])
            for cell, _, _ in section.switches:
                self._add(self._casting.switch(cell, "left" if switches_known else None))
        for train, cells in self._unset.items():
            _restore_unset(self.trains[train], cells)
        for index, network in enumerate(plan.networks):
            stages = {
                t: pending[t].target if t in pending else self.trains[t].state.stage for t in network.trains
            }
            dispatcher = self._casting.dispatcher(
                dispatcher_address(index), stages, network.lookahead.fork(), follow=plan.railway.follow
            )
            dispatcher.routes = {train: move for train, move in pending.items() if train in stages}
            dispatcher.state.claims = tuple(
                Claim(it.section, t, it.along) for t, it, _ in claims if t in stages
            )
            dispatcher.state.ceilings = tuple(self.trains[t].state.ceiling or TOP_SPEED for t in stages)
            self._add(dispatcher)
        for train, move in pending.items():
            self.trains[train].state.asked = True
            self._resumed.append(Post(train_address(train), Route(move)))
        self._resumed += (
            Post(section_address(it.section.name), Request(t, it.along))
            for t, it, entered in claims
            if not entered
        )

    def _pending(self, route: RouteRecord) -> Move | None:
        """The move that a train was given, unless it has entered it."""
        stage = self.trains[route.train].state.stage
        if stage is None:
            raise RecordMismatchError
        if StageRecord.of(stage) == route.target:
            return None
        return next(move for move in stage.moves if RouteRecord.of(route.train, move) == route)

    def _seat(self, section: SectionRules, holders: list[tuple[int, Passage]]) -> None:
        tokens = section.seat(Request(train, passage.along) for train, passage in holders)
        leader = None
        for (train, passage), token in zip(holders, tokens, strict=True):
            state = self.trains[train].state
            holdings = (*state.holdings, Holding.of(passage, Grant(token, leader)))
            state.holdings, leader = tuple(sorted(holdings, key=lambda it: it.start_px)), train

    def _add_detector(self) -> None:
        detector = self._add(DetectorRules(self.plan))
        rank = {
            holder.token: place
            for rules in self.rules.values()
            if isinstance(rules, SectionRules)
            for place, holder in enumerate(rules.state.holders)
        }
        claims = []
        for train, rules in self.trains.items():
            if isinstance(rules, WaryTrainRules):
                rules.claim_sensors()
                for px, sensor in rules.state.sensors:
                    tokens = (it.token for it in rules.state.holdings if it.start_px <= px < it.end_px)
                    claims.append((rank.get(next(tokens, None), 0), train, sensor))  # type: ignore[arg-type]
        for _, train, sensor in sorted(claims):
            detector.seat(train, sensor, proven=sensor not in self.trains[train].state.unproven)


def _restore(rules: TrainRules, record: TrainRecord) -> None:
    state, tally, link_at = rules.state, rules.tally, rules.plan.graph.link_at
    stages = stages_from([state.stage] if state.stage else [])
    state.stage = next(stage for stage in stages if StageRecord.of(stage) == record.stage)
    links = tuple(link_at[step] for step in record.links)
    state.course = Course(links, record.edges, record.near_px, record.backward)
    state.phase, state.held, state.unproven, state.doubt = (
        record.phase,
        record.held,
        record.unproven,
        record.doubt,
    )
    if record.ceiling is not None:
        state.ceiling = None if record.ceiling < 0 else record.ceiling
    # It may still be rolling at any speed that it has ever had.
    state.fastest, tally.speed = TOP_SPEED, record.top_speed
    tally.newest_event, tally.trips, tally.top_speed = record.event, record.trips, record.top_speed


def _restore_unset(rules: TrainRules, cells: tuple[Cell, ...]) -> None:
    state = rules.state
    ahead = {link.switch[0]: (link, px) for link, px in placed(state.course.links) if link.switch}
    for link, px in (ahead[cell] for cell in cells):
        holdings = (it for it in state.holdings if it.token.section == link.section.name)
        token = next(it.token for it in holdings if it.start_px <= px < it.end_px)
        if link.switch:
            state.unset += (Unset(*link.switch, token, px),)


def _in_order(
    held: dict[int, list[Passage]], wanted: dict[int, tuple[Passage, ...]], granted: list[tuple[str, int]]
) -> list[tuple[int, Passage, bool]]:
    """Each train's passages, with whether it has entered them, in the order in which they were granted.

    `granted` may still list older claims that have since been released, so it is matched from its end.
    """
    places: dict[tuple[str, int], list[int]] = {}
    for place, claim in enumerate(granted):
        places.setdefault(claim, []).append(place)
    ranked = []
    for train, passages in held.items():
        for passage, entered in reversed(
            [*((it, True) for it in passages), *((it, False) for it in wanted.get(train, ()))]
        ):
            own = places.get((passage.section.name, train))
            ranked.append((own.pop() if own else -1, train, passage, entered))
    return [claim[1:] for claim in sorted(ranked, key=lambda claim: claim[0])]
