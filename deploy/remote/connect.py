"""How a command reaches a railway that is running: it finds the bus, sees the state, and sends requests."""

from collections.abc import Callable, Sequence
from pathlib import Path
from threading import Condition
from typing import Self

from bus.messages import Request
from bus.observer.client import NoAnswerError, Observer
from bus.wire.address import DEFAULT_ADDRESS
from bus.wire.reports import AlarmReport, AnyReport, LayoutReport, PlantReport
from deploy.processes.state_folder import running_railways
from track.errors import InputError, Problem

PATIENCE_S = 5.0
RELAPSE_S = 1.5
"""A stop or an alarm that is back within this time counts as never having gone."""
NO_CONTROLLER = "No controller answers there. Check the address and the key."


def find_buses(address: str | None, key: Path | None) -> dict[str, Path | None]:
    """Each address with its key. Without `address`, those of all of this user's railways."""
    if address:
        return {address: key}
    found = {it.address: key or (Path(it.key) if it.key else None) for it in running_railways()}
    return found or {DEFAULT_ADDRESS: key}


def find_only_bus(address: str | None, key: Path | None) -> tuple[str, Path | None]:
    buses = find_buses(address, key)
    if len(buses) > 1:
        raise InputError(Problem("Several railways are running.", f"Choose with --bus: {', '.join(buses)}."))
    return buses.popitem()


class RemoteRailway:
    """The observer's thread replaces the attributes whole, so any thread may read them."""

    def __init__(self, address: str, key: Path | None) -> None:
        self.plant = PlantReport(kind="", connected=False)
        self.alarms: dict[str, AlarmReport] = {}
        """Those that stand, by name."""
        self.stops_lifted = 0
        self._has_snapshot = False
        self._changed = Condition()
        self._observer = Observer(address, self._take, key=key)

    def __enter__(self) -> Self:
        self._observer.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._observer.close()

    def await_state(self) -> None:
        """Raises NoAnswerError."""
        if not self.wait_until(lambda: self._has_snapshot, PATIENCE_S):
            raise NoAnswerError(NO_CONTROLLER)

    def ask(self, request: Request) -> None:
        """Raises RequestError if the controller refuses, and NoAnswerError if it is silent."""
        try:
            self._observer.send(request).result()
        except NoAnswerError:
            raise NoAnswerError(NO_CONTROLLER) from None

    def wait_until(self, holds: Callable[[], object], timeout_s: float) -> bool:
        with self._changed:
            return bool(self._changed.wait_for(holds, timeout_s))

    def _take(self, reports: Sequence[AnyReport], snapshot: bool) -> None:
        with self._changed:
            alarms = {} if snapshot else dict(self.alarms)
            for report in reports:
                match report:
                    case LayoutReport():
                        alarms.clear()
                    case AlarmReport(raised=True):
                        alarms[report.alarm] = report
                    case AlarmReport():
                        alarms.pop(report.alarm, None)
                    case PlantReport():
                        self.stops_lifted += self.plant.stopped and not report.stopped
                        self.plant = report
            self.alarms = alarms
            self._has_snapshot |= snapshot
            self._changed.notify_all()
