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
    file: Annotated[Path, typer.Argument(metavar="MAP", help="A tsim map. It need not exist yet.")],
    template: Annotated[
        str | None, typer.Option("--from", metavar="LAYOUT", help="Begin a new map as a copy of this layout.")
    ] = None,
    host: Host = DEFAULT_HOST,
    port: Port = DEFAULT_PORT,
    open_browser: OpenBrowser = True,
) -> None:
    """Draw a layout in a browser, and save it as a tsim map."""
    from deploy.console.progress import progress
    from deploy.panel.editor import Editor
    from deploy.panel.listening import listen_on
    from track.loading import load_railway

    if problem := _objection(file, template):
        raise InputError(problem)
    with progress("Reading the layout"):
        editor = Editor(
            file, DEFAULT_REACTION_S * DEFAULT_RATE, load_railway(template).map if template else None
        )
    editor.server(listen_on(host, port)).serve_until_interrupted(open_browser=open_browser)


def _objection(file: Path, template: str | None) -> Problem | None:
    """Found now, and not when an hour's drawing is to be saved."""
    from track.loading import built_in_names

    where = str(file)
    if file.suffix.lower() == ".toml":
        remedy = (
            "Name the .map file instead, if this file has a `map`. If it has [[track]] tables, change them "
            "in a text editor, and see the result with `trainspotting check FILE --svg picture.svg`."
        )
        return Problem("The editor draws maps, not railway files.", remedy, where)
    if os.path.lexists(file):
        remedy = "Leave out --from, or name a new file."
        return Problem("This file exists already.", remedy, where) if template else None
    if where in built_in_names():
        remedy = f"Edit a copy: trainspotting edit mine.map --from {where}"
        return Problem("A built-in layout cannot be changed.", remedy, where)
    if not os.access(file.parent, os.W_OK):
        return Problem("A new file cannot be made there.", "Name a file in a folder you can write to.", where)
    return None
