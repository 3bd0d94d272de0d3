from typing import Annotated

import typer

from bus.address import DEFAULT_ADDRESS
from deploy import options


def sim(
    layout: options.Layout = "lab",
    bus: options.Bus = DEFAULT_ADDRESS,
    key: options.Key = None,
    rate: options.Rate = None,
    duration: options.Duration = None,
    smooth: Annotated[
        bool, typer.Option("--smooth", help="Report positions twice a layout second at any rate.")
    ] = False,
) -> None:
    """Run the built-in simulator alone, as the plant of a controller on the bus."""
    from deploy.service import run_gateway
    from sim.gateway import SimGateway
    from track.loading import load_railway

    railway = load_railway(layout)
    options.check_seconds(duration, "--duration")
    if railway.hardware:
        from sim.rehearsal import HardwareSimGateway

        plant: SimGateway = HardwareSimGateway(railway, options.parse_rate(rate))
    else:
        plant = SimGateway(railway, options.parse_rate(rate))
    plant.motion_every_ticks = 5 if smooth else None
    run_gateway(plant, bus, key, duration)
