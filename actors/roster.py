"""All the actors of a railway, as they are at the start or as a journal left them."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from msgspec import Struct

from actors.detector import Detector, DetectorRules
from actors.dispatcher import Claim, Dispatcher, DispatcherRules
from actors.journal.records import Record, TrainRecord
from actors.journal.resumption import Booking, RecordMismatchError, Resumption
from actors.messages import (
    DETECTOR,
    Answer,
    Grant,
    Post,
    Reschedule,
    Route,
    Start,
    dispatcher_address,
    section_address,
    switch_address,
    train_address,
)
from actors.rules import Rules
from actors.section import Section, SectionRules
from actors.shell import RulesActor
from actors.switch import Switch, SwitchRules
from actors.train.actor import Train
from actors.train.authority import Holding
from actors.train.exact import ExactTrainRules
from actors.train.real_track.real_track_rules import RealTrackTrainRules
from actors.train.real_track.sensors import has_passed
from actors.train.train_rules import TrainRules
from bus.messages import (
    Braked,
    ClearAlarm,
    Close,
    DriveByHand,
    EmergencyStop,
    Event,
    Hold,
    Park,
    Reminded,
    Resume,
    Roam,
    Send,
    Sensed,
    SetCeiling,
    Thrown,
    ThrowSwitch,
    Turned,
)
from track.model.graph import Position
from track.model.names import Name
from track.planning.diversions import closed_for, diverted
from track.planning.journeys import Move, Stage
from track.planning.network import Network, Verdict
from track.planning.plan import Plan
from track.planning.profile import Cover
from track.planning.routing import NoJourneyError
from track.planning.sending import after_restart
from track.planning.shunting import Shunting

R = TypeVar("R", bound=Rules)
_ACTORS: tuple[tuple[type[Rules], type[RulesActor[Any]]], ...] = (
    (TrainRules, Train),
    (SectionRules, Section),
    (SwitchRules, Switch),
    (DispatcherRules, Dispatcher),
    (DetectorRules, Detector),
)


@dataclass(frozen=True)
class RuleClasses:
    """The classes that give the actors their rules. The verifier's tests put faulty ones here."""

    train: Callable[..., TrainRules] = ExactTrainRules
    real_track_train: Callable[..., RealTrackTrainRules] = RealTrackTrainRules
    section: Callable[..., SectionRules] = SectionRules
    switch: Callable[..., SwitchRules] = SwitchRules
    dispatcher: Callable[..., DispatcherRules] = DispatcherRules


