"""Every way in which a train may work its itinerary, as a graph of stages and moves.

Each move brings the train nearer to its next call, so a train that keeps moving keeps making trips.
An aside is any other step that a train could take. It is made only to let another train pass.
"""

import heapq
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import count

from track.planning.berths import Berths, Hop
from track.planning.itinerary import Duty, Hand, Itinerary, obeys
from track.planning.sections import Link


@dataclass(eq=False)
class Stage:
    """A train at a berth, or where it starts, and bound for one of its calls."""

    journeys: "Journeys"
    berth: Link
    came_for: int
    """The index of the call that it was bound for when it came here."""
    leg: int
    """The index of its next call, or -1 at the start."""
    locks: int
    """The sections that it occupies."""
    call: str | None = None
    """The station at which it calls here. Empty where it passes a call without making it."""
    turn: bool = False
    """It leaves the other way."""
    is_origin: bool = False
    """The itinerary starts over here."""
    moves: tuple["Move", ...] = ()
    """The default first."""
    hops: tuple[Hop, ...] = ()
    """All by which it could leave."""
    _every_move: tuple["Move", ...] | None = None

    @property
    def bound_for(self) -> str:
        return "" if self.idle else self.journeys.itinerary.calls[self.onward].station

    @property
    def onward(self) -> int:
        """The index of its next call, also at the start."""
        return self.came_for if self.leg < 0 else self.leg

    @property
    def idle(self) -> bool:
        """It has nowhere to go, and moves only to get out of the way."""
        return self.parked or self.journeys.itinerary.is_idle(self.onward)

    @property
    def parked(self) -> bool:
        """No other train's journeys lead over its berth, so no look-ahead need know of it."""
        return self.journeys.duty is not None and self.journeys.duty.parked

    @property
    def hand(self) -> Hand | None:
        return self.journeys.duty.hand if self.journeys.duty else None

    @property
    def is_at_rest(self) -> bool:
        """A train comes to rest here before it asks for more."""
        return bool(self.call or self.turn or self.leg < 0)

    @property
    def choices(self) -> int:
        """How many moves the trains that leave here are spread over. With none, they leave by an aside."""
        return len(self.moves or self.hops)

    def every_move(self) -> tuple["Move", ...]:
        """Its moves, and then its asides."""
        if self._every_move is None:
            self._every_move = (*self.moves, *self.journeys.asides(self))
        return self._every_move

    def __repr__(self) -> str:
        return f"<stage {self.berth.steps[-1].piece} for {self.bound_for or 'a lap'}>"


@dataclass(eq=False)
class Move:
    origin: Stage
    hop: Hop
    target: Stage
    only_if: int = 0
    """For a move onto a track with no lock: another train must have one of these sections."""

    @classmethod
    def handover(cls, origin: Stage, target: Stage) -> "Move":
        """The train stays where it is, and takes up other journeys."""
        return cls(origin, Hop((), target.locks, 0, target.berth), target)

    @property
    def is_handover(self) -> bool:
        return self.origin.journeys is not self.target.journeys


