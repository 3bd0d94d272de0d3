"""The SVG elements that show a graph railway."""

import math
from collections.abc import Iterator
from html import escape

from actors.commentary import outline_of
from bus.wire.reports import PieceOutline
from deploy.console.refusal import printable
from deploy.drawing.diagram import Diagram, along, diagram_of
from deploy.reports.colours import colours_of
from deploy.reports.svg_parts import ERROR, INK, title
from track.advice.survey import Survey
from track.model.names import Name

_NAMED_MM = 600
"""A shorter track has room only for its number."""
_Pieces = dict[Name, PieceOutline]


def graph_picture(survey: Survey) -> tuple[list[str], int, int]:
    """The elements, and the width and height that they take."""
    outline = outline_of(survey.railway)
    diagram, pieces = diagram_of(outline), _Pieces((it.name, it) for it in outline.pieces)
    parts = [
        *(_text(complex(0, it.top), it.name, 'font-weight="bold"') for it in diagram.levels if it.name),
        *(part for piece in outline.pieces for part in _scenery(diagram, piece)),
        *_sections(survey, diagram, pieces),
        *_trains(survey, diagram, pieces),
        *_markers(survey, diagram, pieces),
    ]
    width = max((level.right for level in diagram.levels), default=0)
    return parts, math.ceil(width), math.ceil(max((level.bottom for level in diagram.levels), default=0))


def _scenery(diagram: Diagram, piece: PieceOutline) -> Iterator[str]:
    line, middle = along(diagram, piece, 0, piece.length or 1), _middle(diagram, piece)
    if piece.station:
        yield _path([line], 'stroke="#e2e2e2" stroke-width="13"', f"Station {piece.station}")
    if piece.detector:
        style = 'stroke="#999" stroke-width="8" stroke-dasharray="1 3"'
        yield _path([line], style, f"Detector {piece.detector}")
    for joint, tip, inner in zip(piece.joints, (line[0], line[-1]), (line[1], line[-2]), strict=False):
        if joint is None:
            across = 6j * _unit(tip - inner)
            yield _path([[tip - across, tip + across]], f'stroke="{INK}" stroke-width="3"', "Buffer")
    if piece.one_way:
        *_, before, tip = along(diagram, piece, 0, (piece.length or 1) * 0.25)
        barbs = [tip + _unit(tip - before) * complex(-6, side) for side in (-6, 6)]
        yield _path([[barbs[0], tip, barbs[1]]], f'stroke="{INK}" stroke-width="1.5"', "One way")
    if piece.kind != "track":
        name = f"{piece.name} ({piece.moves_with})" if piece.moves_with else piece.name
        yield _text(middle + 12j, name, 'text-anchor="middle" font-size="6" fill="#666"')


def _sections(survey: Survey, diagram: Diagram, pieces: _Pieces) -> Iterator[str]:
    colours, painted = colours_of(survey), set[Name]()
    for section in sorted((*survey.sections, *survey.spare_tracks), key=lambda it: it.number):
        # A shared motor or detector is a section over track that has its colour already.
        own = [pieces[it] for it in section.pieces if section.is_crossing or it not in painted]
        painted.update(section.pieces)
        if own:
            colour, dashes = colours[section.number].web, "" if section.locked else ' stroke-dasharray="7 3"'
            yield _path(
                _rails(diagram, own),
                f'stroke="{colour}" stroke-width="3"{dashes}',
                f"{section.name}: {section.why}",
            )
            longest = max(own, key=lambda it: it.length)
            label = f"{section.number} {section.name}" if longest.length >= _NAMED_MM else str(section.number)
            yield _text(
                _middle(diagram, longest) - 9j, label, f'text-anchor="middle" font-size="8" fill="{colour}"'
            )
    if rest := [piece for name, piece in pieces.items() if name not in painted]:
        yield _path(_rails(diagram, rest), 'stroke="#999" stroke-width="3"', "In no section")


def _trains(survey: Survey, diagram: Diagram, pieces: _Pieces) -> Iterator[str]:
    for train, start in survey.railway.starts.items():
        lines = []
        for index, step in enumerate(start.steps):
            piece = pieces[step.piece]
            ends = (0 if index else start.rear, start.lead if index == len(start.steps) - 1 else piece.length)
            line = along(diagram, piece, *sorted(piece.length - it if step.entry else it for it in ends))
            lines.append(line[::-1] if step.entry else line)
        yield _path(lines, 'stroke="#555" stroke-width="11"', f"Train {train}")
        nose, ahead = lines[-1][-1], _unit(lines[-1][-1] - lines[-1][-2])
        yield _path(
            [[nose + 3j * ahead, nose + 3 * ahead, nose - 3j * ahead]], 'stroke="#555" stroke-width="4"', ""
        )
        yield _text(nose - 5 * ahead + 3j, str(train), 'text-anchor="middle" fill="#fff"')


def _markers(survey: Survey, diagram: Diagram, pieces: _Pieces) -> Iterator[str]:
    purposes = {it.cell: it.purposes for it in survey.sensors}
    places: dict[Name, complex] = {name: _middle(diagram, piece) for name, piece in pieces.items()}
    for piece in pieces.values():
        for sensor, at in piece.sensors:
            places.setdefault(sensor, point := along(diagram, piece, at, at)[0])
            hint = " ".join((f"Sensor {sensor}.", *purposes.get(sensor, ())))
            yield _circle(point, f'r="2.5" fill="#fff" stroke="{INK}"', hint)
    for problem in survey.problems:
        if problem.cell and problem.cell in places:
            style = f'r="8" fill="none" stroke="{ERROR if problem.fatal else "#999"}" stroke-width="1.5"'
            yield _circle(places[problem.cell], style, f"{problem.cause} {problem.remedy}")


def _rails(diagram: Diagram, pieces: list[PieceOutline]) -> list[list[complex]]:
    return [[complex(*at) for at in rail.points] for it in pieces for rail in diagram.shapes[it.name].rails]


def _middle(diagram: Diagram, piece: PieceOutline) -> complex:
    return along(diagram, piece, 0, (piece.length or 1) / 2)[-1]


def _unit(vector: complex) -> complex:
    return vector / abs(vector) if vector else 1


def _path(lines: list[list[complex]], style: str, hint: str) -> str:
    data = "".join("M" + "L".join(f"{it.real:.1f} {it.imag:.1f}" for it in line) for line in lines)
    return f'<path d="{data}" fill="none" {style}>{title(hint)}</path>'


def _circle(at: complex, style: str, hint: str) -> str:
    return f'<circle cx="{at.real:.1f}" cy="{at.imag:.1f}" {style}>{title(hint)}</circle>'


def _text(at: complex, text: str, style: str) -> str:
    return f'<text x="{at.real:.1f}" y="{at.imag:.1f}" {style}>{escape(printable(text))}</text>'
