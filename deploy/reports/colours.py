"""A colour for each section, unlike those of the sections that touch it."""

from typing import NamedTuple

from track.advice.survey import Survey
from track.grid import Cell, Side, cell_of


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
    painted: dict[Cell, list[Colour]] = {}
    for section in sorted((*survey.sections, *survey.spare_tracks), key=lambda it: it.number):
        cells = [cell_of(piece) for piece in section.pieces]
        around = {*cells, *(side.of(cell) for cell in cells for side in Side)}
        taken = {colour for cell in around for colour in painted.get(cell, ())}
        first = (section.number - 1) % len(_PALETTE)
        colour = min(_PALETTE[first:] + _PALETTE[:first], key=taken.__contains__)
        colours[section.number] = colour
        for cell in cells:
            painted.setdefault(cell, []).append(colour)
    return colours
