"""A survey as a picture that stands alone. Its units are the map's px. Hovering gives the reasons."""

import math
import textwrap
from collections.abc import Iterator
from html import escape

from deploy.console.refusal import printable
from deploy.reports.colours import colours_of
from deploy.reports.graph_picture import graph_picture
from deploy.reports.svg_parts import ERROR, INK, title
from deploy.reports.tables import problem_lines, title_of, verdict_of
from track.advice.survey import Survey
from track.advice.survey.section_accounts import SectionAccount
from track.grid import CELL_PX, Cell, Side, Step, TrackMap, cell_of
from track.model.names import shown

_HALF_PX = CELL_PX // 2
_LINE_PX = 13
_CHAR_PX = 6
"""A generous width for a character of the caption."""
_NARROWEST_PX = 480
_MOST_PROBLEMS = 3


def svg_of(survey: Survey) -> str:
    if track := survey.railway.tsim_map:
        cells = [*track.tiles, *((x + 1, y) for x, y in track.stations)]
        width_px = max((max((x for x, _ in cells), default=0) + 2) * CELL_PX, _NARROWEST_PX)
        map_px = (max((y for _, y in cells), default=0) + 2) * CELL_PX
        scenery = _scenery(track, width_px // CELL_PX, map_px // CELL_PX - 1)
        picture = [*scenery, *_rails(survey), *_markers(survey)]
    else:
        picture, width_px, map_px = graph_picture(survey)
        width_px = max(width_px, _NARROWEST_PX)
    caption = list(_caption(survey, width_px // _CHAR_PX))
    lines = max(line for _, line, _, _ in caption)
    width_px, height_px = width_px + CELL_PX, map_px + CELL_PX + (lines + 1) * _LINE_PX
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="{-CELL_PX} {-CELL_PX} {width_px} {height_px}" '
        f'width="{width_px * 3 // 2}" height="{height_px * 3 // 2}" font-family="sans-serif" font-size="9">',
        title(title_of(survey)),
        f'<rect x="{-CELL_PX}" y="{-CELL_PX}" width="{width_px}" height="{height_px}" fill="#fff"/>',
        *picture,
        *(
            f'<text x="{column * _CHAR_PX}" y="{map_px + line * _LINE_PX}" font-size="10" fill="{colour}">'
            f"{escape(text)}</text>"
            for column, line, text, colour in caption
        ),
        "</svg>\n",
    ]
    return "\n".join(parts)


def _caption(survey: Survey, chars: int) -> Iterator[tuple[int, int, str, str]]:
    """The column, line, text and colour of the verdict, of the sections in columns, and of the problems."""
    colours, names = colours_of(survey), []
    for section in (*survey.sections, *survey.spare_tracks):
        name = printable(section.name) + ("" if section.locked else " (no lock)")
        names += [
            (it, colours[section.number].web) for it in textwrap.wrap(f"{section.number} {name}", chars)
        ]
    width = max((len(name) for name, _ in names), default=0) + 2
    rows = math.ceil(len(names) / max(1, chars // width))
    verdict = textwrap.wrap(verdict_of(survey), chars)
    yield from ((0, line, text, INK) for line, text in enumerate(verdict, 1))
    for index, (name, colour) in enumerate(names):
        yield index // rows * width, len(verdict) + 1 + index % rows, name, colour
    problems = list(problem_lines(survey))
    if len(problems) > _MOST_PROBLEMS + 1:
        more = len(problems) - _MOST_PROBLEMS
        problems[_MOST_PROBLEMS:] = [
            f"`trainspotting check` lists {more} more. Hover over a ring to read one."
        ]
    wrapped = ((it, text.startswith("error")) for text in problems for it in textwrap.wrap(text, chars))
    for line, (text, is_error) in enumerate(wrapped, len(verdict) + rows + 2):
        yield 0, line, text, ERROR if is_error else INK


def _scenery(track: TrackMap, columns: int, rows: int) -> Iterator[str]:
    yield from (_label((x, -1), str(x), "#888") for x in range(0, columns, 5))
    yield from (_label((-1, y), str(y), "#888") for y in range(0, rows, 5))
    for x, y in sorted(track.stations):
        yield f'<rect x="{x * CELL_PX}" y="{y * CELL_PX + 5}" width="40" height="10" rx="2" fill="#ccc"/>'
    for cell, tile in sorted(track.tiles.items()):
        if tile.buffer is not None:
            bar = "m-6 0h12" if tile.buffer in (Side.UP, Side.DOWN) else "m0 -6v12"
            path = f"M{_point(cell, tile.buffer.opposite)}L{_point(cell)}{bar}"
            yield f'<path d="{path}" fill="none" stroke="{INK}" stroke-width="3"/>'


def _rails(survey: Survey) -> Iterator[str]:
    track, colours = survey.railway.map, colours_of(survey)
    sections = sorted((*survey.sections, *survey.spare_tracks), key=lambda it: it.number)
    for section in sections:
        cells = [
            cell
            for cell in map(cell_of, section.pieces)
            if section.is_crossing or not track.tiles[cell].is_crossing
        ]
        path = "".join(_curve(Step(cell, *rail)) for cell in cells for rail in track.tiles[cell].rails)
        dashes = "" if section.locked else ' stroke-dasharray="7 3"'
        yield (
            f'<path d="{path}" fill="none" stroke="{colours[section.number].web}" stroke-width="3"{dashes}>'
            f"{title(f'{section.name}: {section.why}')}</path>"
        )
    for section in sections:
        x, y = _label_cell(section, track)
        yield _label((x + 0.35, y - 0.4), str(section.number), colours[section.number].web)


def _markers(survey: Survey) -> Iterator[str]:
    track = survey.railway.map
    for train in track.trains:
        if cars := track.cars_of(train):
            path = "".join(_curve(car) for car in cars)
            yield f'<path d="{path}" fill="none" stroke="#555" stroke-width="11"/>'
            yield _label(train.cell, str(train.id), "#fff")
    for sensor in survey.sensors:
        purpose = title(" ".join((f"Sensor {shown(sensor.cell)}.", *sensor.purposes)))
        yield _circle(cell_of(sensor.cell), track, f'r="3.5" fill="#fff" stroke="{INK}"', purpose)
    for problem in survey.problems:
        if problem.cell in track.tiles and problem.cell:
            style = f'r="8" fill="none" stroke="{ERROR if problem.fatal else "#999"}" stroke-width="1.5"'
            yield _circle(cell_of(problem.cell), track, style, title(f"{problem.cause} {problem.remedy}"))


def _label_cell(section: SectionAccount, track: TrackMap) -> Cell:
    cells = [cell for cell in map(cell_of, section.pieces) if track.tiles[cell].is_plain] or [
        cell_of(section.pieces[0])
    ]
    return cells[len(cells) // 2]


def _point(cell: Cell, side: Side | None = None) -> str:
    """The middle of a cell, or of one of its sides."""
    x, y = cell if side is None else side.of(cell)
    return f"{(cell[0] + x + 1) * _HALF_PX} {(cell[1] + y + 1) * _HALF_PX}"


def _curve(step: Step) -> str:
    return f"M{_point(step.cell, step.entry)}Q{_point(step.cell)} {_point(step.cell, step.leave)}"


def _circle(cell: Cell, track: TrackMap, style: str, hint: str) -> str:
    """On the rail, which in a curve passes beside the middle of the cell."""
    tile = track.tiles[cell]
    ends = [side.of((0, 0)) for side in tile.rails[0]] if tile.is_plain else []
    x, y = (cell[i] * CELL_PX + _HALF_PX + sum(end[i] for end in ends) * _HALF_PX / 4 for i in (0, 1))
    return f'<circle cx="{x:g}" cy="{y:g}" {style}>{hint}</circle>'


def _label(cell: tuple[float, float], text: str, colour: str) -> str:
    x, y = cell[0] * CELL_PX + _HALF_PX, cell[1] * CELL_PX + _HALF_PX + 3
    return f'<text x="{x:g}" y="{y:g}" text-anchor="middle" fill="{colour}">{text}</text>'
