"""New journeys for all trains of a network, which keep off closed track and the berths of parked trains.

Each train's duty lists what it keeps off, so the journal has that wherever it has the train.
"""

from collections.abc import Collection, Mapping

from track.planning.itinerary import Duty
from track.planning.journeys import Stage
from track.planning.routing import NoJourneyError, Router
from track.planning.steering import Steering


def closed_for(stages: Collection[Stage]) -> frozenset[str]:
    """The names of the sections that are closed."""
    return frozenset(name for it in stages if it.journeys.duty for name in it.journeys.duty.closed)


def diverted(
    router: Router,
    stages: Mapping[int, Stage],
    origins: Mapping[int, Stage],
    closed: Collection[str],
    parked: Collection[int],
    reach: int,
) -> dict[int, list[Stage]]:
    """For each train whose duty must change, the stages by which it could go on, the likeliest first.

    `origins` differs from `stages` where a train has yet to begin a journey. One that is driven by hand gets
    a new way within the locks in `reach`. Raises NoJourneyError.
    """
    blocked = router.sections_in(sum(stages[train].locks for train in parked))
    options = {}
    for train, stage in stages.items():
        duty = router.duty_of(train, stage)
        wanted = duty._replace(
            closed=tuple(sorted(closed)), blocked=() if train in parked else blocked, parked=train in parked
        )
        if wanted != duty:
            wanted = wanted._replace(revision=duty.revision + 1)
            options[train] = _going_on(router, train, stages, origins[train], wanted, reach)
    return options


def _going_on(
    router: Router, train: int, stages: Mapping[int, Stage], origin: Stage, duty: Duty, reach: int
) -> list[Stage]:
    """The train keeps its place in its list of calls."""
    if router.has_unlocked_track:
        raise NoJourneyError("No train can be diverted while some track has no lock. Remove `unlocked`.")
    if origin.leg < 0 and not origin.hops:
        raise NoJourneyError(f"Train {train} starts in one section with another, and must first leave it.")
    stage = stages[train]
    journeys, has_begun = router.journeys_for(train, duty), stage is origin
    leg = stage.onward if has_begun else stage.came_for
    if journeys.itinerary.is_idle(leg):
        progress = journeys.itinerary.once, not has_begun and bool(stage.call)
        options = router.takeovers(train, origin, journeys, progress) or router.idle_takeovers(
            train, origin, journeys
        )
    elif duty.hand:
        steering = Steering(
            router, train, origin, duty, (it for it in stages.values() if it is not stage), reach
        )
        _, options = steering.stages(turn=stage.turn and not has_begun, loose=not duty.hand.forks)
    else:
        options = router.takeovers(train, origin, journeys, (leg, not has_begun and bool(stage.call)))
    if not options:
        fate = "get out of the way of others" if journeys.itinerary.is_idle(leg) else "reach all its stations"
        raise NoJourneyError(f"Train {train} could no longer {fate}. Park it, or send it elsewhere, first.")
    return sorted(options, key=lambda it: it.turn != (stage.turn and not has_begun))
