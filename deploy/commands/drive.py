from typing import Annotated

import typer

from deploy.console import options


def drive(
    train: options.Train,
    speed: Annotated[
        float | None,
        typer.Argument(metavar="SPEED", help="In px/s on a map, mm/s on real track, or km/h with a scale."),
    ] = None,
    backward: Annotated[
        bool | None,
        typer.Option("--backward/--forward", help="As its engine faces. It keeps its direction if not told."),
    ] = None,
    left: Annotated[
        list[str] | None, typer.Option(metavar="SWITCH", help="Go left at this fork. On a map, X,Y.")
    ] = None,
    right: Annotated[list[str] | None, typer.Option(metavar="SWITCH", help="Go right at this fork.")] = None,
    bus: options.FoundBus = None,
    key: options.Key = None,
) -> None:
    """Drive a train by hand. It is still braked before it would leave its track."""
    from deploy.remote.operating import drive_train

    drive_train(bus, key, train, speed, backward=backward, left=left or (), right=right or ())
