from enum import Enum
from typing import Annotated

import typer

from deploy.console import options


class Side(Enum):
    LEFT = "left"
    RIGHT = "right"


def throw(
    switch: Annotated[str, typer.Argument(metavar="SWITCH", help="Its name. On a map, X,Y.")],
    position: Annotated[Side, typer.Argument(metavar="left|right", help="As seen from its toe.")],
    bus: options.FoundBus = None,
    key: options.Key = None,
) -> None:
    """Throw a switch whose section no train holds or waits for."""
    from deploy.remote.refusals import client_or_exit

    with client_or_exit(bus, key) as client:
        client.throw(switch, position.value)
    print(f"The switch is set {position.value}.")
