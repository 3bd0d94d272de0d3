"""Send or drive a train of a running railway, and show what its trains are doing."""

import json
import sys
from collections.abc import Sequence
from pathlib import Path

import typer

from bus.observer.client import RequestError
from bus.wire.reports import HandReport, TrainReport
from deploy.console.refusal import printable
from deploy.remote.alarm_list import state_lines
from deploy.remote.connect import RemoteRailway, find_only_bus
from deploy.remote.refusals import client_or_exit
from deploy.remote.status import status_of
from track.model.dimensions import Units
from track.model.names import spelt


def send_train(
    address: str | None, key: Path | None, train: str, places: Sequence[str], *, repeat: bool, wait: bool
) -> None:
    """Exits with 1 if the journey is not taken, or if it is waited for and does not arrive."""
    with client_or_exit(address, key) as client:
        journey = client.send(train, *places, repeat=repeat)
        where = ", ".join(places) or "the next station"
        print(printable(f"Train {journey.train} is sent to {where}."), flush=True)
        if wait:
            client.wait_for(journey)
            print(printable(f"Train {journey.train} has arrived."))


def drive_train(
    address: str | None,
    key: Path | None,
    train: str,
    speed: float | None,
    *,
    backward: bool | None,
    left: Sequence[str],
    right: Sequence[str],
) -> None:
    """Exits with 1 if the request is refused."""
    with client_or_exit(address, key) as client:
        client.drive(train, speed, backward=backward, left=left, right=right)
        report = client.trains[client.number_of(train)]
        if report.hand:
            print(printable(_hand_line(report.train, report.hand, client.units)))
        if report.reason:
            # It does not do as told just yet, and may set off later or the other way.
            print(printable(_train_line(report)))


def show_status(address: str | None, key: Path | None, *, as_json: bool) -> None:
    """Exits with 1 if no controller answers."""
    bus, key = find_only_bus(address, key)
    with RemoteRailway(bus, key) as railway:
        try:
            railway.await_trains()
        except RequestError as error:
            print(printable(f"error: {bus}: {error}"), file=sys.stderr)
            if as_json:
                print(json.dumps({"ok": False, "bus": bus, "failure": str(error)}))
            raise typer.Exit(1) from None
    trains, status = [report for _, report in sorted(railway.trains.items())], status_of(railway)
    if as_json:
        print(json.dumps({"ok": True, "bus": bus, **status, "failure": None}))
    else:
        for line in (
            *map(_train_line, trains),
            *(_hand_line(it.train, it.hand, railway.units) for it in trains if it.hand),
            *(f"{name} is closed." for name in status["closed"]),
            *state_lines(railway),
        ):
            print(printable(line))


def _train_line(report: TrainReport) -> str:
    doing = " ".join(filter(None, (report.status, report.reason)))
    at = f" at {report.station}" if report.station else ""
    bound = f", bound for {report.destination}" if report.destination not in ("", report.station) else ""
    return f"Train {report.train}{at}: {doing}{bound}. Trips: {report.trips}."


def _hand_line(train: int, hand: HandReport, units: Units) -> str:
    driven = f"Train {train} is driven by hand, {'backward' if hand.backward else 'forward'}"
    forks = ", then ".join(f"{leg or 'either way'} at {spelt(switch)}" for switch, leg in hand.forks)
    way = f"Its way ends {hand.ends}." if hand.ends else "Its way goes round and round."
    return f"{driven} at {units.speed(hand.speed)}. {forks and f'It goes {forks}. '}{way}"
