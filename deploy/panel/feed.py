"""Hands reports from the thread that has them to any number of browsers, without ever waiting for one."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from bus.wire.reports import AnyReport
from bus.wire.snapshot import Snapshot

_LONGEST_BACKLOG = 5000


class Batch(NamedTuple):
    afresh: bool
    """The reports are a snapshot, which replaces all that the browser knows."""
    reports: list[tuple[float, AnyReport]]
    """Each with the `time.monotonic()` at which it came, so that the page can play them evenly."""


class Backlog:
    """What one browser has yet to be sent. One that falls too far behind gets a snapshot instead."""

    def __init__(self) -> None:
        self.reports: list[tuple[float, AnyReport]] | None = None
        self.wants_log = False


class Feed:
    """`on_log_demand` is told whether any browser is showing the actors' messages."""

    def __init__(
        self, *, linked: bool = True, on_log_demand: Callable[[bool], None] = lambda _: None
    ) -> None:
        self._on_log_demand = on_log_demand
        self.linked = linked
        """False while the source of the reports cannot be reached."""
        self._lock = threading.Lock()
        self._snapshot = Snapshot()
        self._backlogs: set[Backlog] = set()

    def publish(self, report: AnyReport) -> None:
        with self._lock:
            self._snapshot.add(report)
            for backlog in self._backlogs:
                if backlog.reports is not None and len(backlog.reports) < _LONGEST_BACKLOG:
                    backlog.reports.append((time.monotonic(), report))
                else:
                    backlog.reports = None

    @contextmanager
    def subscription(self) -> Iterator[Backlog]:
        backlog = Backlog()
        with self._lock:
            self._backlogs.add(backlog)
        try:
            yield backlog
        finally:
            with self._lock:
                self._backlogs.remove(backlog)
                self._on_log_demand(any(other.wants_log for other in self._backlogs))

    def want_log(self, backlog: Backlog) -> None:
        backlog.wants_log = True
        self._on_log_demand(True)

    def take(self, backlog: Backlog) -> Batch:
        with self._lock:
            reports, backlog.reports = backlog.reports, []
            if reports is not None:
                return Batch(afresh=False, reports=reports)
            now = time.monotonic()
            return Batch(afresh=True, reports=[(now, report) for report in self._snapshot.reports()])
