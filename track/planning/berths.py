"""Berths, where a train can wait clear of other routes, and the hops that lead from one to the next."""

import heapq
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import count
from operator import or_
from typing import NamedTuple

from track.model.graph import Length, Position
from track.model.names import Name
from track.planning.profile import TrainProfile
from track.planning.sections import Link, Section, SectionGraph, placed

_WAYS_PER_LINK = 4
"""How many different ways to the same place are kept, shortest first."""


def locks_of(links: Iterable[Link]) -> int:
    return reduce(or_, (link.locks for link in links), 0)


class Passage(NamedTuple):
    """One pass through a section. Its places count from the end of the route."""

    section: Section
    along: bool
    start: Length
    end: Length
    gate: Length
    """Where a train must stop if it may not enter."""


def passages_over(links: Sequence[Link], *, entered_only: bool = False) -> tuple[Passage, ...]:
    """In order. With `entered_only`, not the stretch that is under way where the links begin."""
    passages: dict[Section | int, Passage] = {}
    for index, (link, at) in enumerate(placed(links)):
        if link.is_first or (index == 0 and not entered_only):
            start = at - link.offset
            passages[index] = Passage(
                link.section, link.along, start, start + link.section.length, start - link.gate
            )
        for overlay in link.overlays:
            # A route that meets an overlay twice keeps it from the first time to the second.
            first = passages.pop(overlay, None) or Passage(overlay, True, at, at, at - link.gate)
            passages[overlay] = first._replace(end=at + link.length)
    return tuple(passages.values())


@dataclass(frozen=True, eq=False)
class Hop:
    """The track from the end of one berth to the end of the next. It is granted whole or not at all."""

    links: tuple[Link, ...]
    locks: int
    length: Length
    berth: Link
    held: tuple[Section, ...] = ()
    """The overlays of the berth that it leaves. The train has their tokens already."""

    @cached_property
    def passages(self) -> tuple[Passage, ...]:
        """One for each token that a train must get for it."""
        passages = passages_over(self.links, entered_only=True)
        return tuple(it for it in passages if it.section.locked and it.section not in self.held)

    @cached_property
    def forks(self) -> dict[Name, Position]:
        """The leg that it takes at each switch that it enters by the toe, in order."""
        return {link.steps[0].piece: link.fork for link in self.links if link.fork}

    @cached_property
    def kept(self) -> tuple[Passage, ...]:
        """One for each token that a train has already, and must now keep for longer."""
        return tuple(it for it in passages_over(self.links) if it.section in self.held) if self.held else ()


def platforms_of(graph: SectionGraph) -> dict[Link, str]:
    """The station that each link serves, for the links that serve one."""
    stations = graph.railway.graph.stations
    by_piece = {piece: station.name for station in stations for piece in station.platforms}
    by_end = {end: station.name for station in stations for end in station.ends}
    platforms = {}
    for link in graph.links:
        names = [by_piece[step.piece] for step in link.steps if step.piece in by_piece]
        if name := by_end.get(link.steps[-1]) or next(iter(names), None):
            platforms[link] = name
    return platforms


class Berths:
    """The berths of a railway for trains of one profile. A berth is a link of plain track."""

    def __init__(
        self,
        profile: TrainProfile,
        platforms: dict[Link, str],
        *,
        obstacles: int = 0,
        on_single_track: bool = False,
    ) -> None:
        """Hops avoid the sections in `obstacles`.

        A section that contains a switch has no berth but its platforms, unless `on_single_track` is set.
        """
        self.profile = profile
        self.platforms = platforms
        self._obstacles = obstacles
        self._on_single_track = on_single_track
        self._fit: dict[Link, bool] = {}
        self._hops: dict[tuple[Link, ...], tuple[Hop, ...]] = {}
        self._variants: dict[tuple[tuple[Link, str], ...], Berths] = {}

    def with_platforms(self, platforms: dict[Link, str]) -> "Berths":
        """The same object for the same platforms, so that its hops are searched for once."""
        if (key := tuple(platforms.items())) not in self._variants:
            self._variants[key] = Berths(
                self.profile, platforms, obstacles=self._obstacles, on_single_track=self._on_single_track
            )
        return self._variants[key]

    def avoiding(self, locks: int) -> "Berths":
        obstacles = self._obstacles | locks
        return Berths(
            self.profile, self.platforms, obstacles=obstacles, on_single_track=self._on_single_track
        )

    def __contains__(self, link: Link) -> bool:
        if link not in self._fit:
            allowed = self._on_single_track or not link.section.has_junction or link in self.platforms
            leads_on = bool(link.onward) or link in self.platforms
            self._fit[link] = allowed and leads_on and not link.wrong_way and self.profile.can_wait_on(link)
        return self._fit[link]

    def hops_from(self, *under: Link) -> tuple[Hop, ...]:
        """For a train that stands on these links, rearmost first. Shortest first."""
        if under not in self._hops:
            self._hops[under] = () if any(it.wrong_way for it in under) else tuple(self._search(under))
        return self._hops[under]

    def _search(self, under: tuple[Link, ...]) -> Iterable[Hop]:
        if len(under) > 1 and under[-1] in self:
            # It starts half in a berth, and need only draw up to free the track behind.
            yield Hop((), under[-1].locks, 0, under[-1])
            return
        order = count()
        visits: Counter[Link] = Counter()
        own = reduce(or_, (link.section.bit for link in under))
        held = tuple(overlay for overlay in under[-1].overlays if overlay.kind == "detector")
        barred = self._obstacles | locks_of(under) & ~own & ~sum(overlay.bit for overlay in held)
        heap: list[tuple[Length, int, tuple[Link, ...], int]] = [(0, next(order), (), own)]
        while heap:
            length, _, links, passed = heapq.heappop(heap)
            last = links[-1] if links else under[-1]
            visits[last] += 1
            if visits[last] > _WAYS_PER_LINK:
                continue
            if links and last in self:
                yield Hop(links, locks_of(links), length, last, held)
                continue
            for link in last.onward:
                # A train cannot take a second token for a section that it has not yet been able to leave.
                again = link.is_first and passed & link.section.bit
                if again or link.wrong_way or link.locks & barred or self._hinders_itself(links, link):
                    continue
                if not self._returns_to_detector(under, links, link):
                    entry = (length + link.length, next(order), (*links, link), passed | link.section.bit)
                    heapq.heappush(heap, entry)

    def _hinders_itself(self, links: Sequence[Link], link: Link) -> bool:
        """A train cannot cross its own tail, nor set two switches that share a motor against each other."""
        if link.kind == "crossing":
            reach = self.profile.length + self.profile.dimensions.clear
            return any(
                it.steps[0].piece == link.steps[0].piece and start + it.length > -reach
                for it, start in placed(links)
            )
        if not (link.switch and link.overlays):
            return False
        return any(it.switch and it.switch[0] == link.switch[0] and it.switch != link.switch for it in links)

    def _returns_to_detector(self, under: Sequence[Link], links: Sequence[Link], link: Link) -> bool:
        """A train must know that it has left a detector before it comes back, and only a berth shows that."""
        profile = self.profile
        if not profile.graph.detectors:
            return False
        for detector in profile.detectors_on(link):
            at, left_at = 0, None
            for passed in (*under, *links, link):
                for start, end, _ in profile.detectors_on(passed).get(detector, ()):
                    if left_at is not None and at + start - left_at > profile.span:
                        return True
                    left_at = at + end
                at += passed.length
        return False
