from typing import Annotated

import typer

from deploy.console import options


def power(
    state: Annotated[options.OnOff, typer.Argument(metavar="on|off")],
    bus: options.FoundBus = None,
    key: options.Key = None,
) -> None:
    """Switch the track power. Off is also an emergency stop, which holds until `trainspotting resume`."""
    from deploy.remote.refusals import client_or_exit

    on = state is options.OnOff.ON
    with client_or_exit(bus, key, "" if on else "Take the track to be live.") as client:
        client.set_power(on)
        stopped = " The trains stand until `trainspotting resume`." if client.plant.stopped else ""
    print(f"The track power is {state.value}.{stopped}")
