"""`trainspotting replay`"""

import sys
from pathlib import Path
from typing import Annotated

import typer

from deploy.console.panel_options import Host, OpenBrowser, Port
from deploy.panel import DEFAULT_HOST, DEFAULT_PORT


def replay(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A recording, such as `run --record` writes.")],
    host: Host = DEFAULT_HOST,
    port: Port = DEFAULT_PORT,
    open_browser: OpenBrowser = True,
) -> None:
    """Play a recording in a browser."""
    from deploy.console.refusal import printable
    from deploy.panel.listening import listen_on
    from deploy.panel.playback import load_reel, replay_server

    reel = load_reel(file)
    if reel.note:
        print(f"note: {printable(reel.note)}", file=sys.stderr)
    replay_server(listen_on(host, port), reel).serve_until_interrupted(open_browser=open_browser)
