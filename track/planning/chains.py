"""Cells joined end to end. A chain ends at a dead end, at a cut, or at the legs of a switch."""

from collections.abc import Iterator, Set
from typing import NamedTuple

from track.grid import Cell, Side, Step, TrackMap

Cut = frozenset[Cell]
"""The boundary between two neighbouring cells."""


class Span(NamedTuple):
    """One cell of a chain. A switch has two sides at one of its ends, and a crossing is in two chains."""

    cell: Cell
    rear: tuple[Side, ...]
    front: tuple[Side, ...]

    def reversed(self) -> "Span":
        return Span(self.cell, self.front, self.rear)

    def steps(self) -> list[Step]:
        return [Step(self.cell, entry, leave) for entry in self.rear for leave in self.front]

    @property
    def identity(self) -> tuple[Cell, Side]:
        """The same in both directions."""
        return self.cell, min(self.rear + self.front)


Chain = tuple[Span, ...]


def chains_of(track: TrackMap, cuts: Set[Cut] = frozenset()) -> list[Chain]:
    """Every chain of the map, in reading order of their topmost cells."""
    chains: list[Chain] = []
    seen: set[tuple[Cell, Side]] = set()
    for cell in sorted(track.tiles, key=lambda cell: (cell[1], cell[0])):
        for span in _spans_in(track, cell):
            if span.identity not in seen:
                chain = _chain_through(track, span, cuts)
                seen.update(member.identity for member in chain)
                chains.append(chain)
    return chains


def meets_itself(track: TrackMap, chain: Chain) -> bool:
    """True for a closed ring, and for a chain that leads round to a leg of its own switch."""
    entrances = {(chain[0].cell, side) for side in chain[0].rear}
    return any((on.cell, on.entry) in entrances for step in chain[-1].steps() for on in track.onward(step))


def _spans_in(track: TrackMap, cell: Cell) -> list[Span]:
    tile = track.tiles[cell]
    if tile.toe is not None:
        return [Span(cell, tile.exits(tile.toe), (tile.toe,))]
    return [Span(cell, (max(rail),), (min(rail),)) for rail in sorted(tile.rails, key=min)]


def _chain_through(track: TrackMap, span: Span, cuts: Set[Cut]) -> Chain:
    behind = list(_beyond(track, span.reversed(), cuts))
    first = behind[-1].reversed() if behind else span
    return (first, *_beyond(track, first, cuts))


def _beyond(track: TrackMap, start: Span, cuts: Set[Cut]) -> Iterator[Span]:
    span = start
    while len(span.front) == 1:
        cell, entry = span.front[0].of(span.cell), span.front[0].opposite
        tile = track.tiles.get(cell)
        if tile is None or tile.toe not in (None, entry) or (cuts and frozenset((span.cell, cell)) in cuts):
            return
        span = Span(cell, (entry,), tile.exits(entry))
        if not span.front or span == start:
            return
        yield span
