"""Sections, and the links by which a train passes through them.

Most sections are a chain of pieces: a stretch, with any switch whose toe faces it. Where separate chains
share something that only one train may use at a time, that is one more section, laid over them. Such an
overlay is a crossing, a motor that moves several switches, or a detector that covers several sections.
"""

from collections.abc import Iterable, Iterator, Sequence, Set
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate, groupby
from typing import Literal

from track.model.chains import Chain, Cut, chains_of
from track.model.graph import Length, Piece, Position, Step
from track.model.names import Name, shown, the
from track.model.railway import Railway

SectionKind = Literal["stretch", "crossing", "motor", "detector"]


@dataclass(frozen=True, eq=False)
class Section:
    name: str
    pieces: tuple[Name, ...]
    """For a stretch, in order along the track."""
    length: Length = 0
    switches: tuple[tuple[Name, Length, Length], ...] = ()
    """Each switch that its token may move, with the places along the section at which it starts and ends."""
    kind: SectionKind = "stretch"
    locked: bool = True
    bit: int = 0
    """Stands for the section in a set of sections that is kept as an integer."""
    has_junction: bool = False
    """Two tracks become one in it, so a train that waits there is in the way of both."""

    def __repr__(self) -> str:
        return f"<section {self.name}>"

    @property
    def is_overlay(self) -> bool:
        return self.kind != "stretch"


@dataclass(eq=False)
class Link:
    """A run of plain track, one way over a switch, or one way over a crossing, in one direction."""

    steps: tuple[Step, ...]
    bounds: tuple[Length, ...]
    """Where each piece starts, and where the last one ends."""
    section: Section
    along: bool
    """It runs in the order of the section's pieces."""
    offset: Length
    """From where a train in this direction enters the section."""
    is_first: bool
    """A train enters the section by it."""
    kind: Literal["track", "switch", "crossing"]
    gate: Length
    """How far short of its start a train must stop."""
    overlays: tuple[Section, ...] = ()
    locks: int = 0
    """The bits of its section and its overlays."""
    switch: tuple[Name, Position] | None = None
    """The switch to command, and where to."""
    fork: Position | None = None
    """The leg that it takes, if it enters a switch at the toe."""
    wrong_way: bool = False
    """Some of it is one-way track, and runs the other way."""
    short: Length = 0
    """How far short of its end a train must stop."""
    onward: tuple["Link", ...] = ()
    reverse: "Link" = field(init=False)

    def __repr__(self) -> str:
        return f"<link {self.steps[0].piece} to {self.steps[-1].piece}>"

    @cached_property
    def length(self) -> Length:
        return self.bounds[-1]

    @property
    def is_plain(self) -> bool:
        return self.kind == "track"

    @property
    def switch_section(self) -> Section:
        """The section whose token moves its switch."""
        return next((overlay for overlay in self.overlays if overlay.kind == "motor"), self.section)


