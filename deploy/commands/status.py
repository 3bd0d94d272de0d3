from typing import Annotated

import typer

from deploy.console import options


def status(
    bus: options.FoundBus = None,
    key: options.Key = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the result as one JSON object.")] = False,
) -> None:
    """Show what each train of a running railway is doing, and the alarms."""
    from deploy.remote.operating import show_status

    show_status(bus, key, as_json=as_json)
