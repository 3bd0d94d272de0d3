from typing import Annotated

import typer

from deploy.console import options


def close(
    track: Annotated[str, typer.Argument(metavar="TRACK", help="A section, a block or a piece of track.")],
    bus: options.FoundBus = None,
    key: options.Key = None,
) -> None:
    """Close a piece of track, so that trains go round it."""
    from deploy.console.refusal import printable
    from deploy.remote.refusals import client_or_exit

    with client_or_exit(bus, key) as client:
        client.close_track(track)
    print(printable(f"{track} is closed."))
