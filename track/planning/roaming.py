"""Rounds in a random order, for a train that is left to roam among the stations that it fits."""

from collections.abc import Iterator
from functools import cache
from random import Random

from track.planning.itinerary import distances
from track.planning.journeys import Stage
from track.planning.sections import Link

_TRIES = 6
_SPARE_CALLS = 4
"""Beyond one for each station. Some stations can be reached only by way of a second call at another."""


def tours(stage: Stage, dice: Random) -> Iterator[tuple[str, ...]]:
    """Lists of stations for the train at `stage`. Not all close into a round, so they get shorter."""
    berths = stage.journeys.berths

    @cache
    def stations_from(link: Link) -> dict[str, Link]:
        """The nearest platform of each."""
        ways_out = (link, link.reverse) if berths.profile.reverses else (link,)
        reached = distances(berths, (hop for it in ways_out for hop in berths.hops_from(it)))
        return {berths.platforms[it]: it for it in reversed(reached) if it in berths.platforms}

    most = len(set(berths.platforms.values())) + _SPARE_CALLS
    for attempt in range(_TRIES):
        link, tour = stage.berth, list[str]()
        for _ in range(max(2, most * (_TRIES - attempt) // _TRIES)):
            ahead = stations_from(link)
            names = [name for name, it in ahead.items() if stations_from(it) and [name] != tour[-1:]]
            if names:
                tour.append(dice.choice([name for name in names if name not in tour] or names))
                link = ahead[tour[-1]]
        if tour:
            yield tuple(tour)
