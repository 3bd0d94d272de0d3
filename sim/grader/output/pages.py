"""Grades as HTML pages, each with no script and nothing to fetch. The templates escape every value."""

import shlex
from collections.abc import Mapping
from functools import cache
from pathlib import PurePath

import jinja2

from sim.grader.output import phrases
from sim.grader.results import Grade
from track.grid import CELL_PX, Cell, Side, TrackMap


def html_page(grade: Grade, track: TrackMap | None, submission: str | None = None) -> str:
    """A submission's page is sent to its authors, so it names recordings without the teacher's folders."""
    return (
        _templates()
        .get_template("grade.html")
        .render(
            grade=grade,
            track=track,
            rails=_rails(track) if track else "",
            submission=submission,
            shown_path=(lambda path: PurePath(path).name) if submission else str,
        )
    )


def class_page(grades: Mapping[str, Grade], links: Mapping[str, str]) -> str:
    return _templates().get_template("class.html").render(grades=grades, links=links)


@cache
def _templates() -> jinja2.Environment:
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        finalize=_legible,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    templates.globals.update(phrases=phrases, shlex=shlex, CELL_PX=CELL_PX)
    return templates


def _legible(value: object) -> object:
    # What a macro has made is a subclass of str, and is already escaped.
    return phrases.legible(value) if type(value) is str else value


def _rails(track: TrackMap) -> str:
    """The whole track as one SVG path."""
    strokes = []
    for cell, tile in track.tiles.items():
        centre = f"{cell[0] * CELL_PX} {cell[1] * CELL_PX}"
        strokes += [f"M{_edge(cell, min(rail))}Q{centre} {_edge(cell, max(rail))}" for rail in tile.rails]
        if tile.buffer is not None:
            bar = "m0 -6v12" if tile.buffer in (Side.LEFT, Side.RIGHT) else "m-6 0h12"
            strokes.append(f"M{_edge(cell, tile.buffer.opposite)}L{centre}{bar}")
    return "".join(strokes)


def _edge(cell: Cell, side: Side) -> str:
    x, y = side.of(cell)
    return f"{(cell[0] + x) * CELL_PX // 2} {(cell[1] + y) * CELL_PX // 2}"
