"""A colour for each section, unlike those of the sections that touch it."""

from typing import NamedTuple

from track.advice.survey import Survey
from track.grid import Side
from track.model.graph import Graph
from track.model.names import Name


class Colour(NamedTuple):
    terminal: str
    web: str


_PALETTE = (
    Colour("blue", "#0b6fb8"),
    Colour("yellow", "#c77700"),
    Colour("green", "#0a8a5f"),
    Colour("magenta", "#b0479b"),
    Colour("cyan", "#1a9db3"),
    Colour("red", "#cc4422"),
)


def colours_of(survey: Survey) -> dict[int, Colour]:
    """By section number."""
    colours: dict[int, Colour] = {}
    painted: dict[Name, list[Colour]] = {}
    for section in sorted((*survey.sections, *survey.spare_tracks), key=lambda it: it.number):
        around = {near for piece in section.pieces for near in _around(survey.railway.graph, piece)}
        taken = {colour for piece in around for colour in painted.get(piece, ())}
        first = (section.number - 1) % len(_PALETTE)
        colour = min(_PALETTE[first:] + _PALETTE[:first], key=taken.__contains__)
        colours[section.number] = colour
        for piece in section.pieces:
            painted.setdefault(piece, []).append(colour)
    return colours


def _around(graph: Graph, piece: Name) -> list[Name]:
    """The piece itself and those joined to it. On a map, tracks that run side by side touch too."""
    if isinstance(piece, tuple):
        return [piece, *(side.of(piece) for side in Side)]
    ends = [(piece, end) for end in graph.pieces[piece].ends]
    return [piece, *(graph.joints[end][0] for end in ends if end in graph.joints)]
