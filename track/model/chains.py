"""Pieces joined end to end. A chain ends at a dead end, at a cut, or at the legs of a switch."""

from collections.abc import Iterator, Set
from typing import NamedTuple

from track.model.graph import End, Graph, Piece, Step
from track.model.names import Name

Cut = frozenset[End]
"""The joint between two pieces."""


class Span(NamedTuple):
    """One piece of a chain. A switch has two ends on one side, and a crossing is in two chains."""

    piece: Name
    rear: tuple[int, ...]
    front: tuple[int, ...]

    def reversed(self) -> "Span":
        return Span(self.piece, self.front, self.rear)

    def steps(self) -> list[Step]:
        return [Step(self.piece, entry, leave) for entry in self.rear for leave in self.front]

    @property
    def identity(self) -> End:
        """The same in both directions."""
        return self.piece, min(self.rear + self.front)


Chain = tuple[Span, ...]


def chains_of(graph: Graph, cuts: Set[Cut] = frozenset()) -> list[Chain]:
    """Every chain, in the order of the graph's pieces."""
    chains: list[Chain] = []
    seen: set[End] = set()
    for piece in graph.pieces.values():
        for span in _spans_in(piece):
            if span.identity not in seen:
                chain = _chain_through(graph, span, cuts)
                seen.update(member.identity for member in chain)
                chains.append(chain)
    return chains


def meets_itself(graph: Graph, chain: Chain) -> bool:
    """True for a closed ring, and for a chain that leads round to a leg of its own switch."""
    entrances = {(chain[0].piece, end) for end in chain[0].rear}
    return any(graph.joints.get((chain[-1].piece, end)) in entrances for end in chain[-1].front)


def cut_between(rear: Span, front: Span) -> Cut:
    return frozenset(((rear.piece, rear.front[0]), (front.piece, front.rear[0])))


def _spans_in(piece: Piece) -> list[Span]:
    if piece.kind == "switch":
        return [Span(piece.name, piece.ends[1:], piece.ends[:1])]
    return [Span(piece.name, (end,), piece.exits(end)) for end in piece.ends[: len(piece.ends) // 2]]


def _chain_through(graph: Graph, span: Span, cuts: Set[Cut]) -> Chain:
    behind = list(_beyond(graph, span.reversed(), cuts))
    first = behind[-1].reversed() if behind else span
    return (first, *_beyond(graph, first, cuts))


def _beyond(graph: Graph, start: Span, cuts: Set[Cut]) -> Iterator[Span]:
    span = start
    while len(span.front) == 1:
        end = span.piece, span.front[0]
        joined = graph.joints.get(end)
        if joined is None or (cuts and frozenset((end, joined)) in cuts):
            return
        piece, entry = graph.pieces[joined[0]], joined[1]
        span = Span(piece.name, (entry,), piece.exits(entry))
        if span == start or (piece.kind == "switch" and entry != piece.ends[0]):
            return
        yield span
