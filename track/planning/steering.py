"""The way of a train that is driven by hand: on without turning, over the legs that its driver has chosen.

The way is a journey like any other. It ends at the last berth from which the train could get back to its
timetable, or else goes round a ring for ever. At a fork with no choice it makes for the next fork that has
one, or else keeps to the ring that it is on, or else makes for the furthest station. Where two
legs do that, it leaves the one to others on which a train is idle, or which another driver has chosen.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from itertools import takewhile

from track.model.graph import Position
from track.model.names import Name
from track.planning.berths import Hop, locks_of
from track.planning.itinerary import Duty, Hand, distances, obeys
from track.planning.journeys import Move, Stage
from track.planning.routing import Router
from track.planning.sections import Link

Forks = Mapping[Name, Position]


class Steering:
    """For one train at `origin`, whose `duty` has the driver's choices but no way yet."""

    def __init__(
        self, router: Router, train: int, origin: Stage, duty: Duty, others: Iterable[Stage], reach: int
    ) -> None:
        """The way keeps within the locks in `reach`."""
        assert duty.hand is not None
        self._router, self._train, self._origin, self._reach = router, train, origin, reach
        self._hand = Hand(duty.hand.backward, duty.hand.chosen)
        self._duty = duty._replace(hand=self._hand)
        self._idling = router.journeys_for(train, self._duty)
        self._berths = self._idling.berths
        bound = [stage for stage in others if stage.hand or stage.idle]
        ways = (move.target for stage in bound for move in _moves_after(stage))
        self._busy = locks_of(stage.berth for stage in (*bound, *ways))
        self._way_back = cache(self._leg_to_go_on_by)

    def stages(self, *, turn: bool, loose: bool = False) -> tuple[Hand, list[Stage]]:
        """The way, and the stages by which the train can take it up. With a way of no length, it is idle.

        A `loose` way leaves the legs to the dispatcher, and ends where trains can pass. That needs no search
        on a crowded line. It is for a driver who has chosen none.
        """
        router, train, origin = self._router, self._train, self._origin
        under = router.links_to_leave(train, origin, turn=turn)
        forks = dict(self._hand.chosen)
        way, is_ring = self._walk(under, forks)
        ends = "" if is_ring else self._where_it_ends(way[-1] if way else under[-1], forks)
        if not way:
            hand = self._hand._replace(ends=ends)
            journeys = router.journeys_for(train, self._duty._replace(hand=hand))
            return hand, router.idle_takeovers(train, origin, journeys)
        last, legs = way[-1:], tuple(forks.items())
        if loose:
            last, legs = self._last_passing_place(under, way) or last, ()
            ends = ends if is_ring or way[-1] in last else "at the last place where trains can pass"
        then = self._way_back(last[0]) or 0
        hand = self._hand._replace(forks=legs, last=tuple(it.steps[0] for it in last), ends=ends, then=then)
        journeys = router.journeys_for(train, self._duty._replace(hand=hand))
        return hand, [it for it in router.takeovers(train, origin, journeys, (0, False)) if it.turn == turn]

    def _walk(self, under: tuple[Link, ...], forks: dict[Name, Position]) -> tuple[list[Link], bool]:
        """The berths in order, and whether the last is one that came before. It adds each leg to `forks`."""
        way, unpassed = list[Link](), set(forks)
        while hops := [it for it in self._berths.hops_from(*under) if self._is_open(it, forks)]:
            hop = hops[0] if len(hops) == 1 else self._likeliest(under[-1], hops, forks, unpassed)
            forks.update(hop.forks)
            unpassed -= hop.forks.keys()
            if hop.berth in way:
                return [*way, hop.berth], True
            way.append(hop.berth)
            under = (hop.berth,)
        return way, False

    def _last_passing_place(self, under: tuple[Link, ...], way: Sequence[Link]) -> list[Link]:
        """Its berths. On a ring, only a place that the train comes back to counts."""
        steps = list(zip([under, *((berth,) for berth in way)], way, strict=False))
        lap = way.index(way[-1]) + 1 if way[-1] in way[:-1] else 0
        places = (self._abreast(berth, before) for before, berth in reversed(steps[lap:]))
        return next((place for place in places if len(place) > 1), [])

    def _abreast(self, last: Link, before: tuple[Link, ...]) -> list[Link]:
        """The berths after `before` that would do as well as `last`, which comes first."""
        berths = self._berths

        def place_of(berth: Link) -> object:
            return berths.platforms.get(berth), {hop.berth for hop in berths.hops_from(berth)}

        others = (hop.berth for hop in berths.hops_from(*before) if self._is_open(hop, {}))
        return list(dict.fromkeys([last, *(it for it in others if place_of(it) == place_of(last))]))

    def _is_open(self, hop: Hop, forks: Forks) -> bool:
        return obeys(hop, forks) and not hop.locks & ~self._reach and self._way_back(hop.berth) is not None

    def _leg_to_go_on_by(self, berth: Link) -> int | None:
        """A call of its timetable for which the train could set off from `berth`."""
        journeys = self._idling
        for leg, call in enumerate(journeys.itinerary.calls):
            for turn in (False, True) if self._berths.profile.reverses else (False,):
                stage = journeys.stage_at(berth, leg, calls=berth in call.platforms, turn=turn)
                if stage.moves:
                    return stage.leg
        return None

    def _likeliest(self, here: Link, hops: Sequence[Hop], forks: Forks, unpassed: set[Name]) -> Hop:
        """Of those that lead to the first goal that any does: one that is free, and then the shortest."""
        berths = self._berths
        reached = {hop: distances(berths, [hop], lambda it: self._is_open(it, forks)) for hop in hops}

        def forks_after(berth: Link) -> set[Name]:
            return {name for it in berths.hops_from(berth) if self._is_open(it, forks) for name in it.forks}

        def distance_to_fork(hop: Hop, switch: Name) -> float:
            this_lap = takewhile(lambda it: it is not here, reached[hop])
            later = (reached[hop][it] for it in this_lap if switch in forks_after(it))
            return 0 if switch in hop.forks else next(later, math.inf)

        def distance_to_station(hop: Hop, name: str) -> float:
            return next(
                (far for it, far in reached[hop].items() if berths.platforms.get(it) == name), math.inf
            )

        everywhere = distances(berths, hops, lambda it: self._is_open(it, forks))
        stations = list(dict.fromkeys(berths.platforms[it] for it in everywhere if it in berths.platforms))
        goals = (
            *sorted(
                ([distance_to_fork(it, name) for it in hops] for name in forks if name in unpassed), key=min
            ),
            [reached[it].get(here, math.inf) for it in hops],
            *([distance_to_station(it, name) for it in hops] for name in stations[-1:]),
        )
        to_goal = dict(
            zip(hops, next((it for it in goals if min(it) < math.inf), [0] * len(hops)), strict=True)
        )
        return min(
            hops, key=lambda it: (to_goal[it] == math.inf, bool(it.berth.locks & self._busy), to_goal[it])
        )

    def _where_it_ends(self, last: Link, forks: Forks) -> str:
        if last.wrong_way:
            return "on one-way track"
        if not last.onward:
            return "at a buffer"
        for link in _links_after(last, forks):
            name = link.section.name
            if name in self._duty.closed:
                return f"before closed track, {name}"
            if name in self._duty.blocked:
                return f"before a parked train on {name}"
            if link.wrong_way:
                return f"before one-way track, {name}"
            if link.locks & ~self._reach:
                return f"before {name}, which is kept for other trains"
            if link in self._berths and self._way_back(link) is None:
                return f"before {name}, from which it could not get back"
        return "before track that has no room for it to stand"


def _links_after(last: Link, forks: Forks) -> Iterator[Link]:
    """The nearest first."""
    links, seen = [last], {last}
    for before in links:
        for link in before.onward:
            if link not in seen and (not link.fork or forks.get(link.steps[0].piece, link.fork) == link.fork):
                seen.add(link)
                links.append(link)
                yield link


def forks_ahead(stage: Stage) -> dict[Name, Position | None]:
    """Those on a driver's way beyond `stage`, in order. Each has its leg, unless the way is loose."""
    legs = dict(stage.hand.forks if stage.hand else ())
    return {switch: legs.get(switch) for move in _moves_after(stage) for switch in move.hop.forks}


def _moves_after(stage: Stage) -> Iterator[Move]:
    """To the end of the way, or once round."""
    seen = set[Stage]()
    while stage.moves and stage not in seen and not stage.journeys.itinerary.is_idle(stage.onward):
        seen.add(stage)
        yield stage.moves[0]
        stage = stage.moves[0].target
