"""Whether a train can take up another journey from where it is, and still leave every train a way out."""

from collections.abc import Mapping, Sequence
from itertools import groupby, islice, product

from track.model.names import listed
from track.planning.itinerary import Duty
from track.planning.journeys import Stage, unparked
from track.planning.lookahead import Lookahead
from track.planning.network import RUNNING_EFFORT, Network, by_shunting, going_forward, locks_used
from track.planning.position import Position
from track.planning.routing import NoJourneyError, Router, next_station
from track.planning.searching import Searching
from track.planning.shunting import Shunting

_MOST_PICKS = 4
"""How many ways are tried to turn some of the trains and not others."""
_RESTART_TRIES = 10
"""After a restart the trains cannot run at all without shunting moves, so that search may take longer."""


def duty_for(stage: Stage, wish: Duty) -> Duty:
    """The wish with no place twice running. With no place, it is for the next station after `stage`."""
    places = tuple(place for place, _ in groupby(wish.places or next_station(stage)))
    repeat = wish.repeat and bool(wish.places)
    if repeat and len(places) > 1 and places[0] == places[-1]:
        places = places[:-1]
    return wish._replace(places=places, repeat=repeat)


def check_free_to_go(router: Router, train: int, origin: Stage, duty: Duty) -> None:
    """Raises NoJourneyError if the train can take up no such duty, wherever that leads."""
    if duty.parked:
        raise NoJourneyError(f"Train {train} is parked. `trainspotting start {train}` starts it.")
    if router.has_unlocked_track and (duty.places is not None or duty.hand):
        deed = "driven" if duty.hand else "sent"
        raise NoJourneyError(f"No train can be {deed} while some track has no lock. Remove `unlocked`.")
    if origin.leg < 0 and not origin.hops:
        raise NoJourneyError(f"Train {train} starts in one section with another, and must first leave it.")


def take_up(
    router: Router,
    network: Network,
    stages: Mapping[int, Stage],
    train: int,
    duty: Duty,
    before: Lookahead | Shunting,
) -> tuple[Stage, Lookahead | Shunting]:
    """The train's new stage, and what keeps all trains running from there. Raises NoJourneyError."""
    origin = stages[train]
    check_free_to_go(router, train, origin, duty)
    where = listed(duty.places) if duty.places else "its stations"
    options = router.takeovers(train, origin, router.journeys_for(train, duty))
    if not options:
        turning = "only where it is and at its calls" if router.specs[train].reverses else "nowhere"
        shut = listed((*duty.closed, *duty.blocked)) if duty.closed or duty.blocked else ""
        raise NoJourneyError(
            f"Train {train} has no way to {where} and on from there. It can turn {turning}."
            + (shut and f" This track is closed, or has a parked train: {shut}.")
        )
    if found := way_with(network, stages, {train: options}, before):
        return found[0][train], found[1]
    raise NoJourneyError(
        f"No order of moves was found that takes train {train} to {where} and leaves every train a way out. "
        "Try again when the trains have moved, or send another train away first."
    )


def way_with(
    network: Network,
    stages: Mapping[int, Stage],
    options: Mapping[int, Sequence[Stage]],
    before: Lookahead | Shunting | None = None,
) -> tuple[dict[int, Stage], Lookahead | Shunting] | None:
    """All the stages, with one of its options for each train that has some, and what keeps them running."""
    allowed = (
        [it for it in own if network.is_alone_on_its_track or not locks_used([it]) & ~network.reach]
        for own in options.values()
    )
    picks = islice(product(*allowed), _MOST_PICKS)
    positions = [{**stages, **dict(zip(options, pick, strict=True))} for pick in picks]
    for position in positions:
        if lookahead := going_forward(unparked(position.values()), RUNNING_EFFORT, before).lookahead:
            return position, lookahead
    for position in positions if network.is_alone_on_its_track else ():
        if shunting := by_shunting(unparked(position.values()), RUNNING_EFFORT):
            return position, shunting
    return None


def after_restart(network: Network, stages: Sequence[Stage]) -> Lookahead | Shunting | None:
    """None if the trains are shown to jam."""
    stages = unparked(stages)
    planned, position = network.verdict.lookahead, Position(stages)
    if planned and not isinstance(planned, Shunting):
        lookahead = planned.fork()
        if lookahead.knows(position) and not lookahead.is_jammed(position):
            return lookahead
    verdict = going_forward(stages, RUNNING_EFFORT)
    if found := verdict.lookahead or by_shunting(stages, _RESTART_TRIES * RUNNING_EFFORT):
        return found
    if verdict.jam or not all(stage.moves for stage in stages):
        return None
    search = Searching(stages)
    return None if search.is_jammed(position) else search
