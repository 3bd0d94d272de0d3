"""What an operator's request would make of the trains' journeys, or why it is refused."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from random import Random

from actors.dispatcher.state import Claim
from actors.messages import Reschedule
from bus.messages import Close, Park, Roam, Send
from track.planning.diversions import closed_for, diverted
from track.planning.journeys import Stage
from track.planning.lookahead import Lookahead
from track.planning.network import Network
from track.planning.roaming import tours
from track.planning.routing import NoJourneyError, Router
from track.planning.sending import duty_for, take_up, way_with
from track.planning.shunting import Shunting

RESCHEDULED = "timetable"
"""The ticket of a timetable that has changed in the railway file."""

Wish = Send | Roam | Park | Close | Reschedule
Outcome = tuple[Mapping[int, Stage], Lookahead | Shunting]
"""Every train's stage, and what keeps them all running from there."""


@dataclass(frozen=True)
class Desk:
    router: Router
    network: Network
    stages: Mapping[int, Stage]
    origins: Mapping[int, Stage]
    """The same, but for a train that has yet to begin its newest journey: the stage that it will leave."""
    claims: Sequence[Claim]
    lookahead: Lookahead | Shunting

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

    @property
    def _parked(self) -> set[int]:
        return {train for train, stage in self.stages.items() if stage.parked}

    def _send(self, train: int, places: tuple[str, ...] | None, ticket: str, *, repeat: bool) -> Outcome:
        old, timetable = self.router.duty_of(train, self.stages[train]), self.router.specs[train].timetable
        duty = old._replace(
            timetable=timetable, places=places, repeat=repeat, ticket=ticket, revision=old.revision + 1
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

    def _close(self, request: Close) -> Outcome:
        sections, closed = self.router.sections_at(request.track), closed_for(self.stages.values())
        if not request.closed:
            return self._divert(closed - sections, self._parked)
        locks = self.router.locks_named(sections)
        if locks & ~self.network.reach:
            raise NoJourneyError(
                f"Other trains use a part of {request.track}. Close its sections one by one."
            )
        for claim in self.claims:
            if claim.section.bit & locks:
                raise NoJourneyError(
                    f"Train {claim.train} is on {request.track}, or has a route over it. "
                    "Try again when it has left."
                )
        return self._divert(closed | sections, self._parked)

    def _divert(self, closed: Collection[str], parked: Collection[int]) -> Outcome:
        options = diverted(self.router, self.stages, self.origins, closed, parked)
        if not options:
            return self.stages, self.lookahead
        if outcome := way_with(self.network, self.stages, options):
            return outcome
        raise NoJourneyError(
            "No order of moves was found that would then leave every train a way out. "
            "Try again when the trains have moved, or send some of them elsewhere first."
        )
