"""The arguments and options that several commands share."""

import math
from enum import Enum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from track.errors import InputError, Problem

if TYPE_CHECKING:
    from track.model.railway import Railway

DEFAULT_RATE = 5.0
DEFAULT_REACTION_S = 0.1


class OnOff(Enum):
    ON = "on"
    OFF = "off"


Layout = Annotated[str, typer.Argument(metavar="LAYOUT", help="A built-in name, a .map or a railway .toml.")]
Train = Annotated[str, typer.Argument(metavar="TRAIN", help="Its number or its name.")]
Bus = Annotated[str, typer.Option("--bus", metavar="ADDRESS", help="Where the controller listens.")]
FoundBus = Annotated[
    str | None,
    typer.Option(
        "--bus", metavar="ADDRESS", help="Where the controller listens. Default: your running railway."
    ),
]
Key = Annotated[Path | None, typer.Option("--key", metavar="FILE", help="A key from `trainspotting keys`.")]
Speed = Annotated[
    str | None,
    typer.Option("--speed", metavar="15,10", help="Each train's ceiling, or one for all. 0 parks a train."),
]
Duration = Annotated[
    float | None, typer.Option("--duration", metavar="S", help="End after S layout seconds.")
]
Rate = Annotated[
    str | None,
    typer.Option(
        "--rate",
        metavar="X|max",
        help="Layout seconds per wall second, or max for lock-step. Default: 5, and 1 on real track.",
    ),
]
Dwell = Annotated[
    float | None, typer.Option("--dwell", metavar="S", help="Layout seconds at a station. Default: 1.5.")
]
Reaction = Annotated[
    float,
    typer.Option("--reaction", metavar="S", help="Wall seconds allowed from a sensor event to its effect."),
]
Tsim = Annotated[
    str | None, typer.Option("--tsim", metavar="COMMAND", help="The plant is `COMMAND --speed=MS MAP`.")
]
Faults = Annotated[
    list[str] | None,
    typer.Option(
        "--fault",
        metavar="KIND:NAME[@S]",
        help="Break a sensor or switch of simulated hardware. On a map, NAME is X,Y.",
    ),
]
Seed = Annotated[int, typer.Option("--seed", metavar="N", help="Fixes the flaws of simulated hardware.")]
Afresh = Annotated[
    bool, typer.Option("--afresh", help="Set the journal aside: the trains stand where the map shows them.")
]


def rate_for(railway: "Railway", text: str | None) -> float | None:
    """Real track has the rate that its railway file gives."""
    if railway.hardware is None or railway.gateway == "simulator":
        return parse_rate(text)
    if text is not None and parse_rate(text) != railway.hardware.rate:
        raise InputError(
            Problem(f"This track runs at rate {railway.hardware.rate:g}.", "Leave it out.", "--rate")
        )
    return railway.hardware.rate


def parse_rate(text: str | None) -> float | None:
    """None is lock-step."""
    from bus.wire.reports import RATES

    if text is None:
        return DEFAULT_RATE
    if text.strip().lower() == "max":
        return None
    try:
        rate = float(text)
    except ValueError:
        rate = math.nan
    if not RATES[0] <= rate <= RATES[1]:
        remedy = f"Give a number from {RATES[0]:g} to {RATES[1]:g}, or max."
        raise InputError(Problem(f"{text[:40]!r} is not a rate.", remedy, "--rate"))
    return rate


def check_faults(railway: "Railway", faults: list[str] | None, *, simulated: bool) -> None:
    if faults and not (railway.hardware and simulated):
        remedy = 'Name a railway file whose gateway is "simulator".'
        raise InputError(Problem("Only simulated hardware can be given faults.", remedy, "--fault"))


def check_seconds(seconds: float | None, option: str) -> None:
    if seconds is not None and not 0 < seconds <= 1e9:
        raise InputError(Problem(f"{seconds:g} is not a usable time.", "Give seconds, more than 0.", option))
