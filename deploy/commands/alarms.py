from typing import Annotated

import typer

from deploy.console import options


def alarms(
    clear: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Clear the alarm of this name. Repeatable.")
    ] = None,
    clear_all: Annotated[bool, typer.Option("--clear-all", help="Clear every alarm.")] = False,
    bus: options.FoundBus = None,
    key: options.Key = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the result as one JSON object.")] = False,
) -> None:
    """List or clear a running railway's alarms, and show what has stopped it."""
    from deploy.remote.alarm_list import attend_to_alarms

    attend_to_alarms(bus, key, clear or (), clear_all=clear_all, as_json=as_json)
