"""Where a train goes: the stations that it calls at, over and over."""

import heapq
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum
from itertools import count
from typing import NamedTuple

from track.model.graph import Position, Step
from track.model.names import Name
from track.planning.berths import Berths, Hop
from track.planning.sections import Link


class DefaultService(Enum):
    """What trains do by default, if they do not start on a ring."""

    HOME = "shuttle between the furthest station and their own"
    ENDS = "shuttle from end to end"
    RING = "go round a ring if they can reach one"
    ONWARD = "run on from a through platform if that leads anywhere, such as round a reversing loop"


@dataclass(frozen=True)
class Call:
    station: str
    """Empty for the point at which laps are counted on a ring with no station. The train does not stop."""
    platforms: frozenset[Link]


@dataclass(frozen=True)
class Itinerary:
    calls: tuple[Call, ...]
    turns: bool = True
    """The train may turn at a through platform. At a dead end it always does."""
    turn_saves: float = 0
    """It does so only if that saves more than this."""
    once: int = 0
    """How many of the first calls are made only once."""
    idles: bool = False
    """After those the train is idle. It goes on toward the other calls only to get out of a train's way."""
    forks: tuple[tuple[Name, Position], ...] | None = None
    """For a train that is driven by hand: the legs that it must take until it is idle."""

    def after(self, leg: int) -> int:
        return leg + 1 if leg + 1 < len(self.calls) else self.once

    def is_idle(self, leg: int) -> bool:
        return self.idles and leg >= self.once


class Hand(NamedTuple):
    """What the driver of a train has chosen, and the way that has come of it."""

    backward: bool
    chosen: tuple[tuple[Name, Position], ...] = ()
    forks: tuple[tuple[Name, Position], ...] = ()
    """The leg at every fork on the way. Empty where the dispatcher chooses them all."""
    last: tuple[Step, ...] = ()
    """The first step of each berth at which the way may end, or a lap. Empty for a way of no length."""
    ends: str = ""
    """Where the way ends, in words that say why, such as "at a buffer". Empty on a ring."""
    then: int = 0
    """The call of its timetable toward which it would get out of the way from there."""


class Duty(NamedTuple):
    """What a train has been told to do, in the words that it was told in."""

    timetable: tuple[str, ...] | None
    """Its stations in the railway file at the time."""
    places: tuple[str, ...] | None = None
    """Where an operator has sent it instead."""
    repeat: bool = False
    ticket: str = ""
    """The operator's name for that request."""
    closed: tuple[str, ...] = ()
    """The sections that an operator has closed."""
    blocked: tuple[str, ...] = ()
    """The sections under other trains that an operator has parked."""
    parked: bool = False
    """It stays where it is, and is not even moved aside."""
    revision: int = 0
    """It counts a train's duties, so that one can be told from an earlier one in the same words."""
    hand: Hand | None = None
    """An operator drives it, and it has no `places`."""


def obeys(hop: Hop, forks: Mapping[Name, Position]) -> bool:
    return all(forks.get(switch, leg) == leg for switch, leg in hop.forks.items())


def calling_at(stations: Iterable[str], berths: Berths, *, turns: bool = True) -> Itinerary:
    platforms = berths.platforms
    calls = (
        Call(name, frozenset(link for link in platforms if platforms[link] == name)) for name in stations
    )
    return Itinerary(tuple(calls), turns)


def default_itinerary(
    berths: Berths, under: Sequence[Link], service: DefaultService = DefaultService.HOME
) -> Itinerary | None:
    """For a train that sets off forward from these links. None if it has nowhere to go."""
    first = berths.hops_from(*under)
    ahead = distances(berths, first)
    for berth in ahead:
        again = next((hop.berth for hop in berths.hops_from(berth) if under[-1] in hop.links), None)
        if again and berth in distances(berths, berths.hops_from(again)):
            return _round(berths, berth, first)
    home = berths.platforms.get(under[-1].reverse) or berths.platforms.get(under[-1])
    far = _furthest(berths, ahead, avoid=home)
    rings = (link for link in ahead if link in distances(berths, berths.hops_from(link)))
    if service is DefaultService.RING and (ring := next(rings, None)):
        return _round(berths, ring, first)
    if far is not None:
        beyond = distances(berths, berths.hops_from(far.reverse) or berths.hops_from(far))
        back = _furthest(berths, beyond, avoid=berths.platforms[far])
        halfway = beyond[back] // 2 if back else 0
        # A train that starts on the way has the furthest station behind it if it faces the nearer end.
        stations = {berths.platforms.get(link) for link, distance in beyond.items() if distance >= halfway}
        if (
            service is not DefaultService.HOME
            or home is None
            or home not in stations
            or home == berths.platforms[far]
        ):
            home = berths.platforms[back] if back else None
        if home is not None:
            return calling_at(dict.fromkeys([berths.platforms[far], home]), berths)
    ring = next(rings, None)
    return _round(berths, ring, first) if ring else None


def distances(
    berths: Berths, first: Iterable[Hop], is_open: Callable[[Hop], bool] | None = None
) -> dict[Link, int]:
    """To each berth that can be reached by one of the `first` hops without turning, nearest first."""
    order = count()
    heap = sorted((hop.length, next(order), hop.berth) for hop in first)
    found: dict[Link, int] = {}
    while heap:
        distance, _, berth = heapq.heappop(heap)
        if berth not in found:
            found[berth] = distance
            for hop in filter(is_open, berths.hops_from(berth)):
                heapq.heappush(heap, (distance + hop.length, next(order), hop.berth))
    return found


def _furthest(berths: Berths, reached: dict[Link, int], avoid: str | None) -> Link | None:
    """The nearest platform of the furthest station. It is `avoid` only if there is no other."""
    nearest: dict[str, Link] = {}
    for link in reached:
        if link in berths.platforms:
            nearest.setdefault(berths.platforms[link], link)
    others = [link for station, link in nearest.items() if station != avoid]
    return others[-1] if others else next(iter(nearest.values()), None)


def _round(berths: Berths, start: Link, hops: Sequence[Hop]) -> Itinerary:
    """By one of `hops` round the ring that `start` is on, always to the nearest station not yet called at."""
    ring = _ring_through(berths, start)
    left = {berths.platforms[link] for link in ring if link in berths.platforms}
    if not left:
        first = min(ring, key=lambda link: link.steps)
        before = next(link for link in ring if any(hop.berth is first for hop in berths.hops_from(link)))
        abreast = frozenset(hop.berth for hop in berths.hops_from(before) if hop.berth in ring)
        return Itinerary((Call("", abreast),), turns=False)
    stations: list[str] = []
    while left:
        start = next(it for it in distances(berths, hops) if it in ring and berths.platforms.get(it) in left)
        hops = berths.hops_from(start)
        stations.append(berths.platforms[start])
        left.remove(stations[-1])
    calls = calling_at(stations, berths).calls
    return Itinerary(
        tuple(Call(call.station, call.platforms.intersection(ring)) for call in calls), turns=False
    )


def _ring_through(berths: Berths, start: Link) -> dict[Link, None]:
    """The berths that can be reached from `start` and lead back to it."""
    ahead = distances(berths, berths.hops_from(start))
    before: dict[Link, list[Link]] = {}
    for link in ahead:
        for hop in berths.hops_from(link):
            before.setdefault(hop.berth, []).append(link)
    ring, pending = {start: None}, [start]
    while pending:
        for link in before.get(pending.pop(), ()):
            if link not in ring:
                ring[link] = None
                pending.append(link)
    return ring
