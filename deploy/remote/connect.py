"""How a command reaches a railway that is running: it finds the bus, sees the state, and sends requests."""

from collections.abc import Callable, Sequence
from pathlib import Path
from threading import Condition
from typing import Self

from bus.messages import Request
from bus.observer.client import NoAnswerError, Observer
from bus.wire.address import DEFAULT_ADDRESS
from bus.wire.reports import AlarmReport, AnyReport, LayoutReport, PlantReport, TrainReport
from deploy.processes.state_folder import running_railways
from track.errors import InputError, Problem
from track.model.dimensions import Units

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
        self.trains: dict[int, TrainReport] = {}
        self.names: dict[int, str] = {}
        """Of the trains that have one."""
        self.units = Units()
        self.answers: dict[str, str] = {}
        """For the ticket of each journey asked for, why it was refused. Empty if it was taken."""
        self.taken: dict[int, str] = {}
        """The ticket of the last journey that was taken for each train."""
        self.arrivals: set[tuple[str, str | None]] = set()
        """Each journey's ticket with each place that it has called at, and with None once it has ended."""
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

    def await_trains(self) -> None:
        """A controller that has just started has yet to report them. Raises NoAnswerError."""
        self.await_state()
        self.wait_until(lambda: self.trains, PATIENCE_S)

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
                        self.trains = {
                            it: own for it, own in self.trains.items() if it not in (report.removed or ())
                        }
                        self.names, self.units = dict(report.train_names), report.units or Units()
                    case TrainReport():
                        self._note_train(report)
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

    def _note_train(self, report: TrainReport) -> None:
        self.trains = {**self.trains, report.train: report}
        if report.answered:
            self.answers[report.answered] = report.refusal
        if report.newest_journey:
            self.taken[report.train] = report.newest_journey
        if report.journey and (report.idle or report.status == "calling"):
            self.arrivals.add((report.journey, None if report.idle else report.destination))
