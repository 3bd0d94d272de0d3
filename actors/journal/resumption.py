"""From a journal's records back to where the trains are, and who is in whose way."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from actors.journal.records import GrantRecord, Record, RouteRecord, StageRecord, TrainRecord
from actors.messages import Request
from actors.train.course import Course
from actors.train.train_rules import TrainRules
from track.planning.berths import Passage, passages_over
from track.planning.braking import TOP_SPEED
from track.planning.journeys import Move, stages_from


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
    """Puts the trains where the records have them. With no records, they stay where the map has them."""

    def __init__(self, trains: Mapping[int, TrainRules], records: Sequence[Record]) -> None:
        self.records, self._trains = records, trains
        self._positions = [record for record in records if isinstance(record, TrainRecord)]
        grants = [record for record in records if isinstance(record, GrantRecord)]
        try:
            for record in self._positions:
                _restore(trains[record.train], record)
            routes = (route for record in grants for route in record.routes)
            self.pending = {route.train: move for route in routes if (move := self._unentered(route))}
            """The route that each train had been given, if it had not entered it."""
        except (KeyError, StopIteration) as error:
            raise RecordMismatchError from error
        self.bookings = self._in_order([claim for record in grants for claim in record.claims])
        """In the order in which they were granted."""

    def await_switches(self) -> None:
        """Once the trains have their tokens: the switches that had not confirmed must still do so.

        So must all that lie ahead, since they may have moved while nothing watched them.
        """
        for record in self._positions:
            train = self._trains[record.train]
            train.state.unset = tuple(train.switches_ahead(also_px=record.unset_px))

    def _unentered(self, route: RouteRecord) -> Move | None:
        stage = self._trains[route.train].state.stage
        if stage is None:
            raise RecordMismatchError
        if StageRecord.of(stage) == route.target:
            return None
        return next(move for move in stage.moves if RouteRecord.of(route.train, move) == route)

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
                ranked.append((own.pop() if own else -1, booking))
        return [booking for _, booking in sorted(ranked, key=lambda pair: pair[0])]


def _restore(rules: TrainRules, record: TrainRecord) -> None:
    state, tally, link_at = rules.state, rules.tally, rules.plan.graph.link_at
    stages = stages_from([state.stage] if state.stage else [])
    state.stage = next(stage for stage in stages if StageRecord.of(stage) == record.stage)
    links = tuple(link_at[step] for step in record.links)
    state.course = Course(links, record.edges, record.near_px, record.backward)
    state.phase, state.held = record.phase, record.held
    state.unproven, state.doubt = record.unproven, record.doubt
    if record.ceiling is not None:
        state.ceiling = None if record.ceiling < 0 else record.ceiling
    tally.sensed = record.sensed
    # It may still be rolling at any speed that it has ever had.
    state.fastest, tally.speed = TOP_SPEED, record.top_speed
    tally.newest_event, tally.trips, tally.top_speed = record.event, record.trips, record.top_speed
