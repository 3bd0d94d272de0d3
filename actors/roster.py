"""All the actors of a railway, as they are at the start or as a journal left them."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TypeVar

from msgspec import Struct

from actors.detector import DetectorRules
from actors.dispatcher import Claim, DispatcherRules
from actors.journal.records import Record
from actors.journal.resumption import Booking, RecordMismatchError, Resumption
from actors.messages import (
    DETECTOR,
    Grant,
    Post,
    Route,
    Start,
    dispatcher_address,
    section_address,
    switch_address,
    train_address,
)
from actors.rules import Rules
from actors.section import SectionRules
from actors.switch import SwitchRules
from actors.train.authority import Holding
from actors.train.real_track import WaryTrainRules
from actors.train.train_rules import TrainRules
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
from track.grid import Cell, Position
from track.planning.braking import TOP_SPEED
from track.planning.journeys import Move
from track.planning.plan import Plan

R = TypeVar("R", bound=Rules)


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
        self._networks = {dispatcher_address(index): it for index, it in enumerate(plan.networks)}
        self._stale_until = 0
        self._add_trains()
        resumption = Resumption(self.trains, list(records))
        # tsim starts with every switch left. On real track, or after a restart, nobody knows.
        known = not resumption.records and not plan.railway.real_sensors
        self._add_sections(resumption.bookings, switches="left" if known else None)
        resumption.await_switches()
        self._add_dispatchers(resumption)
        self._resumed = self._grant_again(resumption.pending, resumption.bookings)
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

    def _add_trains(self) -> None:
        plan = self.plan
        kind = self._casting.wary_train if plan.railway.real_sensors else self._casting.train
        dispatchers = {train: address for address, it in self._networks.items() for train in it.trains}
        for train in plan.trains:
            self.trains[train] = self._add(kind(plan, train, dispatchers.get(train)))

    def _add_sections(self, bookings: list[Booking], *, switches: Position | None) -> None:
        inside = [booking for booking in bookings if booking.entered]
        for section in self.plan.graph.sections:
            for cell, _, _ in section.switches:
                self._add(self._casting.switch(cell, self.plan.railway.device_at(cell), switches))
            if section.locked:
                served_by = (address for address, it in self._networks.items() if it.locks & section.bit)
                rules = self._add(self._casting.section(section, next(served_by, None)))
                self._seat(rules, [booking for booking in inside if booking.passage.section is section])

    def _seat(self, section: SectionRules, bookings: list[Booking]) -> None:
        tokens = section.seat(booking.request for booking in bookings)
        leader = None
        for booking, token in zip(bookings, tokens, strict=True):
            state = self.trains[booking.train].state
            holdings = (*state.holdings, Holding.of(booking.passage, Grant(token, leader)))
            state.holdings, leader = tuple(sorted(holdings, key=lambda it: it.start_px)), booking.train

    def _add_dispatchers(self, resumption: Resumption) -> None:
        pending, bookings = resumption.pending, resumption.bookings
        for address, network in self._networks.items():
            states = {train: self.trains[train].state for train in network.trains}
            routes = {train: pending[train] for train in states if train in pending}
            stages = {
                train: routes[train].target if train in routes else states[train].stage for train in states
            }
            lookahead, follow = network.lookahead.fork(), self.plan.railway.follow
            if resumption.records and lookahead.prove([stage for stage in stages.values() if stage]).jam:
                raise RecordMismatchError
            dispatcher = self._add(self._casting.dispatcher(address, stages, lookahead, follow=follow))
            dispatcher.routes = routes
            dispatcher.state.ceilings = tuple(state.ceiling or TOP_SPEED for state in states.values())
            dispatcher.state.claims = tuple(
                Claim(it.passage.section, it.train, it.passage.along) for it in bookings if it.train in states
            )

    def _grant_again(self, pending: dict[int, Move], bookings: list[Booking]) -> list[Post]:
        """Routes that had been given, but not yet entered."""
        for train in pending:
            self.trains[train].state.asked = True
        return [
            *(Post(train_address(train), Route(move)) for train, move in pending.items()),
            *(
                Post(section_address(it.passage.section.name), it.request)
                for it in bookings
                if not it.entered
            ),
        ]

    def _add_detector(self) -> None:
        detector = self._add(DetectorRules(self.plan))
        detector.state.journalled = frozenset(it for own in self.trains.values() for it in own.tally.sensed)
        claims = []
        for train, rules in self.trains.items():
            if isinstance(rules, WaryTrainRules):
                rules.claim_sensors()
                for px, sensor in rules.state.sensors:
                    # Within a section, token numbers put leaders before their followers.
                    numbers = (
                        it.token.number for it in rules.state.holdings if it.start_px <= px < it.end_px
                    )
                    claims.append((next(numbers, 0), train, px, sensor))
        for _, train, px, sensor in sorted(claims):
            detector.seat(train, sensor, proven=(px, sensor) not in self.trains[train].state.unproven)
