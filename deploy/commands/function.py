from typing import Annotated

import typer

from deploy.console import options


def function(
    train: options.Train,
    number: Annotated[int, typer.Argument(metavar="NUMBER", help="From 0, the lights, to 28.")],
    state: Annotated[options.OnOff, typer.Argument(metavar="on|off")],
    bus: options.FoundBus = None,
    key: options.Key = None,
) -> None:
    """Switch one of an engine's functions, such as its lights or a sound."""
    from deploy.remote.refusals import client_or_exit

    with client_or_exit(bus, key) as client:
        client.set_function(train, number, state is options.OnOff.ON)
    print(f"Function {number} is {state.value}.")
