"""Sections, and the links by which a train passes through them.

A section is a chain of cells: a stretch, with any switch whose toe faces it. A crossing is one more
section, laid over the two that cross there.
"""

from collections.abc import Iterable, Iterator, Set
from dataclasses import dataclass, field
from itertools import accumulate, groupby

from track.grid import CELL_PX, Cell, Position, Step
from track.model.railway import Railway
from track.planning.chains import Chain, Cut, Span, chains_of

CLEAR_PX = CELL_PX // 2
"""A tail this far past a boundary is out of the track behind it."""


@dataclass(frozen=True, eq=False)
class Section:
    name: str
    cells: tuple[Cell, ...]
    """In order along the track."""
    length_px: int = CELL_PX
    switches: tuple[tuple[Cell, int, int], ...] = ()
    """Each switch, with the px along the section at which it starts and ends."""
    is_crossing: bool = False
    locked: bool = True
    bit: int = 0
    """Stands for the section in a set of sections that is kept as an integer."""

    def __repr__(self) -> str:
        return f"<section {self.name}>"


@dataclass(eq=False)
class Link:
    """A run of plain cells, one way over a switch, or one way over a crossing, in one direction."""

    steps: tuple[Step, ...]
    bounds_px: tuple[int, ...]
    """Where each cell starts, and where the last one ends."""
    section: Section
    along: bool
    """It runs in the order of the section's cells."""
    offset_px: int
    """From where a train in this direction enters the section."""
    crossing: Section | None = None
    switch: tuple[Cell, Position] | None = None
    is_fork: bool = False
    """It enters its switch at the toe."""
    short_px: int = CLEAR_PX
    """How far short of its end a train must stop."""
    onward: tuple["Link", ...] = ()
    reverse: "Link" = field(init=False)

    def __repr__(self) -> str:
        return f"<link {self.steps[0].cell} to {self.steps[-1].cell}>"

    @property
    def length_px(self) -> int:
        return self.bounds_px[-1]

    @property
    def is_plain(self) -> bool:
        return self.crossing is None and self.switch is None

    @property
    def locks(self) -> int:
        return self.section.bit | (self.crossing.bit if self.crossing else 0)

    def centre_px(self, index: int) -> int:
        return (self.bounds_px[index] + self.bounds_px[index + 1]) // 2

    @property
    def gate_px(self) -> int:
        """How far short of its start a train must stop. A junction's own half cell keeps trains apart."""
        return CLEAR_PX if self.is_plain else 0


class TrackGraph:
    """A railway's sections and links."""

    def __init__(self, railway: Railway, cuts: Set[Cut] = frozenset()) -> None:
        self.railway = railway
        self.cuts = cuts
        self.sections: list[Section] = []
        self.links: list[Link] = []
        self._names: set[str] = set()
        tiles = railway.map.tiles
        chains = chains_of(railway.map, cuts)
        stretches = [self._add_stretch(chain) for chain in chains]
        crossings = {cell: self._add_crossing(cell) for cell in sorted(tiles) if tiles[cell].is_crossing}
        for chain, section in zip(chains, stretches, strict=True):
            self.links += self._links_of(chain, section, crossings, along=True)
            backwards = tuple(span.reversed() for span in reversed(chain))
            self.links += self._links_of(backwards, section, crossings, along=False)
        self.link_at = {step: link for link in self.links for step in link.steps}
        for link in self.links:
            self._join(link)

    def sections_in(self, locks: int) -> Iterator[Section]:
        while locks:
            lowest = locks & -locks
            yield self.sections[lowest.bit_length() - 1]
            locks ^= lowest

    def around(self, sections: Iterable[Section]) -> list[Section]:
        """These sections, and those that join or cross them."""
        own = locks = sum(section.bit for section in sections)
        for link in self.links:
            if link.locks & own:
                for near in (link, *link.onward):
                    locks |= near.locks
        return list(self.sections_in(locks))

    def links_under(self, steps: Iterable[Step]) -> tuple[Link, ...]:
        return tuple(link for link, _ in groupby(self.link_at[step] for step in steps))

    def _lengths_px(self, spans: Iterable[Span]) -> tuple[int, ...]:
        cell_px = self.railway.cell_px
        return tuple(accumulate((cell_px.get(span.cell, CELL_PX) for span in spans), initial=0))

    def _add_stretch(self, chain: Chain) -> Section:
        railway, bounds = self.railway, self._lengths_px(chain)
        tiles = railway.map.tiles
        cells = tuple(span.cell for span in chain)
        own = [cell for cell in cells if not tiles[cell].is_crossing]
        names = [railway.section_names[cell] for cell in own if cell in railway.section_names]
        section = Section(
            self._unique(names[0] if names else f"S{len(self.sections) + 1}"),
            cells,
            bounds[-1],
            tuple((c, bounds[i], bounds[i + 1]) for i, c in enumerate(cells) if tiles[c].toe is not None),
            locked=railway.unlocked.isdisjoint(own),
            bit=1 << len(self.sections),
        )
        self.sections.append(section)
        return section

    def _add_crossing(self, cell: Cell) -> Section:
        name = self._unique(self.railway.section_names.get(cell, f"X{len(self.sections) + 1}"))
        self.sections.append(Section(name, (cell,), is_crossing=True, bit=1 << len(self.sections)))
        return self.sections[-1]

    def _unique(self, name: str) -> str:
        candidate, count = name, 1
        while candidate in self._names:
            count += 1
            candidate = f"{name} {count}"
        self._names.add(candidate)
        return candidate

    def _links_of(
        self, chain: Chain, section: Section, crossings: dict[Cell, Section], *, along: bool
    ) -> Iterator[Link]:
        tiles = self.railway.map.tiles
        offset_px = 0
        for junction, group in groupby(chain, lambda span: None if tiles[span.cell].is_plain else span.cell):
            spans = list(group)
            bounds = self._lengths_px(spans)
            if junction is None:
                yield Link(tuple(span.steps()[0] for span in spans), bounds, section, along, offset_px)
            else:
                for step in spans[0].steps():
                    position = tiles[junction].position_for(step.entry, step.leave)
                    switch = (junction, position) if position else None
                    crossing, is_fork = crossings.get(junction), step.entry == tiles[junction].toe
                    yield Link((step,), bounds, section, along, offset_px, crossing, switch, is_fork)
            offset_px += bounds[-1]

    def _join(self, link: Link) -> None:
        last, track = link.steps[-1], self.railway.map
        link.reverse = self.link_at[last.reversed()]
        link.onward = tuple(self.link_at[step] for step in track.onward(last))
        beyond = track.tiles.get(last.leave.of(last.cell))
        if link.onward:
            link.short_px = link.onward[0].gate_px
        elif beyond is not None and beyond.buffer == last.leave:
            link.short_px = 0
