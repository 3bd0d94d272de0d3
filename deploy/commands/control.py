from pathlib import Path
from typing import Annotated

import typer

from bus.wire.address import DEFAULT_ADDRESS
from deploy.console import options


def control(
    layout: options.Layout = "lab",
    bus: options.Bus = DEFAULT_ADDRESS,
    key: options.Key = None,
    speed: options.Speed = None,
    dwell: options.Dwell = None,
    rate: options.Rate = None,
    reaction: options.Reaction = options.DEFAULT_REACTION_S,
    journal: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Where positions are kept. Default: your state folder."),
    ] = None,
    afresh: options.Afresh = False,
) -> None:
    """Run the controller alone. A plant joins it on the bus."""
    import logging

    from bus.controller.bridge import ControllerError
    from deploy.processes.controller_process import host_controller
    from deploy.processes.service import start_log
    from track.loading import load_railway, with_options

    start_log()
    railway = with_options(load_railway(layout), speed=speed, dwell_s=dwell)
    options.check_seconds(reaction, "--reaction")
    planned_rate = options.rate_for(railway, rate) or options.DEFAULT_RATE
    for note in railway.notes:
        logging.info("note: %s", note)
    try:
        host_controller(
            railway,
            address=bus,
            key=key,
            rate=planned_rate,
            reaction_s=reaction,
            journal=journal,
            afresh=afresh,
        )
    except ControllerError as error:
        logging.error("The controller has failed, and the trains stop: %s", error)
        raise typer.Exit(1) from None
