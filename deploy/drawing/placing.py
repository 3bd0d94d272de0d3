"""Gives every track of one level its points: the owner's where there are any, and a schematic's elsewhere."""

from collections import defaultdict
from itertools import combinations, pairwise

from deploy.drawing.network import Edge, Node, groups_of
from deploy.drawing.schematic import LANE, schematic

_LARGEST_GRID = 200
"""Points that span no more than this are taken to be cells, which need room for a track each."""
_FURTHEST = 1e12
_MOST_SPREAD = 5
_SAMPLES = 40

Points = dict[str, list[complex]]


def length_of(points: list[complex]) -> float:
    return sum(abs(b - a) for a, b in pairwise(points))


def placed(edges: list[Edge]) -> Points:
    points = _given(edges)
    ends: dict[Node, list[list[complex]]] = defaultdict(list)
    for edge in edges:
        if line := points.get(edge.track.name):
            ends[edge.ports[0].node].append(line)
            ends[edge.ports[1].node].append(line[::-1])
    for group in groups_of([edge for edge in edges if edge.track.name not in points]):
        points |= _fitted(group, ends, points)
    return points


def _given(edges: list[Edge]) -> Points:
    """Points may be in any unit. They are scaled to about the size of a schematic."""
    points = {
        edge.track.name: [complex(*point) for point in edge.track.points]
        for edge in edges
        if edge.track.points and all(abs(it) < _FURTHEST for point in edge.track.points for it in point)
    }
    every = [point for line in points.values() for point in line]
    span = max((abs(point - every[0]) for point in every), default=0)
    if span < 1 / _FURTHEST:
        return {}
    wanted = sum(edge.drawn_length for edge in edges if edge.track.name in points)
    scale = wanted / max(span, sum(map(length_of, points.values())))
    if span <= _LARGEST_GRID:
        scale = max(scale, LANE * 0.8)
    elif gap := _gap(list(points.values())):
        scale = min(max(scale, LANE * 0.8 / gap), scale * _MOST_SPREAD)
    return {name: [(point - every[0]) * scale for point in line] for name, line in points.items()}


def _gap(lines: list[list[complex]]) -> float:
    """How far apart the closer of the long tracks lie. A plan that is drawn to scale has them very close."""
    gaps = []
    for line in sorted(lines, key=length_of)[-min(_SAMPLES, len(lines) // 2 + 1) :]:
        middle = (line[len(line) // 2] + line[(len(line) - 1) // 2]) / 2
        others = (
            _distance(middle, a, b) for it in lines if it is not line for a, b in pairwise(it) if a != b
        )
        gaps.append(min(others, default=0))
    return sorted(gaps)[len(gaps) // 4]


def _distance(point: complex, start: complex, end: complex) -> float:
    share = min(1, max(0, ((point - start) / (end - start)).real))
    return abs(start + share * (end - start) - point)


def _fitted(group: list[Edge], ends: dict[Node, list[list[complex]]], drawn: Points) -> Points:
    """A schematic, turned and stretched to meet the track that is drawn, or else put beneath it."""
    points = schematic(group)
    meetings = {
        port.node: line
        for edge in group
        for port, line in zip(
            edge.ports, (points[edge.track.name], points[edge.track.name][::-1]), strict=True
        )
        if port.node in ends
    }
    goals = {node: sum(line[0] for line in ends[node]) / len(ends[node]) for node in meetings}
    if not goals:
        own = [point for line in points.values() for point in line]
        others = [point for line in drawn.values() for point in line] or [0j]
        origin = complex(min(it.real for it in own), min(it.imag for it in own))
        goal, turn = complex(min(it.real for it in others), max(it.imag for it in others) + 2 * LANE), 1 + 0j
    else:
        pairs = [(a, b) for a, b in combinations(goals, 2) if meetings[a][0] != meetings[b][0]]
        node, far = max(pairs, key=lambda it: abs(goals[it[0]] - goals[it[1]]), default=(min(goals), None))
        origin, goal = meetings[node][0], goals[node]
        if far:
            turn = (goals[far] - goal) / (meetings[far][0] - origin)
        else:
            # It heads away from the drawn track, and a little aside where it is a third leg.
            away = -direction_of(ends[node][0]) * (1 if len(ends[node]) == 1 else 0.87 + 0.5j)
            turn = away / direction_of(meetings[node])
    moved = {name: [goal + (point - origin) * turn for point in line] for name, line in points.items()}
    for edge in group:
        line, (first, last) = moved[edge.track.name], (port.node for port in edge.ports)
        line[0], line[-1] = goals.get(first, line[0]), goals.get(last, line[-1])
        if any(it[::-1] in ends.get(last, ()) for it in ends.get(first, ())):
            # A drawn track joins the same two nodes, and a straight line would hide behind it.
            along = direction_of([line[0], line[-1]]) * min(LANE, abs(line[-1] - line[0]) / 3)
            line[1:-1] = [line[0] + along * (1 + 1j), line[-1] + along * (-1 + 1j)]
    return moved


def direction_of(line: list[complex]) -> complex:
    return next(((it - line[0]) / abs(it - line[0]) for it in line if it != line[0]), 1)
