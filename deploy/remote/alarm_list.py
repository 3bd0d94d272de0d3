"""List and clear the alarms of a running railway."""

import json
import shlex
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

import typer

from bus.messages import ClearAlarm
from bus.observer.client import RequestError
from deploy.console.refusal import printable
from deploy.launcher.tally import alarm_json, describe, incident_json
from deploy.remote.connect import PATIENCE_S, RELAPSE_S, RemoteRailway, find_only_bus
from track.errors import InputError, Problem


def attend_to_alarms(
    address: str | None, key: Path | None, names: Sequence[str], *, clear_all: bool, as_json: bool
) -> None:
    """Clears those named, and shows what is left. Exits with 1 if one stays, or no controller answers."""
    bus, key = find_only_bus(address, key)
    with RemoteRailway(bus, key) as railway:
        try:
            railway.await_state()
        except RequestError as error:
            print(printable(f"error: {bus}: {error}"), file=sys.stderr)
            if as_json:
                print(json.dumps({"ok": False, "bus": bus, "failure": str(error)}))
            raise typer.Exit(1) from None
        _check_names(names, railway)
        wanted = list(railway.alarms if clear_all else dict.fromkeys(names))
        troubles = _clear(wanted, railway)
    cleared = [name for name in wanted if name not in troubles]
    if as_json:
        print(json.dumps(_as_json(bus, railway, cleared, troubles)))
    else:
        for line in (*(f"Cleared {name}." for name in cleared), *state_lines(railway)):
            print(printable(line))
    for name, trouble in troubles.items():
        print(printable(f"error: {name} is not cleared. {trouble}"), file=sys.stderr)
    if troubles:
        raise typer.Exit(1)


def _check_names(names: Sequence[str], railway: RemoteRailway) -> None:
    standing = railway.alarms
    remedy = f"Choose from: {', '.join(map(shlex.quote, standing))}." if standing else "No alarm stands."
    if unknown := [name for name in names if name not in standing]:
        raise InputError([Problem(f"There is no alarm {name!r}.", remedy, "--clear") for name in unknown])


def _clear(names: Sequence[str], railway: RemoteRailway) -> dict[str, str]:
    """Gives the reason for each that stays. A request can be accepted although the cause is still there."""
    before, refusals = railway.alarms, {}
    for name in names:
        try:
            railway.ask(ClearAlarm(name))
        except RequestError as error:
            refusals[name] = str(error)
    if taken := [name for name in names if name not in refusals]:
        railway.wait_until(
            lambda: all(railway.alarms.get(it) is not before.get(it) for it in taken), PATIENCE_S
        )
        railway.wait_until(lambda: all(it in railway.alarms for it in taken), RELAPSE_S)
    standing = railway.alarms
    return {name: refusals.get(name, standing[name].text) for name in names if name in standing}


def state_lines(railway: RemoteRailway) -> Iterator[str]:
    plant = railway.plant
    yield from (f"Alarm {shlex.quote(name)}: {alarm.text}" for name, alarm in railway.alarms.items())
    if not railway.alarms:
        yield "No alarm stands."
    if not plant.connected:
        yield "No plant is connected, so this may be out of date."
    if plant.stopped:
        yield "The emergency stop is latched. `trainspotting resume` lifts it."
        yield from (f"Incident: {describe(incident)}" for incident in plant.incidents)
        if not plant.incidents:
            yield "The plant reports no fault, so an operator or the controller ordered the stop."


def _as_json(
    bus: str, railway: RemoteRailway, cleared: Sequence[str], troubles: dict[str, str]
) -> dict[str, object]:
    return {
        "ok": not troubles,
        "bus": bus,
        "connected": railway.plant.connected,
        "stopped": railway.plant.stopped,
        "incidents": [incident_json(incident) for incident in railway.plant.incidents],
        "alarms": [alarm_json(alarm) for alarm in railway.alarms.values()],
        "cleared": cleared,
        "not_cleared": [{"name": name, "cause": trouble} for name, trouble in troubles.items()],
        "failure": None,
    }
