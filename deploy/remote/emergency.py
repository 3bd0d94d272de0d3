"""Latch or lift the emergency stop of a running railway, and see that the plant has done it."""

import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import typer

from bus.messages import EmergencyStop, Resume
from bus.observer.client import NoAnswerError, RequestError
from deploy.console.refusal import printable
from deploy.launcher.tally import describe
from deploy.remote.connect import PATIENCE_S, RELAPSE_S, RemoteRailway, find_buses, find_only_bus

_REPEAT_S = 0.5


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
    give_up_s = time.monotonic() + PATIENCE_S
    trouble = ""
    with RemoteRailway(address, key) as railway:
        # A stop is repeated, in case the controller dies with it.
        while time.monotonic() < give_up_s:
            try:
                railway.ask(EmergencyStop())
            except NoAnswerError as error:
                trouble = str(error)
                continue
            except RequestError as error:
                return str(error)
            trouble = "The plant has not confirmed it."
            if _await_confirmation(railway):
                return None
    return trouble


def _await_confirmation(railway: RemoteRailway) -> bool:
    # A report from before the request may tell of a stop that has been lifted since.
    earlier = railway.plant
    return railway.wait_until(
        lambda: (plant := railway.plant) is not earlier and plant.connected and plant.stop_confirmed,
        _REPEAT_S,
    )


def resume_railway(address: str | None, key: Path | None) -> None:
    """Exits with 1 unless the railway is then free of the emergency stop."""
    bus, key = find_only_bus(address, key)
    with RemoteRailway(bus, key) as railway:
        try:
            resumed = _resume(railway)
        except RequestError as error:
            causes = [f"Incident: {describe(incident)}" for incident in railway.plant.incidents]
            for line in (f"error: {bus}: {error}", *causes, *_alarm_lines(railway)):
                print(printable(line), file=sys.stderr)
            raise typer.Exit(1) from None
        outcome = f"Resumed the railway on {bus}." if resumed else f"The railway on {bus} is not stopped."
        for line in (outcome, *_alarm_lines(railway)):
            print(printable(line))


def _resume(railway: RemoteRailway) -> bool:
    """False if there was no stop to lift. Raises RequestError if the railway is not known to be free."""
    railway.await_state()
    before, lifted = railway.plant, railway.stops_lifted
    try:
        # It is sent only once, since it must not undo a new fault. It is sent even if no stop has been
        # reported, since a gateway need not send reports.
        railway.ask(Resume())
    except RequestError as error:
        if isinstance(error, NoAnswerError) or railway.plant.stopped or not railway.plant.connected:
            raise
        return False
    if not before.stopped and not railway.plant.stopped and railway.stops_lifted == lifted:
        return False
    # A fault that lasts can latch the stop again between two reports. Its time is then a new one.
    if not railway.wait_until(
        lambda: railway.stops_lifted > lifted or railway.plant.incidents != before.incidents, PATIENCE_S
    ):
        raise RequestError("The plant is still stopped.")
    railway.wait_until(lambda: railway.stops_lifted > lifted and railway.plant.stopped, RELAPSE_S)
    if railway.plant.stopped:
        raise RequestError("The emergency stop latched again at once. Put its cause right, then resume.")
    if not railway.plant.connected:
        raise RequestError("The stop was lifted, but the link to the plant is now lost.")
    return True


def _alarm_lines(railway: RemoteRailway) -> list[str]:
    lines = [f"Alarm: {alarm.text}" for alarm in railway.alarms.values()]
    return lines and [*lines, "An alarm holds its trains until it is cleared: see `trainspotting alarms`."]
