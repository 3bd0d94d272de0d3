"""What an operator's request would make of the trains' journeys, or why it is refused."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from random import Random

from msgspec.structs import replace

from actors.dispatcher.hand_driving import Heading, changes_only_speed, hand_after, ways_for
from actors.dispatcher.state import DispatcherState
from actors.messages import Reschedule
from bus.messages import Close, DriveByHand, Park, Roam, Send
from track.planning.diversions import closed_for, diverted
from track.planning.journeys import Stage
from track.planning.lookahead import Lookahead
from track.planning.network import Network
from track.planning.roaming import tours
from track.planning.routing import NoJourneyError, Router
from track.planning.sending import check_free_to_go, duty_for, take_up, way_with
from track.planning.shunting import Shunting
from track.planning.steering import Steering

RESCHEDULED = "timetable"
"""The ticket of a timetable that has changed in the railway file."""

Wish = Send | Roam | Park | Close | DriveByHand | Reschedule
Outcome = tuple[Mapping[int, Stage], Lookahead | Shunting]
"""Every train's stage, and what keeps them all running from there."""


@dataclass(frozen=True)
class Desk:
    router: Router
    network: Network
    stages: Mapping[int, Stage]
    origins: Mapping[int, Stage]
    """The same, but for a train that has yet to begin its newest journey: the stage that it will leave."""
    state: DispatcherState
    lookahead: Lookahead | Shunting
    leaving_backward: Collection[int]
    """The trains that will run backward when they leave their `origins`."""

    def outcome_of(self, request: Wish) -> Outcome:
        """Raises NoJourneyError."""
        match request:
            case Send():
                return self._send(request.train, request.places, request.ticket, repeat=request.repeat)
            case Reschedule():
                return self._send(request.train, None, RESCHEDULED, repeat=False)
            case Roam():
                return self._roam(request)
            case Park():
                parked = self._parked | {request.train} if request.parked else self._parked - {request.train}
                return self._divert(closed_for(self.stages.values()), parked)
            case Close():
                return self._close(request)
            case DriveByHand():
                return self._drive(request)

    @property
    def _parked(self) -> set[int]:
        return {train for train, stage in self.stages.items() if stage.parked}

    def _send(self, train: int, places: tuple[str, ...] | None, ticket: str, *, repeat: bool) -> Outcome:
        old, timetable = self.router.duty_of(train, self.stages[train]), self.router.specs[train].timetable
        duty = old._replace(
            timetable=timetable,
            places=places,
            repeat=repeat,
            ticket=ticket,
            revision=old.revision + 1,
            hand=None,
        )
        if places is not None:
            duty = duty_for(self.stages[train], duty)
        stages = {**self.stages, train: self.origins[train]}
        stage, lookahead = take_up(self.router, self.network, stages, train, duty, self.lookahead)
        return {**stages, train: stage}, lookahead

    def _roam(self, request: Roam) -> Outcome:
        refusal = NoJourneyError(f"Train {request.train} can reach no station that it fits.")
        for tour in tours(self.stages[request.train], Random(request.ticket)):
            try:
                return self._send(request.train, tour, request.ticket, repeat=True)
            except NoJourneyError as error:
                refusal = error
        raise refusal

    def _drive(self, request: DriveByHand) -> Outcome:
        """A change of speed alone is refused only for a parked train that has got to its berth."""
        train, router = request.train, self.router
        stage, origin, heading = self.stages[train], self.origins[train], self._heading_of(train)
        old, hand = router.duty_of(train, stage), hand_after(request, stage.hand, heading, router)
        duty = old._replace(
            places=None, repeat=False, ticket=request.ticket, revision=old.revision + 1, hand=hand
        )
        if only_speed := changes_only_speed(request, old.hand, hand):
            if not request.speed or self._keeps_its_way(train):
                return self.stages, self.lookahead
            request = replace(request, forks=())
        check_free_to_go(router, train, origin, duty)
        try:
            others = (it for it in self.stages.values() if it is not stage)
            steering = Steering(router, train, origin, duty, others, self.network.reach)
            for options in ways_for(request, steering, hand.backward, heading, router):
                if outcome := way_with(self.network, self.stages, {train: options}, self.lookahead):
                    return outcome
            raise NoJourneyError(
                f"No order of moves was found that takes train {train} that way and leaves every train a way "
                "out. Choose another leg at a fork, or try again when the trains have moved."
            )
        except NoJourneyError:
            # Its way has ended, and cannot be made longer.
            if only_speed:
                return self.stages, self.lookahead
            raise

    def _keeps_its_way(self, train: int) -> bool:
        """When it is given a speed. A new way ends all promises, so a run of speeds would starve others."""
        stage, state = self.stages[train], self.state
        if stage.parked:
            return self._is_on_its_way(train)
        return not stage.idle or (bool(state.promised) and train not in state.standing)

    def _heading_of(self, train: int) -> Heading:
        """A train that will turn at the end of its route counts as turned once it has no other track."""
        origin, on_leaving = self.origins[train], train in self.leaving_backward
        return Heading(
            on_leaving != (origin.turn and origin.leg >= 0 and self._is_on_its_way(train)), on_leaving
        )

    def _is_on_its_way(self, train: int) -> bool:
        """It has track beside the berth at which its route ends."""
        berth = self.origins[train].locks
        return any(it.train == train and not it.section.bit & berth for it in self.state.claims)

    def _close(self, request: Close) -> Outcome:
        sections, closed = self.router.sections_at(request.track), closed_for(self.stages.values())
        if not request.closed:
            return self._divert(closed - sections, self._parked)
        locks = self.router.locks_named(sections)
        if locks & ~self.network.reach:
            raise NoJourneyError(
                f"Other trains use a part of {request.track}. Close its sections one by one."
            )
        for claim in self.state.claims:
            if claim.section.bit & locks:
                raise NoJourneyError(
                    f"Train {claim.train} is on {request.track}, or has a route over it. "
                    "Try again when it has left."
                )
        return self._divert(closed | sections, self._parked)

    def _divert(self, closed: Collection[str], parked: Collection[int]) -> Outcome:
        options = diverted(self.router, self.stages, self.origins, closed, parked, self.network.reach)
        if not options:
            return self.stages, self.lookahead
        if outcome := way_with(self.network, self.stages, options):
            return outcome
        raise NoJourneyError(
            "No order of moves was found that would then leave every train a way out. "
            "Try again when the trains have moved, or send some of them elsewhere first."
        )
