"""Send a train of a running railway somewhere, and show what its trains are doing."""

import json
import secrets
import sys
from collections.abc import Sequence
from pathlib import Path

import typer

from bus.messages import Send
from bus.observer.client import NoAnswerError, RequestError
from bus.wire.reports import TrainReport
from deploy.console.refusal import printable
from deploy.launcher.tally import alarm_json
from deploy.remote.alarm_list import state_lines
from deploy.remote.connect import NO_CONTROLLER, PATIENCE_S, RemoteRailway, find_only_bus

_SILENCE_S = 30.0
"""A controller that is restarting says nothing for a while. One that is silent for this long has gone."""


def send_train(
    address: str | None, key: Path | None, train: str, places: Sequence[str], *, repeat: bool, wait: bool
) -> None:
    """Exits with 1 if the journey is not taken, or if it is waited for and does not arrive."""
    with RemoteRailway(*find_only_bus(address, key)) as railway:
        try:
            railway.await_trains()
            request = Send(_number_of(train, railway), tuple(places), repeat, secrets.token_hex(8))
            _have_taken(request, railway)
            where = ", ".join(places) or "the next station"
            print(printable(f"Train {request.train} is sent to {where}."), flush=True)
            if wait:
                _await_arrival(request, railway)
                print(printable(f"Train {request.train} has arrived."))
        except RequestError as error:
            print(printable(f"error: {error}"), file=sys.stderr)
            raise typer.Exit(1) from None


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
    if as_json:
        status = {
            "ok": True,
            "bus": bus,
            "connected": railway.plant.connected,
            "stopped": railway.plant.stopped,
            "alarms": [alarm_json(alarm) for alarm in railway.alarms.values()],
            "trains": [_train_json(report, railway) for report in trains],
            "failure": None,
        }
        print(json.dumps(status))
    else:
        for line in (*map(_train_line, trains), *state_lines(railway)):
            print(printable(line))


def _number_of(train: str, railway: RemoteRailway) -> int:
    numbers = {name: number for number, name in railway.names.items()} | {
        str(it): it for it in railway.trains
    }
    if train not in numbers:
        raise RequestError(f"There is no train {train[:100]!r}. Choose from: {', '.join(sorted(numbers))}.")
    return numbers[train]


def _have_taken(request: Send, railway: RemoteRailway) -> None:
    railway.ask(request)
    if not railway.wait_until(lambda: request.ticket in railway.answers, _SILENCE_S):
        raise NoAnswerError(
            "The controller has not said whether the journey is taken. See `trainspotting status`."
        )
    if refusal := railway.answers[request.ticket]:
        raise RequestError(refusal)


def _await_arrival(request: Send, railway: RemoteRailway) -> None:
    last = request.places[-1] if request.repeat and request.places else None

    def has_arrived() -> bool:
        return (request.ticket, last) in railway.arrivals

    def is_replaced() -> bool:
        return railway.taken[request.train] != request.ticket

    silent_s, heard = 0.0, railway.plant
    while not railway.wait_until(lambda: has_arrived() or is_replaced(), PATIENCE_S):
        is_silent = railway.plant is heard or not railway.plant.connected
        silent_s, heard = (silent_s + PATIENCE_S if is_silent else 0.0), railway.plant
        if silent_s >= _SILENCE_S:
            raise NoAnswerError(f"The train has not arrived. {NO_CONTROLLER}")
    if not has_arrived():
        raise RequestError(f"Train {request.train} was given another journey before it arrived.")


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
