"""Lays connected track out along one axis, as a line's kilometre posts do.

Every node faces east or west. A track that would close a ring or turn trains round is left over.
"""

from collections import defaultdict
from graphlib import TopologicalSorter

from deploy.drawing.network import Edge, Node, Port


class Axis:
    def __init__(self, edges: list[Edge]) -> None:
        self._flipped = {port.node: False for edge in edges for port in edge.ports}
        self._groups = {node: [node] for node in self._flipped}
        self._taken: dict[Node, list[tuple[Port, Port, float]]] = defaultdict(list)
        # Platforms and short tracks come first, so that it is open line that is left over.
        ranked = sorted(edges, key=lambda it: it.track.length / (4 if it.track.station else 1))
        self.left_over = [edge for edge in ranked if not self._take(edge)]
        if self.heading(edges[0].ports[0]) < 0:
            self._flipped = {node: not flipped for node, flipped in self._flipped.items()}
        self.x = self._distances()

    def heading(self, port: Port) -> int:
        """1 if the track leaves the node eastward, and -1 if westward."""
        return 1 if port.side != self._flipped[port.node] else -1

    def posts(self, edge: Edge) -> tuple[float, float]:
        """How far along the axis its ends are. A track that is left over runs on from its eastern end."""
        first, last = (self.x[port.node] for port in edge.ports)
        if edge not in self.left_over:
            return first, last
        if self.heading(edge.ports[0]) > 0:
            return first, first + edge.drawn_length
        return last + self.heading(edge.ports[1]) * edge.drawn_length, last

    def _take(self, edge: Edge) -> bool:
        first, last = edge.ports
        small, large = sorted((self._groups[first.node], self._groups[last.node]), key=len)
        clashes = self.heading(first) == self.heading(last)
        if small is large and (clashes or self._leads(last.node, first.node, self.heading(first))):
            return False
        if small is not large:
            for node in small:
                self._flipped[node] ^= clashes
                self._groups[node] = large
            large += small
        self._taken[first.node].append((first, last, edge.drawn_length))
        self._taken[last.node].append((last, first, edge.drawn_length))
        return True

    def _next(self, node: Node, heading: int) -> list[tuple[Node, float]]:
        return [
            (far.node, length) for near, far, length in self._taken[node] if self.heading(near) == heading
        ]

    def _leads(self, start: Node, goal: Node, heading: int) -> bool:
        seen, waiting = {start}, [start]
        while waiting and goal not in seen:
            found = {node for node, _ in self._next(waiting.pop(), heading)} - seen
            seen |= found
            waiting += found
        return goal in seen

    def _distances(self) -> dict[Node, float]:
        before = {node: [it for it, _ in self._next(node, -1)] for node in self._flipped}
        order, x = list(TopologicalSorter(before).static_order()), dict[Node, float]()
        for node in order:
            x[node] = max((x[it] + length for it, length in self._next(node, -1)), default=0)
        # What trails in from the west is drawn up to its junction.
        for node in reversed(order):
            if (after := self._next(node, 1)) and len(after) >= len(before[node]):
                x[node] = min(x[it] - length for it, length in after)
        return x
