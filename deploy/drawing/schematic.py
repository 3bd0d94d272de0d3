"""Draws track that has no `points` as a signal box's diagram does: level lines in lanes, joined by slopes.

Libraries that lay out graphs do not know that a train cannot turn from one leg of a switch to the other,
so they spread the legs apart as if they were roads.
"""

import heapq
import math
from collections import defaultdict
from dataclasses import dataclass, field
from itertools import count

from deploy.drawing.axis import Axis
from deploy.drawing.network import Edge, Node, Port

LANE = 30.0
_LONGEST_CROSSOVER = 4 * LANE


@dataclass(eq=False)
class _Line:
    """Tracks that follow one another straight through their nodes."""

    edges: list[Edge] = field(default_factory=list)
    nodes: list[Node] = field(default_factory=list)
    branches: list[Port] = field(default_factory=list)
    """Where it leaves other lines."""
    west: float = 0
    east: float = 0
    y: float = 0


def schematic(edges: list[Edge]) -> dict[str, list[complex]]:
    """The points of each track, from the middle of one node to the next. The tracks must hang together."""
    return _Schematic(edges).points


class _Schematic:
    def __init__(self, edges: list[Edge]) -> None:
        self._axis = axis = Axis(edges)
        self._legs: dict[Node, dict[int, tuple[Port, Edge]]] = defaultdict(dict)
        for edge in edges:
            for port in edge.ports:
                self._legs[port.node][port.leg] = port, edge
        self._placed: dict[_Line, None] = {}
        self._used: dict[float, list[tuple[float, float]]] = defaultdict(list)
        self.points: dict[str, list[complex]] = {}
        self._line_at: dict[Node, _Line] = {}
        self._line_of: dict[str, _Line] = {}
        lines = self._lines([edge for edge in edges if edge not in axis.left_over])
        self._place(lines)
        for edge in axis.left_over:
            self._make_room_to_turn(edge)
        crossovers = {line for line in lines if self._is_crossover(line)}
        for line in crossovers:
            line.y = sum(self._line_at[it.node].y for it in line.branches) / 2
        for line in lines:
            for edge in line.edges:
                self.points[edge.track.name] = self._way_along(edge, None if line in crossovers else line.y)
        for turn, edge in enumerate(axis.left_over):
            self.points[edge.track.name] = self._way_round(edge, LANE * (1 + turn % 4 / 2))

    def _fork(self, port: Port) -> int:
        """0 for a leg that runs straight on. Otherwise it forks upward, -1, or downward, 1."""
        legs = self._legs[port.node]
        rivals = [(it, edge) for it, edge in legs.values() if it.side == port.side]
        if len(rivals) < 2:
            return 0
        if 3 in legs:
            return (0, -1, 0, 1)[port.leg]
        if port == max(rivals, key=lambda it: (it[1].track.length, it[1].track.name))[0]:
            return 0
        return self._axis.heading(port) * (-1 if port.leg == 1 else 1)

    def _lines(self, edges: list[Edge]) -> list[_Line]:
        lines = []
        # A node's line may have no track, if its straight legs all belong to tracks that are left over.
        for start in (node for node in self._legs if node not in self._line_at):
            line, waiting = _Line(), [start]
            while waiting:
                if (node := waiting.pop()) not in self._line_at:
                    self._line_at[node] = line
                    line.nodes.append(node)
                    for port, edge in self._legs[node].values():
                        if not self._fork(port) and edge not in self._axis.left_over:
                            waiting += self._add(edge, line)
            lines.append(line)
        for edge in edges:
            if edge.track.name not in self._line_of:
                lines.append(_Line())
                self._add(edge, lines[-1])
        for line in lines:
            xs = [self._axis.x[node] for node in (*line.nodes, *(port.node for port in line.branches))]
            legs = [it for node in line.nodes for it in self._legs[node].values()]
            xs += [self._turns_at(port, edge) for port, edge in legs if edge in self._axis.left_over]
            line.west, line.east = min(xs), max(xs)
        return lines

    def _add(self, edge: Edge, line: _Line) -> list[Node]:
        """Gives the nodes through which the line goes on."""
        if edge.track.name not in self._line_of:
            self._line_of[edge.track.name] = line
            line.edges.append(edge)
            line.branches += [port for port in edge.ports if self._fork(port)]
        return [port.node for port in edge.ports if not self._fork(port)]

    def _is_crossover(self, line: _Line) -> bool:
        return (
            len({self._line_at[port.node] for port in line.branches}) == 2
            and sum(edge.drawn_length for edge in line.edges) <= _LONGEST_CROSSOVER
            and all(len(self._legs[node]) != 3 for node in line.nodes)
        )

    def _place(self, lines: list[_Line]) -> None:
        """Outward from the longest line. Short ones go first, so that long ones pass outside them."""
        turns, longest = count(), max(lines, key=lambda it: it.east - it.west)
        waiting = [(0.0, next(turns), longest, _Line(), 1, longest.west)]
        while waiting:
            _, _, line, parent, side, x = heapq.heappop(waiting)
            if line in self._placed:
                continue
            if self._is_crossover(line):
                line.y = parent.y
            else:
                line.y = self._free_lane(parent.y + side * LANE, side, line.west, line.east, joins_at=x)
            self._placed[line] = None
            for other, fork, node in self._neighbours(line):
                span = other.east - other.west
                heapq.heappush(waiting, (span, next(turns), other, line, fork, self._axis.x[node]))

    def _neighbours(self, line: _Line) -> list[tuple[_Line, int, Node]]:
        """Each with the side on which it lies, and the node where they meet."""
        forks = [it for node in line.nodes for it in self._legs[node].values()]
        found = [(self._line_of.get(edge.track.name), self._fork(port), port.node) for port, edge in forks]
        found += [(self._line_at[port.node], -self._fork(port), port.node) for port in line.branches]
        return [(other, fork, node) for other, fork, node in found if other and fork]

    def _free_lane(self, y: float, side: int, west: float, east: float, joins_at: float = math.inf) -> float:
        """A line that it would have to cross on its way out from `joins_at` is pushed outward."""
        while rivals := [it for it in self._used[y] if west < it[1] and it[0] < east]:
            if any(first + 1 < joins_at < last - 1 for first, last in rivals):
                self._push_outward(y, side)
            else:
                y += side * LANE
        self._used[y].append((west - 1, east + 1))
        return y

    def _push_outward(self, y: float, side: int) -> None:
        def pushed(lane: float) -> float:
            return lane + side * LANE if side * (lane - y) >= 0 else lane

        self._used = defaultdict(list, {pushed(lane): spans for lane, spans in self._used.items()})
        for line in self._placed:
            line.y = pushed(line.y)

    def _turns_at(self, port: Port, edge: Edge) -> float:
        """The furthest that a track which is left over runs on from a node before it turns back."""
        return self._axis.x[port.node] + self._axis.heading(port) * (3 * LANE + edge.drawn_length / 3)

    def _make_room_to_turn(self, edge: Edge) -> None:
        """A track that is left over begins in the lane beside its switch, and no line may lie there."""
        for port in (port for port in edge.ports if self._fork(port)):
            start, side = self._middle(port), self._fork(port)
            (west, east), y = sorted((start.real, self._turns_at(port, edge))), start.imag + side * LANE
            if any(west < last and first < east for first, last in self._used[y]):
                self._push_outward(y, side)
            self._used[y].append((west, east))

    def _middle(self, port: Port) -> complex:
        return complex(self._axis.x[port.node], self._line_at[port.node].y)

    def _way_along(self, edge: Edge, lane: float | None) -> list[complex]:
        first, last = map(self._middle, edge.ports)
        if lane is None:
            return [first, last]
        rises = [abs(end.imag - lane) for end in (first, last)]
        slope = min(1.3, abs(last.real - first.real) / (sum(rises) or 1))
        bends = [
            complex(end.real + self._axis.heading(port) * rise * slope, lane)
            for end, port, rise in zip((first, last), edge.ports, rises, strict=True)
        ]
        return [first, *bends, last]

    def _way_round(self, edge: Edge, reach: float) -> list[complex]:
        """For a track that closes a ring, or that turns trains round."""
        first, last = map(self._middle, edge.ports)
        headings = [self._axis.heading(port) for port in edge.ports]
        out, back = (
            self._middle(port) + complex(heading * reach, self._fork(port) * LANE)
            for port, heading in zip(edge.ports, headings, strict=True)
        )
        if headings[0] == headings[1] and out.imag != back.imag:
            x = headings[0] * (max(headings[0] * it.real for it in (out, back)) + edge.drawn_length / 3)
            return [first, out, complex(x, out.imag), complex(x, back.imag), back, last]
        xs = [it.real + heading * LANE / 2 for it, heading in zip((out, back), headings, strict=True)]

        def lines_crossed(side: int) -> int:
            spans = [(y, *span) for y, spans in self._used.items() for span in spans]
            ends = zip(xs, (out.imag, back.imag), strict=True)
            return sum(side * (y - at) > 0 and west < x < east for x, at in ends for y, west, east in spans)

        side = min((1, -1), key=lines_crossed)
        lanes = [y for y, spans in self._used.items() if any(w < max(xs) and min(xs) < e for w, e in spans)]
        outermost = side * max(side * y for y in (*lanes, out.imag, back.imag))
        y = self._free_lane(outermost + 2 * side * LANE, side, min(xs), max(xs))
        corners = zip((xs[0], xs[0], xs[1], xs[1]), (out.imag, y, y, back.imag), strict=True)
        return [first, out, *(complex(*it) for it in corners), back, last]
