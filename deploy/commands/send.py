from typing import Annotated

import typer

from deploy.console import options


def send(
    train: Annotated[str, typer.Argument(metavar="TRAIN", help="Its number or its name.")],
    places: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="STATION...",
            help="Stations, platforms or blocks. With none, it stops at the next station.",
        ),
    ] = None,
    repeat: Annotated[bool, typer.Option("--repeat", help="Call at them over and over.")] = False,
    wait: Annotated[
        bool, typer.Option("--wait", help="Exit only once it stands at the last of them.")
    ] = False,
    bus: options.FoundBus = None,
    key: options.Key = None,
) -> None:
    """Send a train of a running railway to some stations."""
    from deploy.remote.operating import send_train

    send_train(bus, key, train, places or (), repeat=repeat, wait=wait)
