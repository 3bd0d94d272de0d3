"""Send a train of a running railway somewhere, and show what its trains are doing."""

import json
import sys
from collections.abc import Sequence
from pathlib import Path

import typer

from bus.observer.client import RequestError
from bus.wire.reports import TrainReport
from deploy.console.refusal import printable
from deploy.launcher.tally import alarm_json
from deploy.remote.alarm_list import state_lines
from deploy.remote.connect import RemoteRailway, find_only_bus
from deploy.remote.refusals import client_or_exit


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
    trains = [report for _, report in sorted(railway.trains.items())]
    closed = sorted({name for report in trains for name in report.closed or ()})
    if as_json:
        status = {
            "ok": True,
            "bus": bus,
            "connected": railway.plant.connected,
            "stopped": railway.plant.stopped,
            "alarms": [alarm_json(alarm) for alarm in railway.alarms.values()],
            "trains": [_train_json(report, railway) for report in trains],
            "closed": closed,
            "failure": None,
        }
        print(json.dumps(status))
    else:
        for line in (
            *map(_train_line, trains),
            *(f"{name} is closed." for name in closed),
            *state_lines(railway),
        ):
            print(printable(line))


def _state_of(report: TrainReport) -> str:
    return "idle" if report.idle and report.status == "waiting" else report.status


def _train_json(report: TrainReport, railway: RemoteRailway) -> dict[str, object]:
    return {
        "id": report.train,
        "name": railway.names.get(report.train, ""),
        "state": _state_of(report),
        "reason": report.reason,
        "trips": report.trips,
        "station": report.station,
        "destination": report.destination or None,
    }


def _train_line(report: TrainReport) -> str:
    doing = " ".join(filter(None, (report.status, report.reason)))
    at = f" at {report.station}" if report.station else ""
    bound = f", bound for {report.destination}" if report.destination not in ("", report.station) else ""
    return f"Train {report.train}{at}: {doing}{bound}. Trips: {report.trips}."
