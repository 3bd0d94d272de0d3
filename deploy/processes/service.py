"""What the processes on the bus have in common: their log, and how a gateway is run."""

import gc
import logging
import sys
from pathlib import Path

import typer

from bus.kit import Gateway
from deploy.console.refusal import printable
from track.model.railway import Railway

TIME_IS_UP = "The time is up."
"""What a gateway prints when it has run for its whole duration. The launcher reads it."""
_ROUNDING_S = 1e-3


class _Printable(logging.Formatter):
    """Text from a file or a peer must not steer the terminal."""

    def format(self, record: logging.LogRecord) -> str:
        return "\n".join(printable(line) for line in super().format(record).split("\n"))


def start_log(level: int = logging.INFO) -> None:
    """To standard error. The first call in a process decides the level."""
    handler = logging.StreamHandler()
    handler.setFormatter(_Printable())
    logging.basicConfig(level=level, handlers=[handler])


def is_real_track(railway: Railway) -> bool:
    return railway.gateway not in (None, "simulator")


def run_gateway(gateway: Gateway, address: str, key: Path | None, duration_s: float | None) -> None:
    """Exits with 1 if the track failed or a train crashed."""
    start_log()
    gateway.duration_s = duration_s
    # A full collection would look at every imported object, and hold up a brake for tens of milliseconds.
    gc.freeze()
    gateway.run(address, key)
    if gateway.failure:
        print(f"error: {printable(gateway.failure)}", file=sys.stderr)
        raise typer.Exit(1)
    if duration_s is not None and gateway.clock() >= duration_s - _ROUNDING_S:
        print(TIME_IS_UP, flush=True)
