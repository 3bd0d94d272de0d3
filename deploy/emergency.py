"""Latch or lift the emergency stop of a running railway, and see that the plant has done it."""

import sys
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from threading import Event

import typer

from bus.address import DEFAULT_ADDRESS
from bus.messages import EmergencyStop, Resume
from bus.observer import NoAnswerError, Observer, RequestError
from bus.reports import AnyReport, PlantReport
from deploy.refusal import printable
from deploy.state import running_railways
from track.errors import InputError, Problem

_PATIENCE_S = 5.0


def set_emergency_stop(address: str | None, key: Path | None, *, stopped: bool) -> None:
    """With no address, a stop goes to all of this user's railways. Exits with 1 unless each confirms."""
    buses = {address: key} if address else _find_buses(key)
    if len(buses) > 1 and not stopped:
        raise InputError(Problem("Several railways are running.", f"Choose with --bus: {', '.join(buses)}."))
    with ThreadPoolExecutor(len(buses)) as pool:
        troubles = list(pool.map(lambda bus: _insist(bus, buses[bus], stopped), buses))
    for bus, trouble in zip(buses, troubles, strict=True):
        if trouble:
            advice = " If trains are moving, cut the power." if stopped else ""
            print(printable(f"error: {bus}: {trouble}{advice}"), file=sys.stderr)
        else:
            print(printable(f"{'Stopped' if stopped else 'Resumed'} the railway on {bus}."))
    if any(troubles):
        raise typer.Exit(1)


def _find_buses(key: Path | None) -> dict[str, Path | None]:
    found = {it.address: key or (Path(it.key) if it.key else None) for it in running_railways()}
    return found or {DEFAULT_ADDRESS: key}


def _shows(report: PlantReport, stopped: bool) -> bool:
    return report.connected and (report.stop_confirmed if stopped else not report.stopped)


def _insist(address: str, key: Path | None, stopped: bool) -> str | None:
    """None, or what went wrong."""
    taken, confirmed = Event(), Event()

    def on_reports(reports: Sequence[AnyReport], snapshot: bool) -> None:
        for report in reports:
            if isinstance(report, PlantReport) and taken.is_set() and _shows(report, stopped):
                confirmed.set()

    give_up_s = time.monotonic() + _PATIENCE_S
    trouble = ""
    with Observer(address, on_reports, key=key) as observer:
        while time.monotonic() < give_up_s:
            try:
                # A stop is repeated, in case the controller dies with it. A resume must not undo a new fault.
                if stopped or not taken.is_set():
                    observer.send(EmergencyStop() if stopped else Resume()).result()
                    taken.set()
                trouble = (
                    "The plant has not confirmed it." if stopped else "The plant is still stopped by a fault."
                )
            except NoAnswerError:
                trouble = "No controller answers there. Check the address and the key."
            except RequestError as error:
                return str(error)
            if confirmed.wait(0.5):
                return None
    return trouble
