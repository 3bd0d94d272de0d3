"""`trainspotting edit`"""

import os
from pathlib import Path
from typing import Annotated

import typer

from deploy.console.options import DEFAULT_RATE, DEFAULT_REACTION_S
from deploy.console.panel_options import Host, OpenBrowser, Port
from deploy.panel import DEFAULT_HOST, DEFAULT_PORT
from track.errors import InputError, Problem


def edit(
    file: Annotated[
        Path,
        typer.Argument(metavar="FILE", help="A tsim map, which may be new, or a .toml that holds a graph."),
    ],
    template: Annotated[
        str | None, typer.Option("--from", metavar="LAYOUT", help="Begin a new map as a copy of this layout.")
    ] = None,
    host: Host = DEFAULT_HOST,
    port: Port = DEFAULT_PORT,
    open_browser: OpenBrowser = True,
) -> None:
    """Draw a tsim map in a browser, or fill in a graph's lengths, sensors, stations and trains."""
    from deploy.console.progress import progress
    from deploy.panel.editor import Editor
    from deploy.panel.graph_editing import GraphEditing
    from deploy.panel.listening import listen_on
    from deploy.panel.map_editing import MapEditing
    from track.loading import load_railway

    if problem := _objection(file, template):
        raise InputError(problem)
    with progress("Reading the layout"):
        if _is_railway_file(file):
            editor = Editor(file, GraphEditing(str(file)))
        else:
            start = load_railway(template).map if template else None
            editor = Editor(file, MapEditing(DEFAULT_REACTION_S * DEFAULT_RATE, start))
    editor.server(listen_on(host, port)).serve_until_interrupted(open_browser=open_browser)


def _is_railway_file(file: Path) -> bool:
    return file.suffix.lower() == ".toml"


def _objection(file: Path, template: str | None) -> Problem | None:
    """Found now, and not when an hour's drawing is to be saved."""
    from track.loading import built_in_names

    where = str(file)
    if os.path.lexists(file):
        remedy = "Leave out --from, or name a new file."
        return Problem("This file exists already.", remedy, where) if template else None
    if _is_railway_file(file):
        remedy = "Make one with `trainspotting import`, or name a new .map file to draw."
        return Problem("There is no such railway file, and the editor cannot begin one.", remedy, where)
    if where in built_in_names():
        remedy = f"Edit a copy: trainspotting edit mine.map --from {where}"
        return Problem("A built-in layout cannot be changed.", remedy, where)
    if not os.access(file.parent, os.W_OK):
        return Problem("A new file cannot be made there.", "Name a file in a folder you can write to.", where)
    return None
