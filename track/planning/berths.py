"""Berths, where a train can wait clear of other routes, and the hops that lead from one to the next."""

import heapq
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import count
from operator import or_
from typing import NamedTuple

from track.formats.tsim.stations import Station
from track.planning.profile import Gauge
from track.planning.sections import Link, Section, TrackGraph

_WAYS_PER_LINK = 4
"""How many different ways to the same place are kept, shortest first."""


def locks_of(links: Iterable[Link]) -> int:
    return reduce(or_, (link.locks for link in links), 0)


class Passage(NamedTuple):
    """One pass through a section. Its px count from the end of the route."""

    section: Section
    along: bool
    start_px: int
    end_px: int
    gate_px: int
    """Where a train must stop if it may not enter."""


def passages_over(links: Sequence[Link], *, entered_only: bool = False) -> tuple[Passage, ...]:
    """In order. With `entered_only`, not the one that is under way where the links begin."""
    passages: list[Passage] = []
    px = -sum(link.length_px for link in links)
    for index, link in enumerate(links):
        if link.offset_px == 0 or (index == 0 and not entered_only):
            start_px = px - link.offset_px
            end_px = start_px + link.section.length_px
            passages.append(Passage(link.section, link.along, start_px, end_px, start_px - link.gate_px))
        if link.crossing:
            # A route that crosses itself keeps the crossing from the first time to the second.
            start_px = next((it.start_px for it in passages if it.section is link.crossing), px)
            passages = [it for it in passages if it.section is not link.crossing]
            passages.append(Passage(link.crossing, True, start_px, px + link.length_px, start_px))
        px += link.length_px
    return tuple(passages)


@dataclass(frozen=True, eq=False)
class Hop:
    """The track from the end of one berth to the end of the next. It is granted whole or not at all."""

    links: tuple[Link, ...]
    locks: int
    length_px: int
    berth: Link

    @cached_property
    def passages(self) -> tuple[Passage, ...]:
        """One for each token that a train needs for it."""
        return tuple(it for it in passages_over(self.links, entered_only=True) if it.section.locked)


def platforms_of(graph: TrackGraph, stations: Sequence[Station]) -> dict[Link, str]:
    """The station that each link serves, for the links that serve one."""
    by_cell = {cell: station.name for station in stations for cell in station.platforms}
    by_end = {end: station.name for station in stations for end in station.ends}
    platforms = {}
    for link in graph.links:
        names = [by_cell[step.cell] for step in link.steps if step.cell in by_cell]
        if name := by_end.get(link.steps[-1]) or next(iter(names), None):
            platforms[link] = name
    return platforms


class Berths:
    """The berths of a railway for trains of one gauge. A berth is a link of plain track."""

    def __init__(
        self, gauge: Gauge, platforms: dict[Link, str], *, obstacles: int = 0, on_single_track: bool = False
    ) -> None:
        """Hops avoid the sections in `obstacles`.

        A section that contains a switch has no berth but its platforms, unless `on_single_track` is set.
        """
        self.gauge = gauge
        self.platforms = platforms
        self._obstacles = obstacles
        self._on_single_track = on_single_track
        self._fit: dict[Link, bool] = {}
        self._hops: dict[tuple[Link, ...], tuple[Hop, ...]] = {}

    def __contains__(self, link: Link) -> bool:
        if link not in self._fit:
            allowed = self._on_single_track or not link.section.switches or link in self.platforms
            leads_on = bool(link.onward) or link in self.platforms
            self._fit[link] = link.is_plain and allowed and leads_on and bool(self.gauge.berthing_edges(link))
        return self._fit[link]

    def hops_from(self, *under: Link) -> tuple[Hop, ...]:
        """For a train that stands on these links, rearmost first. Shortest first."""
        if under not in self._hops:
            self._hops[under] = tuple(self._search(under))
        return self._hops[under]

    def _search(self, under: tuple[Link, ...]) -> Iterable[Hop]:
        if len(under) > 1 and under[-1] in self:
            # It starts half in a berth, and need only draw up to free the track behind.
            yield Hop((), under[-1].locks, 0, under[-1])
            return
        order = count()
        visits: Counter[Link] = Counter()
        own = reduce(or_, (link.section.bit for link in under))
        barred = self._obstacles | locks_of(under) & ~own
        heap: list[tuple[int, int, tuple[Link, ...], int]] = [(0, next(order), (), own)]
        while heap:
            length_px, _, links, passed = heapq.heappop(heap)
            last = links[-1] if links else under[-1]
            visits[last] += 1
            if visits[last] > _WAYS_PER_LINK:
                continue
            if links and last in self:
                yield Hop(links, locks_of(links), length_px, last)
                continue
            for link in last.onward:
                # A train cannot take a second token for a section that it has not yet been able to leave.
                again = passed & link.section.bit and link.offset_px == 0
                if not again and not link.locks & barred:
                    entry = (
                        length_px + link.length_px,
                        next(order),
                        (*links, link),
                        passed | link.section.bit,
                    )
                    heapq.heappush(heap, entry)