class SectionGraph:
    """A railway's sections and links."""

    def __init__(self, railway: Railway, cuts: Set[Cut] = frozenset()) -> None:
        self.railway = railway
        self.cuts = cuts
        self.sections: list[Section] = []
        self.links: list[Link] = []
        self._pieces = railway.graph.pieces
        self._names: dict[str, int] = {}
        self._overlays: dict[Name, list[Section]] = {}
        chains = chains_of(railway.graph, cuts)
        stretches = [self._add_stretch(chain) for chain in chains]
        self._add_overlays(stretches)
        for chain, section in zip(chains, stretches, strict=True):
            self.links += self._links_of(chain, section, along=True)
            self.links += self._links_of(tuple(span.reversed() for span in chain[::-1]), section, along=False)
        self.link_at = {step: link for link in self.links for step in link.steps}
        for link in self.links:
            self._join(link)

    def sections_in(self, locks: int) -> Iterator[Section]:
        """Bits beyond those of the sections are passed over."""
        locks &= (1 << len(self.sections)) - 1
        while locks:
            lowest = locks & -locks
            yield self.sections[lowest.bit_length() - 1]
            locks ^= lowest

    def around(self, sections: Iterable[Section]) -> list[Section]:
        """These sections, and those that join or cross them."""
        own = locks = sum(section.bit for section in set(sections))
        for link in self.links:
            if link.locks & own:
                for near in (link, *link.onward):
                    locks |= near.locks
        return list(self.sections_in(locks))

    def links_under(self, steps: Iterable[Step]) -> tuple[Link, ...]:
        return tuple(link for link, _ in groupby(self.link_at[step] for step in steps))

    def what_ends(self, link: Link) -> str:
        """What lies beyond the last piece of a link, in words."""
        last = link.steps[-1]
        if not link.onward:
            is_open = (last.piece, last.leave) in self.railway.graph.open_ends
            return f"the {'open end' if is_open else 'buffer'} after {shown(last.piece)}"
        onward = link.onward[0]
        if onward.is_plain:
            return f"the boundary with {onward.section.name}"
        return the(onward.kind, onward.steps[0].piece)

    def _add_stretch(self, chain: Chain) -> Section:
        railway, pieces = self.railway, [self._pieces[span.piece] for span in chain]
        bounds = _bounds(pieces)
        own = [piece.name for piece in pieces if piece.kind != "crossing"]
        names = [railway.section_names[name] for name in own if name in railway.section_names]
        switches = [(it, bounds[i], bounds[i + 1]) for i, it in enumerate(pieces) if it.kind == "switch"]
        section = Section(
            self._unique(names[0] if names else _own_name(pieces) or f"S{len(self.sections) + 1}"),
            tuple(piece.name for piece in pieces),
            bounds[-1],
            tuple((it.name, start, end) for it, start, end in switches if not self._shares_motor(it)),
            locked=railway.unlocked.isdisjoint(own),
            bit=1 << len(self.sections),
            has_junction=bool(switches),
        )
        self.sections.append(section)
        return section

    def _add_overlays(self, stretches: Sequence[Section]) -> None:
        railway = self.railway
        for name in sorted(name for name, piece in self._pieces.items() if piece.kind == "crossing"):
            own = name if isinstance(name, str) else f"X{len(self.sections) + 1}"
            self._add_overlay("crossing", railway.section_names.get(name, own), [name])
        for motor, switches in railway.graph.motors.items():
            if len(switches) > 1:
                self._add_overlay("motor", f"{shown(motor)} motor", switches, (motor, 0, 0))
        spanned: dict[Name, set[Section]] = {}
        for section in stretches if railway.graph.detectors else ():
            for detector in (self._pieces[name].detector for name in section.pieces):
                if detector is not None:
                    spanned.setdefault(detector, set()).add(section)
        for detector, pieces in railway.graph.detectors.items():
            # A crossing's own lock already keeps a second train off a detector that covers nothing else.
            if len(spanned[detector]) > 1 and len(pieces) > 1:
                self._add_overlay("detector", shown(detector), pieces)

    def _add_overlay(
        self, kind: SectionKind, name: str, pieces: Sequence[Name], *switches: tuple[Name, Length, Length]
    ) -> None:
        section = Section(self._unique(name), tuple(pieces), 0, switches, kind, bit=1 << len(self.sections))
        self.sections.append(section)
        for piece in pieces:
            self._overlays.setdefault(piece, []).append(section)

    def _shares_motor(self, switch: Piece) -> bool:
        return len(self.railway.graph.motors[switch.motor]) > 1

    def _unique(self, name: str) -> str:
        candidate = name
        while candidate in self._names:
            self._names[name] += 1
            candidate = f"{name} {self._names[name]}"
        self._names[candidate] = 1
        return candidate

    def _links_of(self, chain: Chain, section: Section, *, along: bool) -> Iterator[Link]:
        dimensions, offset = self.railway.dimensions, 0
        runs = groupby(
            enumerate(chain), lambda it: -1 if self._pieces[it[1].piece].kind == "track" else it[0]
        )
        for index, (_, run) in enumerate(runs):
            spans = [span for _, span in run]
            pieces = [self._pieces[span.piece] for span in spans]
            first, bounds = pieces[0], _bounds(pieces)
            overlays = tuple({it: None for piece in pieces for it in self._overlays.get(piece.name, ())})
            gate = dimensions.clear if first.kind == "track" else dimensions.short_of_junction
            for step in spans[0].steps():
                steps = (step, *(span.steps()[0] for span in spans[1:]))
                link = Link(steps, bounds, section, along, offset, index == 0, first.kind, gate, overlays)
                link.locks = section.bit | sum(overlay.bit for overlay in overlays)
                link.switch = first.setting_for(step)
                link.fork = first.leg_of(step) if step.entry == first.ends[0] else None
                passed = zip(pieces, steps, strict=True)
                link.wrong_way = any(piece.one_way and it.entry != piece.ends[0] for piece, it in passed)
                yield link
            offset += bounds[-1]

    def _join(self, link: Link) -> None:
        last, graph, dimensions = link.steps[-1], self.railway.graph, self.railway.dimensions
        link.reverse = self.link_at[last.reversed()]
        link.onward = tuple(self.link_at[step] for step in graph.onward(last))
        if link.onward:
            link.short = link.onward[0].gate
        else:
            is_open = (last.piece, last.leave) in graph.open_ends
            link.short = dimensions.clear if is_open else dimensions.short_of_buffer


def placed(links: Sequence[Link]) -> Iterator[tuple[Link, Length]]:
    """Each link with where it starts, if the last ends at 0."""
    start = -sum(link.length for link in links)
    for link in links:
        yield link, start
        start += link.length


def _bounds(pieces: Iterable[Piece]) -> tuple[Length, ...]:
    return tuple(accumulate((piece.length for piece in pieces), initial=0))


def _own_name(pieces: Sequence[Piece]) -> str:
    """The owner's name for a stretch: that of its block, or else of its longest track or its switch."""
    named = [piece for piece in pieces if isinstance(piece.name, str) and piece.kind != "crossing"]
    best = max(
        named, key=lambda it: (bool(it.block), it.kind == "track" and it.length, it.length), default=None
    )
    return "" if best is None else best.block or shown(best.name)