class Journeys:
    """The stages of one itinerary, shared by all trains of one profile that work it."""

    def __init__(
        self, berths: Berths, itinerary: Itinerary, preferred: int = 0, duty: Duty | None = None
    ) -> None:
        """At a fork, a hop through one of the `preferred` sections comes before a shorter one."""
        self.berths = berths
        self.itinerary = itinerary
        self.duty = duty
        """None for the timetable that the railway file has now."""
        self._preferred, self._forks = preferred, dict(itinerary.forks or ())
        self._stages: dict[tuple[Link, int, bool, bool], Stage] = {}
        self._unexplored: list[Stage] = []
        self._before: dict[Link, dict[Hop, Link]] = {}
        self._known: set[Link] = set()
        self._to_go: list[dict[Link, int]] = []

    def start(self, under: tuple[Link, ...], locks: int, leg: int, *, turn: bool) -> Stage | None:
        """The first stage of a train that sets off from `under`. None if it cannot work the itinerary."""
        hops = self.berths.hops_from(*under)
        self._learn(hop.berth for hop in hops)
        stage = Stage(self, under[-1], leg, -1, locks, turn=turn, hops=hops)
        stage.moves = self._moves(stage, hops, leg)
        self._explore()
        return stage if stage.moves else None

    def stage_at(self, berth: Link, leg: int, *, calls: bool, turn: bool) -> Stage:
        """For a train that has come to `berth` bound for call `leg`. It may have no move that leads on."""
        if not self._known.issuperset((berth, berth.reverse)):
            self._learn((berth, berth.reverse))
        stage = self._stage(berth, leg, calls, turn)
        self._explore()
        return stage

    def asides(self, stage: Stage) -> Iterator[Move]:
        """Each hop that is no move of `stage`, and if the train may reverse, each with a turn after it."""
        if self._is_steered(stage.onward):
            return
        known = {(move.hop, move.target) for move in stage.moves}
        for hop in stage.hops:
            calls = self._to_go[stage.onward].get(hop.berth) == 0
            for turn in (False, True) if self.berths.profile.reverses else (False,):
                target = self.stage_at(hop.berth, stage.onward, calls=calls, turn=turn)
                if target.hops and (hop, target) not in known:
                    yield Move(stage, hop, target)

    def distance_on(self, stage: Stage) -> float:
        """To its next call, by its moves."""
        shortest = self._shortest(stage.hops, stage.onward)
        return math.inf if shortest is None else shortest

    def distance_left(self, stage: Stage) -> int:
        """About as far as its next call is, if it could turn where it is."""
        to_go = self._to_go[stage.onward]
        return min((to_go[it] for it in (stage.berth, stage.berth.reverse) if it in to_go), default=0)

    def _is_steered(self, leg: int) -> bool:
        """The train then goes only where its driver has chosen."""
        return self.itinerary.forks is not None and not self.itinerary.is_idle(leg)

    def _open(self, hops: Iterable[Hop], leg: int) -> Iterable[Hop]:
        return [hop for hop in hops if obeys(hop, self._forks)] if self._is_steered(leg) else hops

    def _learn(self, berths: Iterable[Link]) -> None:
        """Extend the distances to cover all that can be reached from these berths."""
        platforms = [link for call in self.itinerary.calls for link in call.platforms]
        pending = [*berths, *platforms, *(link.reverse for link in platforms)]
        known = len(self._known)
        while pending:
            link = pending.pop()
            if link not in self._known:
                self._known.add(link)
                for hop in self.berths.hops_from(link):
                    self._before.setdefault(hop.berth, {})[hop] = link
                    pending.append(hop.berth)
        if len(self._known) > known:
            self._measure()

    def _measure(self) -> None:
        """A platform counts only if the train can go on from it to the next call, and so on for ever."""
        goals = [[link for link in call.platforms if link in self.berths] for call in self.itinerary.calls]
        while True:
            self._to_go = [self._distances_to(platforms, leg) for leg, platforms in enumerate(goals)]
            usable = [
                [link for link in platforms if self._departure(link, self.itinerary.after(leg)) is not None]
                for leg, platforms in enumerate(goals)
            ]
            if usable == goals:
                return
            goals = usable

    def _distances_to(self, platforms: list[Link], leg: int) -> dict[Link, int]:
        order, is_steered = count(), self._is_steered(leg)
        heap = [(0, next(order), link) for link in platforms]
        to_go: dict[Link, int] = {}
        while heap:
            distance, _, link = heapq.heappop(heap)
            if link not in to_go:
                to_go[link] = distance
                for hop, before in self._before.get(link, {}).items():
                    if not is_steered or obeys(hop, self._forks):
                        heapq.heappush(heap, (distance + hop.length, next(order), before))
        return to_go

    def _shortest(self, hops: Iterable[Hop], leg: int) -> int | None:
        to_go, hops = self._to_go[leg], self._open(hops, leg)
        return min((hop.length + to_go[hop.berth] for hop in hops if hop.berth in to_go), default=None)

    def _departure(self, platform: Link, leg: int) -> bool | None:
        """Whether a train turns at `platform` to reach call `leg`. None if it cannot get there."""
        forward = self._shortest(self.berths.hops_from(platform), leg)
        back = self._shortest(self.berths.hops_from(platform.reverse), leg) if self.itinerary.turns else None
        if back is None:
            return None if forward is None else False
        if forward is None or self.itinerary.is_idle(leg):
            return forward is None
        return back + self.itinerary.turn_saves < forward

    def _reached(self, berth: Link, leg: int) -> Stage:
        """The stage that a train bound for call `leg` reaches at `berth`."""
        calls = self._to_go[leg][berth] == 0
        return self._stage(
            berth, leg, calls, calls and bool(self._departure(berth, self.itinerary.after(leg)))
        )

    def _stage(self, berth: Link, leg: int, calls: bool, turn: bool) -> Stage:
        itinerary, key = self.itinerary, (berth, leg, calls, turn)
        if key not in self._stages:
            stage = Stage(self, berth, leg, itinerary.after(leg) if calls else leg, berth.locks, turn=turn)
            if calls:
                stage.call = "" if itinerary.is_idle(leg) else itinerary.calls[leg].station
                stage.is_origin = leg == itinerary.once
            self._stages[key] = stage
            self._unexplored.append(stage)
        return self._stages[key]

    def _explore(self) -> None:
        while self._unexplored:
            stage = self._unexplored.pop()
            stage.hops = self.berths.hops_from(stage.berth.reverse if stage.turn else stage.berth)
            stage.moves = self._moves(stage, stage.hops, stage.leg)

    def _moves(self, stage: Stage, hops: tuple[Hop, ...], leg: int) -> tuple[Move, ...]:
        to_go, shortest = self._to_go[leg], self._shortest(hops, leg)
        nearer = [
            hop
            for hop in self._open(hops, leg)
            if hop.berth in to_go and (to_go[hop.berth] < (shortest or 0) or not hop.links)
        ]
        nearer.sort(
            key=lambda hop: (-(hop.locks & self._preferred).bit_count(), hop.length + to_go[hop.berth])
        )
        return tuple(Move(stage, hop, self._reached(hop.berth, leg)) for hop in nearer)


def unparked(stages: Iterable[Stage]) -> tuple[Stage, ...]:
    return tuple(stage for stage in stages if not stage.parked)


def stages_from(starts: Iterable[Stage], *, asides: bool = False) -> Iterator[Stage]:
    """Every stage that can follow these, each once."""
    seen = list(dict.fromkeys(starts))
    known = set(seen)
    for stage in seen:
        yield stage
        for move in stage.every_move() if asides else stage.moves:
            if move.target not in known:
                known.add(move.target)
                seen.append(move.target)
