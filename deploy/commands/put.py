from typing import Annotated

import typer

from deploy.console import options


def put(
    train: options.Train,
    track: Annotated[str, typer.Argument(metavar="TRACK", help="The section or piece that it stands on.")],
    facing: Annotated[
        str, typer.Option(metavar="NAME", help="The next section or piece ahead of its engine, or: buffer.")
    ],
    bus: options.FoundBus = None,
    key: options.Key = None,
) -> None:
    """Under the emergency stop, say where you have put a train by hand."""
    from deploy.remote.refusals import client_or_exit

    with client_or_exit(bus, key) as client:
        client.put(train, track, facing=facing)
    print("The train is in its new place. `trainspotting resume` lets the trains run.")
