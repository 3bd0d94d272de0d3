"""The line along which a segment is drawn: straight, round a circle or an ellipse, or as a Bézier curve."""

import cmath
import math
from itertools import pairwise
from xml.etree.ElementTree import Element

from track.formats.ownerplan.drawn import Point
from track.formats.ownerplan.xmlfile import flag, number

_STEPS = 6
_MOST_CONTROL_POINTS = 20
_DEGREES_A_STEP = 15


def point_of(element: Element, suffix: str = "") -> Point:
    return complex(number(element, f"x{suffix}"), number(element, f"y{suffix}"))


def line_of(segment: Element, start: Point, end: Point) -> list[Point]:
    if flag(segment, "bezier"):
        controls = sorted(segment.iterfind("controlpoints/controlpoint"), key=lambda it: number(it, "index"))
        return _bezier([start, *map(point_of, controls[:_MOST_CONTROL_POINTS]), end])
    if not flag(segment, "arc"):
        return [start, end]
    if flag(segment, "flip"):
        return _clockwise(segment, end, start)[::-1]
    return _clockwise(segment, start, end)


def _clockwise(segment: Element, start: Point, end: Point) -> list[Point]:
    chord = end - start
    if not flag(segment, "circle"):
        corner = chord.real if chord.real * chord.imag > 0 else chord.imag * 1j
        return _bezier([start, start + corner * 0.55, end + (corner - chord) * 0.55, end])
    degrees = min(max(number(segment, "angle") or 90, 1), 350)
    angle, steps = math.radians(degrees), math.ceil(degrees / _DEGREES_A_STEP)
    centre = start + chord / 2 + 1j * chord / 2 / math.tan(angle / 2)
    return [*(centre + (start - centre) * cmath.rect(1, angle * step / steps) for step in range(steps)), end]


def _bezier(controls: list[Point]) -> list[Point]:
    def at(share: float) -> Point:
        points = controls
        while len(points) > 1:
            points = [one + (other - one) * share for one, other in pairwise(points)]
        return points[0]

    return [at(step / _STEPS) for step in range(_STEPS + 1)]
