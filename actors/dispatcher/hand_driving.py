"""What a request to drive a train by hand would make of its journey, or why it is refused."""

from collections.abc import Iterator
from typing import NamedTuple

from bus.messages import DriveByHand
from track.model.graph import Position
from track.model.names import Name, spelt, the, typed_as
from track.planning.itinerary import Hand
from track.planning.journeys import Stage
from track.planning.routing import NoJourneyError, Router
from track.planning.steering import Steering, forks_ahead


class Heading(NamedTuple):
    """Whether a train runs backward, as seen from its engine."""

    now: bool
    on_leaving: bool
    """When it leaves the end of its route."""


def hand_after(request: DriveByHand, before: Hand | None, heading: Heading, router: Router) -> Hand:
    """The driver's choices, with no way yet. What the request does not name stays as it was."""
    backward = request.backward
    if backward is None:
        backward = before.backward if before else heading.now
    if backward and not router.specs[request.train].reverses:
        raise NoJourneyError(f"Train {request.train} cannot run backward, since it has `reverses = false`.")
    chosen = dict(before.chosen if before else ()) | _forks_named(request, router)
    return Hand(backward, tuple(chosen.items()))


def changes_only_speed(request: DriveByHand, before: Hand | None, after: Hand) -> bool:
    """Choices that are repeated beside a speed count for nothing, even at a fork that has been passed."""
    if before is None or (before.backward, before.chosen) != (after.backward, after.chosen):
        return False
    return request.speed is not None or not request.forks


def ways_for(
    request: DriveByHand, steering: Steering, backward: bool, heading: Heading, router: Router
) -> Iterator[list[Stage]]:
    """For each way that would do, the stages by which the train could take it up. Raises NoJourneyError."""
    train, turn = request.train, backward != heading.on_leaving
    hand, stages = steering.stages(turn=turn)
    direction = "backward" if backward else "forward"
    if not hand.last and backward != heading.now and request.speed != 0:
        raise NoJourneyError(f"Train {train} cannot go {direction}: its way would end at once, {hand.ends}.")
    if not stages:
        raise NoJourneyError(f"Train {train} cannot turn where it is. Let it draw up to a berth first.")
    ahead = forks_ahead(stages[0])
    for switch, position in _forks_named(request, router).items():
        if switch not in ahead:
            end = f" Its way would end {hand.ends}." if hand.ends else ""
            raise NoJourneyError(
                f"Train {train} cannot go {position} at {the('switch', switch)}, which would not be a fork "
                f"on its way {direction} beyond the route that it has already.{end}"
            )
    yield stages
    if hand.forks and not hand.chosen:
        yield steering.stages(turn=turn, loose=True)[1]


def _forks_named(request: DriveByHand, router: Router) -> dict[Name, Position]:
    forks: dict[Name, Position] = {}
    for text, position in request.forks:
        if (switch := typed_as(spelt(text), router.switches)) is None:
            raise NoJourneyError(f"There is no switch {spelt(text)[:100]!r}.")
        if forks.setdefault(switch, position) != position:
            raise NoJourneyError(f"Choose either left or right at {the('switch', switch)}.")
    return forks