class Roster:
    def __init__(
        self, plan: Plan, records: Iterable[Record] = (), rule_classes: RuleClasses | None = None
    ) -> None:
        """Raises RecordMismatchError if the records do not fit the plan."""
        self.plan, self._rule_classes = plan, rule_classes or RuleClasses()
        self.rules: dict[str, Rules] = {}
        self.trains: dict[int, TrainRules] = {}
        records = list(records)
        self.removed = tuple(it.train for it in records if isinstance(it, TrainRecord) and it.removed)
        """The trains that an operator has taken off the track. They have no actor."""
        networks = (_less(network, self.removed) for network in plan.networks)
        self._networks = {dispatcher_address(index): it for index, it in enumerate(networks) if it.trains}
        self._dispatchers = {train: address for address, it in self._networks.items() for train in it.trains}
        self._rescheduled: list[Post] = []
        self._stale_until = 0
        self._add_trains()
        resumption = Resumption(plan, self.trains, records)
        # tsim starts with every switch left. On real track, or after a restart, nobody knows.
        known = not resumption.records and not plan.railway.real_sensors
        self._add_sections(resumption.bookings, switches="left" if known else None)
        resumption.await_switches()
        self._add_dispatchers(resumption)
        self._resumed = self._grant_again(resumption.pending, resumption.bookings) + self._rescheduled
        if plan.railway.real_sensors:
            self._add_detector()

    def opening(
        self, active: frozenset[Name] = frozenset(), newest_event: int = 0, *, timed_orders: bool = True
    ) -> list[Post]:
        """The posts that set the actors going. Timers and switches up to `newest_event` answer no one."""
        self._stale_until = newest_event
        # A timer from before a restart may still run out, and must not be taken for a new one.
        for rules in self.rules.values():
            if isinstance(rules, TrainRules | DetectorRules):
                rules.state.ticket = newest_event * 1000
        return [*(Post(address, Start(active, timed_orders)) for address in self.rules), *self._resumed]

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
            case Send() | Roam() | Park() | DriveByHand() if message.train in self._dispatchers:
                addresses = [self._dispatchers[message.train]]
            case Send() | Roam() | Park() | DriveByHand():
                refusal = f"Train {message.train} is parked for this run, by its ceiling of 0."
                addresses, message = [train_address(message.train)], Answer(message.ticket, refusal)
            case Close():
                return self._posts_to_close(message)
            case ThrowSwitch():
                owners = (
                    it for it in self.plan.graph.sections for own in it.switches if own[0] == message.switch
                )
                addresses = (section_address(section.name) for section in owners)
            case ClearAlarm():
                addresses = [_raiser_of(message.alarm)]
            case EmergencyStop() | Resume():
                addresses = map(train_address, self.trains)
        posts = [Post(address, message) for address in addresses if address in self.rules]
        # A train must get its events in order, so if its edges go by way of the detector, they all do.
        for_train = posts and isinstance(message, Event) and isinstance(self.rules[posts[0].to], TrainRules)
        if DETECTOR in self.rules and (for_train or isinstance(message, Sensed)):
            return [Post(DETECTOR, message)]
        return posts

    def _posts_to_close(self, request: Close) -> list[Post]:
        router = self.plan.router
        locks = router.locks_named(router.sections_at(request.track))
        for address, network in self._networks.items():
            if network.reach & locks:
                return [Post(address, request)]
        refusal = (
            f"No train can come to {request.track}."
            if locks
            else f"There is no section or block {request.track[:100]!r}. `trainspotting check` lists them."
        )
        return [Post(train_address(train), Answer(request.ticket, refusal)) for train in self.trains][:1]

    def _add(self, rules: R) -> R:
        self.rules[rules.address] = rules
        return rules

    def _add_trains(self) -> None:
        plan = self.plan
        kind = self._rule_classes.real_track_train if plan.railway.real_sensors else self._rule_classes.train
        for train in (it for it in plan.trains if it not in self.removed):
            self.trains[train] = self._add(kind(plan, train, self._dispatchers.get(train)))

    def _add_sections(self, bookings: list[Booking], *, switches: Position | None) -> None:
        railway, inside = self.plan.railway, [booking for booking in bookings if booking.entered]
        for section in self.plan.graph.sections:
            for switch, _, _ in section.switches:
                self._add(self._rule_classes.switch(switch, railway.switch_label(switch), switches))
            if section.locked:
                served_by = (address for address, it in self._networks.items() if it.reach & section.bit)
                rules = self._add(
                    self._rule_classes.section(section, railway.dimensions, next(served_by, None))
                )
                self._seat(rules, [booking for booking in inside if booking.passage.section is section])

    def _seat(self, section: SectionRules, bookings: list[Booking]) -> None:
        tokens = section.seat(booking.request for booking in bookings)
        leader = None
        for booking, token in zip(bookings, tokens, strict=True):
            state = self.trains[booking.train].state
            holdings = (*state.holdings, Holding.of(booking.passage, Grant(token, leader)))
            state.holdings, leader = tuple(sorted(holdings, key=lambda it: it.start)), booking.train

    def _add_dispatchers(self, resumption: Resumption) -> None:
        pending, bookings = resumption.pending, resumption.bookings
        top_speed = self.plan.railway.dimensions.top_speed
        for address, network in self._networks.items():
            states = {train: self.trains[train].state for train in network.trains}
            routes = {train: pending[train] for train in states if train in pending}
            handovers = {train: it for train, it in resumption.handovers.items() if train in states}
            stages = {
                it: handovers[it].target if it in handovers else resumption.last_stage(it) for it in states
            }
            self._divert_newcomers(stages, handovers, network)
            lookahead = network.verdict.lookahead
            if resumption.records:
                lookahead = after_restart(network, list(stages.values()))
            elif lookahead and not isinstance(lookahead, Shunting):
                lookahead = lookahead.fork()
            if lookahead is None:
                raise RecordMismatchError
            router, follow = self.plan.router, self.plan.railway.follow
            dispatcher = self._add(
                self._rule_classes.dispatcher(address, stages, lookahead, network, router, follow=follow)
            )
            dispatcher.routes, dispatcher.handovers = routes, handovers
            dispatcher.leaving_backward = frozenset(
                train
                for train, state in states.items()
                if state.leaves_backward != (train in routes and routes[train].target.turn)
            )
            for train, stage in stages.items():
                self.trains[train].note_hand(stage)
            self._rescheduled += [
                Post(address, Reschedule(train))
                for train, stage in stages.items()
                if router.duty_of(train, stage).timetable != router.specs[train].timetable and not stage.hand
            ]
            dispatcher.state.ceilings = tuple(state.ceiling or top_speed for state in states.values())
            dispatcher.state.claims = tuple(
                Claim(it.passage.section, it.train, it.passage.along) for it in bookings if it.train in states
            )

    def _divert_newcomers(
        self, stages: dict[int, Stage], handovers: dict[int, Move], network: Network
    ) -> None:
        """A train that is new on the track must keep off what the others do. A parked one may have gone."""
        origins = stages | {train: move.origin for train, move in handovers.items()}
        parked = [train for train, stage in stages.items() if stage.parked]
        try:
            options = diverted(
                self.plan.router, stages, origins, closed_for(stages.values()), parked, network.reach
            )
        except NoJourneyError as error:
            raise RecordMismatchError from error
        for train, (stage, *_) in options.items():
            stages[train], handovers[train] = stage, Move.handover(origins[train], stage)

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
        detector.state.journalled = frozenset(
            it for own in self.trains.values() for it in own.counters.sensed
        )
        real = [rules for rules in self.trains.values() if isinstance(rules, RealTrackTrainRules)]
        for _, rules, cover in sorted(
            (claim for it in real for claim in _claims_of(it)), key=lambda it: it[0]
        ):
            if cover.sensor in detector.state.owned and cover not in rules.state.unproven:
                # Two trains start in one section, and this one comes second.
                rules.state.unproven += (cover,)
            detector.seat(rules.train, cover.sensor, proven=cover not in rules.state.unproven)


