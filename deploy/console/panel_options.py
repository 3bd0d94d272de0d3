"""The command-line options of every command that serves the panel."""

from typing import Annotated

import typer

Host = Annotated[
    str, typer.Option(metavar="ADDRESS", help="Where the panel listens. Any but loopback needs a token.")
]
Port = Annotated[
    int,
    typer.Option(min=0, max=65535, metavar="N", help="The panel's port. If it is taken, another is used."),
]
OpenBrowser = Annotated[bool, typer.Option("--open/--no-open", help="Open the page, if there is a desktop.")]
