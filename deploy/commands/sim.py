from typing import Annotated

import typer

from bus.wire.address import DEFAULT_ADDRESS
from deploy.console import options


def sim(
    layout: options.Layout = "lab",
    bus: options.Bus = DEFAULT_ADDRESS,
    key: options.Key = None,
    rate: options.Rate = None,
    duration: options.Duration = None,
    faults: options.Faults = None,
    seed: options.Seed = 0,
    smooth: Annotated[
        bool, typer.Option("--smooth", help="Report positions twice a layout second at any rate.")
    ] = False,
) -> None:
    """Run the built-in simulator alone, as the plant of a controller on the bus."""
    from deploy.processes.service import run_gateway
    from sim.plants.simulator import SimGateway
    from track.loading import load_railway

    railway = load_railway(layout)
    options.check_seconds(duration, "--duration")
    options.check_faults(railway, faults, simulated=True)
    if railway.hardware:
        from sim.hardware.flaws import parse_fault
        from sim.plants.played_hardware import HardwareSimGateway

        plant: SimGateway = HardwareSimGateway(
            railway,
            options.parse_rate(rate),
            seed=seed,
            faults=[parse_fault(text, railway) for text in faults or ()],
        )
    else:
        plant = SimGateway(railway, options.parse_rate(rate))
    plant.motion_every_ticks = 5 if smooth else None
    run_gateway(plant, bus, key, duration)
