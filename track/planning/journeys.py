"""Every way in which a train may work its itinerary, as a graph of stages and moves.

Each move brings the train nearer to its next call, so a train that keeps moving keeps making trips.
"""

import heapq
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import count

from track.planning.berths import Berths, Hop
from track.planning.itinerary import Itinerary
from track.planning.sections import Link


@dataclass(eq=False)
class Stage:
    """A train at a berth, or where it starts, and bound for one of its calls."""

    berth: Link
    leg: int
    """The index of its next call, or -1 at the start."""
    locks: int
    """The sections that it occupies."""
    bound_for: str
    call: str | None = None
    """The station at which it calls here."""
    turn: bool = False
    """It leaves the other way."""
    is_origin: bool = False
    """The itinerary starts over here."""
    moves: tuple["Move", ...] = ()
    """The default first."""

    def __repr__(self) -> str:
        return f"<stage {self.berth.steps[-1].piece} for {self.bound_for or 'a lap'}>"


@dataclass(eq=False)
class Move:
    origin: Stage
    hop: Hop
    target: Stage
    only_if: int = 0
    """For a move onto a track with no lock: another train must have one of these sections."""


class Journeys:
    """The stages of one itinerary, shared by all trains of one profile that work it."""

    def __init__(self, berths: Berths, itinerary: Itinerary, preferred: int = 0) -> None:
        """At a fork, a hop through one of the `preferred` sections comes before a shorter one."""
        self.berths = berths
        self.itinerary = itinerary
        self._preferred = preferred
        self._stages: dict[tuple[Link, int, bool], Stage] = {}
        self._unexplored: list[Stage] = []
        self._before: dict[Link, list[tuple[Link, int]]] = {}
        self._known: set[Link] = set()
        self._to_go: list[dict[Link, int]] = []

    def start(self, under: tuple[Link, ...], locks: int, leg: int, *, turn: bool) -> Stage | None:
        """The first stage of a train that sets off from `under`. None if it cannot work the itinerary."""
        hops = self.berths.hops_from(*under)
        self._learn(hop.berth for hop in hops)
        stage = Stage(under[-1], -1, locks, self.itinerary.calls[leg].station, turn=turn)
        stage.moves = self._moves(stage, hops, leg)
        while self._unexplored:
            self._explore(self._unexplored.pop())
        return stage if stage.moves else None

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
                    self._before.setdefault(hop.berth, []).append((link, hop.length))
                    pending.append(hop.berth)
        if len(self._known) > known:
            self._measure()

    def _measure(self) -> None:
        """A platform counts only if the train can go on from it to the next call, and so on for ever."""
        goals = [[link for link in call.platforms if link in self.berths] for call in self.itinerary.calls]
        while True:
            self._to_go = [self._distances_to(platforms) for platforms in goals]
            usable = [
                [link for link in platforms if self._departure(link, (leg + 1) % len(goals)) is not None]
                for leg, platforms in enumerate(goals)
            ]
            if usable == goals:
                return
            goals = usable

    def _distances_to(self, platforms: list[Link]) -> dict[Link, int]:
        order = count()
        heap = [(0, next(order), link) for link in platforms]
        to_go: dict[Link, int] = {}
        while heap:
            distance, _, link = heapq.heappop(heap)
            if link not in to_go:
                to_go[link] = distance
                for before, length in self._before.get(link, ()):
                    heapq.heappush(heap, (distance + length, next(order), before))
        return to_go

    def _shortest(self, hops: Iterable[Hop], leg: int) -> int | None:
        to_go = self._to_go[leg]
        return min((hop.length + to_go[hop.berth] for hop in hops if hop.berth in to_go), default=None)

    def _departure(self, platform: Link, leg: int) -> bool | None:
        """Whether a train turns at `platform` to reach call `leg`. None if it cannot get there."""
        forward = self._shortest(self.berths.hops_from(platform), leg)
        back = self._shortest(self.berths.hops_from(platform.reverse), leg) if self.itinerary.turns else None
        if back is None:
            return None if forward is None else False
        return forward is None or back + self.itinerary.turn_saves < forward

    def _stage(self, berth: Link, leg: int) -> Stage:
        """The stage that a train bound for call `leg` reaches at `berth`."""
        calls, arrives = self.itinerary.calls, self._to_go[leg][berth] == 0
        if (berth, leg, arrives) not in self._stages:
            onward = (leg + 1) % len(calls) if arrives else leg
            stage = Stage(berth, onward, berth.locks, calls[onward].station)
            if arrives:
                stage.call, stage.is_origin = calls[leg].station, leg == 0
                stage.turn = bool(self._departure(berth, onward))
            self._stages[berth, leg, arrives] = stage
            self._unexplored.append(stage)
        return self._stages[berth, leg, arrives]

    def _explore(self, stage: Stage) -> None:
        hops = self.berths.hops_from(stage.berth.reverse if stage.turn else stage.berth)
        stage.moves = self._moves(stage, hops, stage.leg)

    def _moves(self, stage: Stage, hops: tuple[Hop, ...], leg: int) -> tuple[Move, ...]:
        to_go, shortest = self._to_go[leg], self._shortest(hops, leg)
        nearer = [
            hop
            for hop in hops
            if hop.berth in to_go and (to_go[hop.berth] < (shortest or 0) or not hop.links)
        ]
        nearer.sort(
            key=lambda hop: (-(hop.locks & self._preferred).bit_count(), hop.length + to_go[hop.berth])
        )
        return tuple(Move(stage, hop, self._stage(hop.berth, leg)) for hop in nearer)


def stages_from(starts: Iterable[Stage]) -> Iterator[Stage]:
    """Every stage that can follow these, each once."""
    seen = list(starts)
    known = set(seen)
    for stage in seen:
        yield stage
        for move in stage.moves:
            if move.target not in known:
                known.add(move.target)
                seen.append(move.target)
