"""From a journal's records back to where the trains are, and who is in whose way."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from actors.journal.records import GrantRecord, Record, RouteRecord, StageRecord, TrainRecord
from actors.messages import Request, dispatcher_address
from actors.train.course import Course
from actors.train.real_track.real_track_rules import RealTrackTrainRules
from actors.train.switching import switches_ahead
from actors.train.train_rules import TrainRules
from track.planning.berths import Passage, passages_over
from track.planning.itinerary import Duty
from track.planning.journeys import Journeys, Move, Stage, stages_from
from track.planning.plan import Plan
from track.planning.routing import NoJourneyError


class RecordMismatchError(Exception):
    """The records are not of this plan."""


class Booking(NamedTuple):
    """A train's place in a section, or in its queue."""

    train: int
    passage: Passage
    entered: bool

    @property
    def request(self) -> Request:
        return Request(self.train, self.passage.along)


class Resumption:
    """Puts the trains where the records have them. With no records, they stay at their starts."""

    def __init__(self, plan: Plan, trains: Mapping[int, TrainRules], records: Sequence[Record]) -> None:
        self.records, self._trains, self._departures = records, trains, plan.departures
        self._positions = [it for it in records if isinstance(it, TrainRecord) and not it.removed]
        grants = [record for record in records if isinstance(record, GrantRecord)]
        if any(record.handovers is not None for record in grants):
            # Trains that once had a dispatcher each may share one now, whose record has replaced theirs.
            in_use = set(map(dispatcher_address, range(len(plan.networks))))
            grants = [record for record in grants if record.dispatcher in in_use]
        self._plan = plan
        self._journeys: dict[tuple[int, Duty], Journeys] = {}
        self._stages: dict[tuple[int, StageRecord], Stage] = {}
        try:
            for record in self._positions:
                trains[record.train].state.stage = self._stage(record.train, record.stage)
                _restore(trains[record.train], record)
            routes = (route for record in grants for route in record.routes)
            self.pending = {route.train: move for route in routes if (move := self._unentered(route))}
            """The route that each train had been given, if it had not entered it."""
            self.handovers = {
                it.train: Move.handover(self.last_stage(it.train), self._stage(it.train, it.target))
                for record in grants
                for it in record.handovers or ()
            }
        except (LookupError, StopIteration, NoJourneyError) as error:
            raise RecordMismatchError from error
        self.bookings = self._in_order([claim for record in grants for claim in record.claims])
        """In the order in which they were granted."""

    def await_switches(self) -> None:
        """Once the trains have their tokens: the switches that had not confirmed must still do so.

        So must all that lie ahead, since they may have moved while nothing watched them.
        """
        for record in self._positions:
            train = self._trains[record.train]
            train.state.unset = tuple(switches_ahead(train.state, also=record.unset))

    def last_stage(self, train: int) -> Stage:
        """Where the last route ends that a train was given."""
        stage = self.pending[train].target if train in self.pending else self._trains[train].state.stage
        if stage is None:
            raise RecordMismatchError
        return stage

    def _stage(self, train: int, record: StageRecord) -> Stage:
        if (train, record) not in self._stages:
            self._stages[train, record] = self._find_stage(train, record)
        return self._stages[train, record]

    def _find_stage(self, train: int, record: StageRecord) -> Stage:
        router, start = self._plan.router, self._plan.trains[train].start
        berth = self._plan.graph.link_at[record.berth]
        if start is None:
            raise RecordMismatchError
        if record.duty is None or record.came_for is None:
            wanted = berth, record.leg, record.calls
            return next(
                it for it in stages_from([start]) if (it.berth, it.leg, it.call is not None) == wanted
            )
        if record == StageRecord.of(start, router.duty_of(train, start)):
            return start
        if (train, record.duty) not in self._journeys:
            self._journeys[train, record.duty] = router.journeys_for(train, record.duty)
        journeys = self._journeys[train, record.duty]
        if record.leg >= 0:
            return journeys.stage_at(berth, record.came_for, calls=record.calls, turn=record.turn)
        stage = router.start_at(train, journeys, berth, record.came_for, turn=record.turn)
        # A train that starts in one section with another has a place in the order of leaving it.
        if stage is None or not start.hops:
            raise RecordMismatchError
        return stage

    def _unentered(self, route: RouteRecord) -> Move | None:
        stage, target = self._trains[route.train].state.stage, self._stage(route.train, route.target)
        if stage is None:
            raise RecordMismatchError
        if stage is target:
            return None
        if stage.journeys is not target.journeys:
            return Move.handover(stage, target)
        return next(
            move
            for move in stage.every_move()
            if move.target is target and tuple(link.steps[0] for link in move.hop.links) == route.links
        )

    def _in_order(self, granted: list[tuple[str, int]]) -> list[Booking]:
        """`granted` may list older claims that have since been released, so it is matched from its end."""
        places: dict[tuple[str, int], list[int]] = {}
        for place, claim in enumerate(granted):
            places.setdefault(claim, []).append(place)
        ranked = []
        for train, rules in self._trains.items():
            held = passages_over(rules.state.course.links)
            bookings = [Booking(train, passage, True) for passage in held if passage.section.locked]
            if train in self.pending:
                bookings += (Booking(train, passage, False) for passage in self.pending[train].hop.passages)
            for booking in reversed(bookings):
                own = places.get((booking.passage.section.name, train))
                ranked.append((own.pop() if own else self._rank_at_start(booking), booking))
        return [booking for _, booking in sorted(ranked, key=lambda pair: pair[0])]

    def _rank_at_start(self, booking: Booking) -> int:
        """Below that of any grant."""
        order = self._departures.get(booking.passage.section, ())
        return order.index(booking.train) - len(order) if booking.train in order else -1


def _restore(rules: TrainRules, record: TrainRecord) -> None:
    state, counters, link_at = rules.state, rules.counters, rules.plan.graph.link_at
    links = tuple(link_at[step] for step in record.links)
    profile, car = rules.profile, rules.plan.railway.dimensions.car
    # Release 0dba108 wrote where an edge comes going forward, which is less than a car from its latest place.
    edges = (
        edge
        for edge in profile.edges_along(links, record.backward)
        if any(it[1:] == (edge.sensor, edge.active) and abs(it[0] - edge.latest) < car for it in record.edges)
    )
    state.course = Course(links, tuple(edges), record.near, record.backward, record.reserve)
    state.phase, state.held = record.phase, record.held
    if record.ceiling is not None:
        state.ceiling = None if record.ceiling < 0 else record.ceiling
    # It may still be rolling at any speed that it has ever had.
    state.fastest, counters.speed = profile.brakes.top_speed, record.top_speed
    counters.newest_event, counters.sensed = record.event, record.sensed
    counters.trips, counters.top_speed = record.trips, record.top_speed
    if isinstance(rules, RealTrackTrainRules):
        rules.resume_from(record.near if record.seen is None else record.seen, record.owed)
        rules.state.doubt = record.doubt
        rules.state.unproven = tuple(
            cover
            for cover in rules.state.claims
            if any(
                sensor == cover.sensor and abs(start - cover.start) < car for start, sensor in record.unproven
            )
        )
