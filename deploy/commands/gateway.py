from enum import StrEnum
from typing import Annotated

import typer

from bus.wire.address import DEFAULT_ADDRESS
from deploy.console import options


class Kind(StrEnum):
    TSIM = "tsim"
    DCCEX = "dccex"
    MQTT = "mqtt"
    JMRI = "jmri"


def gateway(
    kind: Annotated[Kind, typer.Argument(metavar="KIND", help="tsim, dccex, mqtt or jmri.")],
    layout: options.Layout = "lab",
    bus: options.Bus = DEFAULT_ADDRESS,
    key: options.Key = None,
    tsim: options.Tsim = None,
    rate: options.Rate = None,
    duration: options.Duration = None,
) -> None:
    """Run one gateway alone, between a controller on the bus and tsim or real track."""
    from bus.kit import Gateway
    from deploy.processes.service import run_gateway
    from track.advice.measurements import require_measured
    from track.errors import InputError, Problem
    from track.loading import load_railway

    railway = load_railway(layout)
    require_measured(railway)
    options.check_seconds(duration, "--duration")
    plant: Gateway
    if kind is Kind.TSIM:
        from bus.gateways.tsim.tsim_gateway import TsimGateway

        plant = TsimGateway(railway, "tsim" if tsim is None else tsim, options.parse_rate(rate))
    elif tsim is not None or rate is not None:
        raise InputError(Problem("--tsim and --rate are for the tsim gateway.", "Leave them out."))
    elif railway.gateway != kind.value:
        remedy = f"Name a railway file whose gateway is {kind}, with its addresses."
        raise InputError(Problem(f"This layout is not wired for {kind}.", remedy, layout))
    elif kind is Kind.DCCEX:
        from bus.gateways.dccex import DccExGateway

        plant = DccExGateway(railway)
    elif kind is Kind.JMRI:
        from bus.gateways.jmri import JmriGateway

        plant = JmriGateway(railway)
    else:
        from bus.gateways.mqtt import MqttGateway

        plant = MqttGateway(railway)
    run_gateway(plant, bus, key, duration)
