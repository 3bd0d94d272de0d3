"""The map in characters, two to a cell, with each section's number written on its track."""

from collections.abc import Callable, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from track.advice.survey import Survey
from track.advice.survey.section_accounts import SectionAccount
from track.grid import Cell, Side, Tile, cell_of

LEGEND = "● sensor   ▶■ train   ╡ buffer   ▒▒ station   ! error   numbers: sections"
TO_ASCII = str.maketrans("─│└┌┐┘├┬┤┴┼●▲▶▼◀■╥╡╨╞▒", "-|+++++++++o^>v<#]]]]=")

_RAILS = "   └ │┌├ ┘─┴┐┤┬┼"
"""By the sides that a tile joins, one bit for each."""
_BUFFERS = "╥╡╨╞"
_ENGINES = "▲▶▼◀"
_MARGIN = 4


class _Mark(NamedTuple):
    char: str
    section: int | None = None


_BLANK = _Mark(" ")
_Marks = dict[tuple[int, int], _Mark]
"""By column and row."""


def sketch(survey: Survey, columns: int, paint: Callable[[str, int], str] | None = None) -> Iterator[str]:
    """Its lines. A map that is wider than `columns` is cut into strips, one below the other.

    A graph has none, since its track runs at any angle.
    """
    marks = _marks(survey) if survey.railway.tsim_map else {}
    if not marks:
        return
    left, right = min(marks)[0] // 2, max(marks)[0] // 2 + 1
    strip_cells = max((columns - _MARGIN) // 2, 10)
    for first in range(left, right, strip_cells):
        xs = range(first, min(first + strip_cells, right))
        ys = sorted({y for column, y in marks if column // 2 in xs})
        yield _ruler(xs)
        for y in range(ys[0], ys[-1] + 1) if ys else ():
            row = [marks.get((column, y), _BLANK) for column in range(2 * xs.start, 2 * xs.stop)]
            runs = (("".join(it.char for it in run), n) for n, run in groupby(row, lambda it: it.section))
            yield f"{y:3} {''.join(paint(text, n) if paint and n else text for text, n in runs)}".rstrip()
        yield ""


def _ruler(xs: range) -> str:
    ruler = ""
    for x in xs:
        if x % 5 == 0 or (x == xs.start and x % 5 < 4):
            ruler = ruler.ljust(_MARGIN + 2 * (x - xs.start)) + str(x)
    return ruler


def _marks(survey: Survey) -> _Marks:
    track = survey.railway.map
    sections = sorted((*survey.sections, *survey.spare_tracks), key=lambda it: it.number)
    owners = {cell: section.number for section in sections for cell in map(cell_of, section.pieces)}
    marks: _Marks = {(2 * x + i, y): _Mark("▒") for x, y in track.stations for i in range(3)}
    for (x, y), tile in track.tiles.items():
        char = "●" if (x, y) in track.sensors else _char(tile)
        marks[2 * x, y] = _Mark(char, owners.get((x, y)))
        if tile.buffer == Side.LEFT or any(Side.RIGHT in rail for rail in tile.rails):
            # The rail between a junction and plain track has the colour of the plain track.
            marks[2 * x + 1, y] = _Mark("─", owners.get((x, y) if tile.is_plain else (x + 1, y)))
    for train in track.trains:
        for index, ((x, y), _, _) in enumerate(track.cars_of(train) or ()):
            marks[2 * x, y] = _Mark("■" if index else _ENGINES[train.heading])
    for problem in survey.problems:
        if problem.fatal and problem.cell in track.tiles and problem.cell:
            marks[2 * cell_of(problem.cell)[0] + 1, cell_of(problem.cell)[1]] = _Mark("!")
    for section in sections:
        _number(section, marks)
    return marks


def _char(tile: Tile) -> str:
    if tile.buffer is not None:
        return _BUFFERS[tile.buffer]
    return _RAILS[sum({1 << side for rail in tile.rails for side in rail})]


def _number(section: SectionAccount, marks: _Marks) -> None:
    """As near the middle as it fits without hiding anything but straight rail, or touching another."""
    digits = str(section.number)
    cells = _from_the_middle([*map(cell_of, section.pieces)])
    for shift in (0, 1, -len(digits)):
        for start, y in ((2 * x + shift, y) for x, y in cells):
            before, *under, after = (marks.get((start + i, y), _BLANK) for i in range(-1, len(digits) + 1))
            on_own = all(it.section == section.number or it == _BLANK for it in under)
            is_clear = all(it.char in "─│ " for it in under) and (on_own or len(cells) == 1)
            if is_clear and start >= 0 and not (before.char.isdigit() or after.char.isdigit()):
                marks.update({(start + i, y): _Mark(it, section.number) for i, it in enumerate(digits)})
                return


def _from_the_middle(cells: Sequence[Cell]) -> list[Cell]:
    return [cells[i] for i in sorted(range(len(cells)), key=lambda i: abs(2 * i + 1 - len(cells)))]
