"""The SVG elements that show a graph railway."""

import math
from collections.abc import Iterator
from html import escape

from actors.commentary import outline_of
from bus.wire.reports import PieceOutline
from deploy.console.refusal import printable
from deploy.drawing.diagram import Diagram, along, diagram_of
from deploy.drawing.placing import length_of
from deploy.reports.colours import colours_of
from deploy.reports.lettering import Lettering
from deploy.reports.svg_parts import ERROR, INK, title
from track.advice.survey import Survey
from track.model.names import Name

_WIDEST_JOINT = 100
"""Tracks that are joined across a wider gap meet at a plan's connectors, which stand in for a line."""
_CHAR = 4
"""A track that is drawn shorter than its name has only its number."""
_Pieces = dict[Name, PieceOutline]


def graph_picture(survey: Survey) -> tuple[list[str], int, int]:
    """The elements, and the width and height that they take."""
    outline = outline_of(survey.railway)
    diagram, pieces = diagram_of(outline, _WIDEST_JOINT), _Pieces((it.name, it) for it in outline.pieces)
    lettering = Lettering(_rails(diagram, list(outline.pieces)))
    parts = [
        *(_text(complex(0, it.top), it.name, 'font-weight="bold"') for it in diagram.levels if it.name),
        *(part for piece in outline.pieces for part in _scenery(diagram, piece)),
        *_sections(survey, diagram, pieces, lettering),
        *_connectors(diagram, pieces, lettering),
        *_junctions(diagram, pieces, lettering),
        *_trains(survey, diagram, pieces),
        *_markers(survey, diagram, pieces),
    ]
    width = max((level.right for level in diagram.levels), default=0)
    return parts, math.ceil(width), math.ceil(max((level.bottom for level in diagram.levels), default=0))


def _scenery(diagram: Diagram, piece: PieceOutline) -> Iterator[str]:
    line = along(diagram, piece, 0, piece.length or 1)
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


def _junctions(diagram: Diagram, pieces: _Pieces, lettering: Lettering) -> Iterator[str]:
    for piece in (it for it in pieces.values() if it.kind != "track"):
        name = f"{piece.name} ({piece.moves_with})" if piece.moves_with else piece.name
        middle = _middle(diagram, piece)
        yield _circle(middle, 'r="6" fill="transparent"', f"{piece.kind.capitalize()} {name}")
        yield from lettering.write(middle, _way(diagram, piece), [name], 6, "#666")


def _connectors(diagram: Diagram, pieces: _Pieces, lettering: Lettering) -> Iterator[str]:
    """Where track goes on at another place, or on another level. Both ends have the same number."""
    tips = {
        (name, end): complex(*point)
        for name, shape in diagram.shapes.items()
        for rail in shape.rails
        for end, point in zip(rail.ends, (rail.points[0], rail.points[-1]), strict=True)
    }
    numbers: dict[tuple[str, int], int] = {}
    for (name, end), tip in tips.items():
        if (joint := pieces[name].joints[end]) and abs(tips[joint] - tip) > 1:
            yield _circle(tip, f'r="3" fill="{INK}"', f"Goes on to {joint[0]}")
            number = numbers.setdefault(min(joint, (name, end)), len(numbers) + 1)
            yield from lettering.write(tip, 1, [f"link {number}"], 6, INK, must=True)


def _sections(survey: Survey, diagram: Diagram, pieces: _Pieces, lettering: Lettering) -> Iterator[str]:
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
            labels = [f"{section.number} {section.name}", str(section.number)]
            if length_of(_rails(diagram, [longest])[0]) < len(labels[0]) * _CHAR:
                del labels[0]
            middle, way = _middle(diagram, longest), _way(diagram, longest)
            yield from lettering.write(middle, way, labels, 8, colour, must=True)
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


def _way(diagram: Diagram, piece: PieceOutline) -> complex:
    """Its direction at its middle."""
    line = along(diagram, piece, (piece.length or 1) * 0.4, (piece.length or 1) * 0.6)
    return _unit(line[-1] - line[0])


def _unit(vector: complex) -> complex:
    return vector / abs(vector) if vector else 1


def _path(lines: list[list[complex]], style: str, hint: str) -> str:
    data = "".join("M" + "L".join(f"{it.real:.1f} {it.imag:.1f}" for it in line) for line in lines)
    return f'<path d="{data}" fill="none" {style}>{title(hint)}</path>'


def _circle(at: complex, style: str, hint: str) -> str:
    return f'<circle cx="{at.real:.1f}" cy="{at.imag:.1f}" {style}>{title(hint)}</circle>'


def _text(at: complex, text: str, style: str) -> str:
    return f'<text x="{at.real:.1f}" y="{at.imag:.1f}" {style}>{escape(printable(text))}</text>'