def actor_class(rules: Rules) -> type[RulesActor[Any]]:
    """The pykka actor that runs these rules."""
    return next(actor for kind, actor in _ACTORS if isinstance(rules, kind))


def _less(network: Network, removed: tuple[int, ...]) -> Network:
    """The way that was planned needs all the trains, so it goes with any of them."""
    trains = tuple(train for train in network.trains if train not in removed)
    return network if trains == network.trains else replace(network, trains=trains, verdict=Verdict(None))


def _claims_of(
    rules: RealTrackTrainRules,
) -> Iterator[tuple[tuple[bool, int, int], RealTrackTrainRules, Cover]]:
    """Each with its rank. A train that stands on a sensor comes first, and then leaders before followers."""
    state = rules.state
    for cover in state.claims:
        numbers = (it.token.number for it in state.holdings if it.start <= cover.start <= it.end)
        is_ahead = cover.start + rules.profile.dimensions.forward.earliest > state.course.near
        is_clear = is_ahead or has_passed(cover, state.course.near, rules.profile)
        yield (is_clear, next(numbers, 0), cover.start), rules, cover


def _raiser_of(alarm: str) -> str:
    """The address of the actor that raised an alarm, which goes by the alarm's name."""
    kind, _, rest = alarm.partition(" ")
    return {"switch": alarm, "train": f"train {rest.partition(' ')[0]}"}.get(kind, DETECTOR)
