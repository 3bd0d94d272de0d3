"""Writes names beside the track, where they cover neither a rail nor each other."""

import cmath
import math
from collections.abc import Iterable, Iterator
from html import escape
from itertools import pairwise

from deploy.console.refusal import printable

_SQUARE = 3
"""Room is kept track of in squares of this side."""
_MOST_STEPS = 500
_CHAR_EM = 0.55
_CLEARANCE = 8
"""From the middle of a track to the foot of its name."""


class Lettering:
    def __init__(self, rails: Iterable[list[complex]]) -> None:
        self._taken = {it for line in rails for a, b in pairwise(line) for it in _squares(a, b)}

    def write(
        self, at: complex, way: complex, texts: Iterable[str], size: int, colour: str, *, must: bool = False
    ) -> Iterator[str]:
        """The first text that has room on either side of a track that passes `at` in the direction `way`.

        If none has, nothing is written, unless the last one `must` be.
        """
        # Upright, or else read from below.
        way = way if way.real > 0.01 or (way.real > -0.01 and way.imag < 0) else -way
        up = way * -1j
        feet = (at + up * _CLEARANCE, at - up * (_CLEARANCE + size * 0.7))
        options = [(printable(text), foot) for text in texts for foot in feet]
        for index, (text, foot) in enumerate([*options, options[-2]] if must else options):
            half = way * len(text) * size * _CHAR_EM / 2
            rows = (foot + up * size * share for share in (0, 0.35, 0.7))
            covered = {it for row in rows for it in _squares(row - half, row + half)}
            if index == len(options) or self._taken.isdisjoint(covered):
                self._taken |= covered
                x, y, angle = f"{foot.real:.1f}", f"{foot.imag:.1f}", math.degrees(cmath.phase(way))
                turn = f' transform="rotate({angle:.0f} {x} {y})"' if round(angle) else ""
                style = f'text-anchor="middle" font-size="{size}" fill="{colour}"{turn}'
                yield f'<text x="{x}" y="{y}" {style}>{escape(text)}</text>'
                return


def _squares(start: complex, end: complex) -> Iterator[tuple[int, int]]:
    steps = min(int(abs(end - start) / _SQUARE) + 1, _MOST_STEPS)
    for step in range(steps + 1):
        point = (start + (end - start) * step / steps) / _SQUARE
        yield round(point.real), round(point.imag)
