"""A graph railway as lines on paper. Its levels lie one beneath another."""

import cmath
import math
from collections import defaultdict
from functools import lru_cache
from itertools import pairwise

from msgspec import Struct

from bus.wire.reports import PieceOutline, TrackOutline
from deploy.drawing.axis import Axis
from deploy.drawing.network import Edge, Node, edges_of, groups_of
from deploy.drawing.placing import Points, direction_of, length_of, placed

Point = tuple[float, float]
_RAILS = {"switch": ((0, 1), (0, 2)), "crossing": ((0, 2), (1, 3))}
_ARM = 15.0
"""How far a junction reaches along each of its tracks."""
_ROUNDING = 14.0
_MARGIN = 24.0
_BETWEEN_LEVELS = 80.0
_GENTLE = 0.7
_STRAIGHT = 0.1
"""A bend of fewer radians than this is none."""


class Rail(Struct, frozen=True):
    """One way through a piece, from the first of `ends` to the second."""

    ends: tuple[int, int]
    points: list[Point]


class Shape(Struct, frozen=True):
    rails: list[Rail]
    posts: tuple[float, float]
    """Where a track's ends are on the axis of the time-distance diagram."""


class Level(Struct, frozen=True):
    name: str
    left: float
    top: float
    right: float
    bottom: float
    tracks: int


class Diagram(Struct, frozen=True):
    shapes: dict[str, Shape]
    levels: list[Level]


@lru_cache(maxsize=4)
def diagram_of(outline: TrackOutline, widest_joint: float = math.inf) -> Diagram:
    """No line joins two tracks whose ends lie further apart than `widest_joint`."""
    edges = edges_of(outline)
    points, levels = _stacked(edges)
    meeting: dict[Node, dict[int, tuple[Edge, int]]] = defaultdict(dict)
    for edge in edges:
        for end, port in enumerate(edge.ports):
            meeting[port.node][port.leg] = edge, end
    middles, lines = {}, {name: list(line) for name, line in points.items()}
    for node, legs in meeting.items():
        level = legs[min(legs)][0].track.level
        ends = [(edge, end) for edge, end in legs.values() if edge.track.level == level]
        outward = [(points[edge.track.name][:: -1 if end else 1], edge.ports[end].side) for edge, end in ends]
        if node[1] >= 0 and abs(outward[0][0][0] - outward[-1][0][0]) > widest_joint:
            continue
        middles[node] = _middle(outward), level
        for edge, end in ends:
            line = lines[edge.track.name]
            line.insert(len(line) if end else 0, middles[node][0])
    shapes, posts = {}, _posts(edges)
    for edge in edges:
        name, line = edge.track.name, _rounded(lines[edge.track.name])
        arm, length = min(_ARM, length_of(line) * 0.4), length_of(line)
        cuts = [arm * (port.node[1] < 0) for port in edge.ports]
        lines[name] = part_of(line, cuts[0], length - cuts[1])
        shapes[name] = Shape([Rail((0, 1), _plain(lines[name]))], posts[name])
    for piece in (it for it in outline.pieces if it.kind != "track"):
        (middle, level), legs = middles[piece.name, -1], meeting[piece.name, -1]
        tips = {
            leg: lines[edge.track.name][-end] if edge.track.level == level else middle
            for leg, (edge, end) in legs.items()
        }
        rails = [Rail((a, b), _plain(_curve(tips[a], middle, tips[b]))) for a, b in _RAILS[piece.kind]]
        post = posts[legs[0][0].track.name][legs[0][1]]
        shapes[piece.name] = Shape(rails, (post, post))
    return Diagram(shapes, levels)


def part_of(line: list[complex], start: float, end: float) -> list[complex]:
    """Between two distances along it. There are always two points or more."""
    found, at = [], 0.0
    for a, b in pairwise(line):
        if (length := abs(b - a)) and at + length >= start and at <= end:
            found += [a + (b - a) * min(1, max(0, (it - at) / length)) for it in (start, end)]
        at += length
    return [found[0], *found[1::2]] if found else [line[-1], line[-1]]


def _middle(legs: list[tuple[list[complex], int]]) -> complex:
    """Where lines meet, each of which leads away on one side of a node. A straight way stays straight."""
    middle = sum(line[0] for line, _ in legs) / len(legs)
    chords = [
        (abs(chord / abs(chord) + direction_of(line)), line[0], chord)
        for line, side in legs
        for other, other_side in legs
        if side != other_side and length_of(line) and (chord := other[0] - line[0])
    ]
    bend, start, chord = min(chords, key=lambda it: it[0], default=(math.inf, 0j, 0j))
    return start + chord * ((middle - start) / chord).real if bend < _STRAIGHT and len(legs) < 4 else middle


def _stacked(edges: list[Edge]) -> tuple[Points, list[Level]]:
    points: Points = {}
    levels: list[Level] = []
    for name in dict.fromkeys(edge.track.level for edge in edges):
        own = placed([edge for edge in edges if edge.track.level == name])
        xs, ys = zip(*((it.real, it.imag) for line in own.values() for it in line), strict=True)
        top = levels[-1].bottom + _BETWEEN_LEVELS if levels else 0
        shift = complex(_MARGIN - min(xs), top + _MARGIN - min(ys))
        points |= {track: [it + shift for it in line] for track, line in own.items()}
        right, bottom = max(xs) + shift.real + _MARGIN, max(ys) + shift.imag + _MARGIN
        levels.append(Level(name, 0, top, right, bottom, len(own)))
    return points, levels


def _posts(edges: list[Edge]) -> dict[str, tuple[float, float]]:
    """Separate railways follow one another."""
    posts, length = dict[str, tuple[float, float]](), 0.0
    for group in groups_of(edges):
        axis = Axis(group)
        own = {edge.track.name: axis.posts(edge) for edge in group}
        shift = length - min(map(min, own.values()))
        posts |= {name: (first + shift, last + shift) for name, (first, last) in own.items()}
        length = shift + max(map(max, own.values()))
    return posts


def _rounded(line: list[complex]) -> list[complex]:
    line = [line[0], *(b for a, b in pairwise(line) if abs(b - a) > 0.01)]
    found = line[:1]
    for before, corner, after in zip(line, line[1:], line[2:], strict=False):
        # Gentle bends are parts of a curve, and are rounded more widely.
        is_gentle = abs(cmath.phase((after - corner) / (corner - before))) < _GENTLE
        room = min(abs(corner - before) / 2, abs(after - corner) / 2, 6 * _ROUNDING)
        reach = max(_ROUNDING, room if is_gentle else 0)
        a, b = (corner + (it - corner) * min(0.5, reach / abs(it - corner)) for it in (before, after))
        found += _curve(a, corner, b)
    return [*found, line[-1]]


def _curve(start: complex, corner: complex, end: complex) -> list[complex]:
    return [(1 - t) ** 2 * start + 2 * t * (1 - t) * corner + t**2 * end for t in (n / 5 for n in range(6))]


def _plain(line: list[complex]) -> list[Point]:
    return [(round(it.real, 2), round(it.imag, 2)) for it in line]


def along(diagram: Diagram, track: PieceOutline, start: float, end: float) -> list[complex]:
    """The line between two places on a piece's first rail, which count in its real length."""
    line = [complex(*it) for it in diagram.shapes[track.name].rails[0].points]
    scale = length_of(line) / (track.length or 1)
    return part_of(line, start * scale, end * scale)
