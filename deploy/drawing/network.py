"""The track as a drawing sees it: nodes, and the tracks between them.

A node is a switch, a crossing, a joint or a buffer. Points are complex numbers, with y growing downward.
"""

from typing import NamedTuple

from bus.wire.reports import PieceOutline, TrackOutline

Node = tuple[str, int]
"""A junction's name and -1. A joint or a buffer is called after a track's end."""


class Port(NamedTuple):
    """Where a track meets a node."""

    node: Node
    leg: int
    """Numbered as a piece's ends are. A joint has 0 and 1, and a buffer only 0."""
    side: int
    """0 or 1. A train passes a node from one side to the other."""


class Edge(NamedTuple):
    track: PieceOutline
    ports: tuple[Port, Port]

    @property
    def drawn_length(self) -> float:
        """Long tracks are shortened, so that stations stay legible. The unit is 1/20 of a map's cell."""
        return float(max(_SHORTEST, min(self.track.length / 12, 4 * self.track.length**0.5)))


_SHORTEST = 30


def edges_of(outline: TrackOutline) -> list[Edge]:
    kinds = {piece.name: piece.kind for piece in outline.pieces}

    def port(track: PieceOutline, end: int) -> Port:
        own, other = (track.name, end), track.joints[end]
        if other is None:
            return Port(own, 0, 0)
        if kinds[other[0]] == "track":
            return Port(min(own, other), int(own > other), int(own > other))
        return Port((other[0], -1), other[1], int(other[1] >= (1 if kinds[other[0]] == "switch" else 2)))

    return [Edge(it, (port(it, 0), port(it, 1))) for it in outline.pieces if it.kind == "track"]


def groups_of(edges: list[Edge]) -> list[list[Edge]]:
    """Those that hang together, in the order of the file."""
    at: dict[Node, list[Edge]] = {}
    for edge in edges:
        for port in edge.ports:
            at.setdefault(port.node, []).append(edge)
    first_of: dict[str, str] = {}
    groups: dict[str, list[Edge]] = {}
    for edge in edges:
        waiting = [edge]
        while waiting:
            if (found := waiting.pop()).track.name not in first_of:
                first_of[found.track.name] = edge.track.name
                waiting += [it for port in found.ports for it in at[port.node]]
        groups.setdefault(first_of[edge.track.name], []).append(edge)
    return list(groups.values())
