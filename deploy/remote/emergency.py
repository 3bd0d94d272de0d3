"""Latch or lift the emergency stop of a running railway, and see that the plant has done it."""

import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import typer

from deploy.console.refusal import printable
from deploy.launcher.tally import describe
from deploy.remote.client import Client, RequestError
from deploy.remote.connect import find_buses


def stop_railways(address: str | None, key: Path | None) -> None:
    """With no address, all of this user's railways. Exits with 1 unless each confirms."""
    buses = find_buses(address, key)
    with ThreadPoolExecutor(len(buses)) as pool:
        troubles = list(pool.map(_stop, buses, buses.values()))
    for bus, trouble in zip(buses, troubles, strict=True):
        if trouble:
            print(printable(f"error: {bus}: {trouble} If trains are moving, cut the power."), file=sys.stderr)
        else:
            print(printable(f"Stopped the railway on {bus}."))
    if any(troubles):
        raise typer.Exit(1)


def _stop(address: str, key: Path | None) -> str | None:
    """None, or what went wrong."""
    with Client(address, key) as client:
        try:
            client.stop()
        except RequestError as error:
            return str(error)
    return None


def resume_railway(address: str | None, key: Path | None) -> None:
    """Exits with 1 unless the railway is then free of the emergency stop."""
    with Client(address, key) as railway:
        bus = railway.address
        try:
            resumed = railway.resume()
        except RequestError as error:
            causes = [f"Incident: {describe(incident)}" for incident in railway.plant.incidents]
            for line in (f"error: {bus}: {error}", *causes, *_alarm_lines(railway)):
                print(printable(line), file=sys.stderr)
            raise typer.Exit(1) from None
        outcome = f"Resumed the railway on {bus}." if resumed else f"The railway on {bus} is not stopped."
        for line in (outcome, *_alarm_lines(railway)):
            print(printable(line))


def _alarm_lines(railway: Client) -> list[str]:
    lines = [f"Alarm: {alarm.text}" for alarm in railway.alarms.values()]
    return lines and [*lines, "An alarm holds its trains until it is cleared: see `trainspotting alarms`."]
