"""Gives each observer a snapshot and then the stream, in small pieces, and never waits for one."""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

from bus.wire.frames import Reports, Watch
from bus.wire.reports import AnyReport, LogReport
from bus.wire.snapshot import Snapshot

MAX_OBSERVERS = 32
_GONE_S = 10.0
_SNAPSHOT_GAP_S = 0.25
_PIECE = 64
"""Reports in one frame: few enough that a sensor event does not wait long behind it."""
_BACKLOG = 100_000


@dataclass
class _Seat:
    heard_s: float
    log: bool = False
    serial: int = 0
    snapshot_s: float = -math.inf


class Audience:
    def __init__(self, send: Callable[[bytes, Reports], None]) -> None:
        self._send = send
        self._seats: dict[bytes, _Seat] = {}
        self._snapshot = Snapshot()
        self._waiting: deque[AnyReport] = deque()

    @property
    def wants_log(self) -> bool:
        return any(seat.log for seat in self._seats.values())

    @property
    def backlog(self) -> int:
        return len(self._waiting)

    def publish(self, report: AnyReport) -> None:
        """From any thread. Under a backlog the log gives way; the other reports are bounded by the events."""
        if len(self._waiting) < _BACKLOG or not isinstance(report, LogReport):
            self._waiting.append(report)

    def latest(self) -> list[AnyReport]:
        """The newest report about each thing, with those that have not gone out yet."""
        snapshot = Snapshot()
        for report in [*self._snapshot.reports(), *self._waiting.copy()]:
            snapshot.add(report)
        return snapshot.reports()

    def watch(self, peer: bytes, watch: Watch, now_s: float) -> None:
        if peer not in self._seats and len(self._seats) >= MAX_OBSERVERS:
            return
        seat = self._seats.setdefault(peer, _Seat(now_s))
        seat.heard_s, seat.log = now_s, watch.log
        if (watch.snapshot or seat.serial == 0) and now_s - seat.snapshot_s >= _SNAPSHOT_GAP_S:
            seat.serial, seat.snapshot_s = 1, now_s
            self._send(peer, Reports(0, tuple(self._snapshot.reports())))

    def send_piece(self, now_s: float) -> None:
        reports = tuple(self._waiting.popleft() for _ in range(min(_PIECE, len(self._waiting))))
        for report in reports:
            self._snapshot.add(report)
        for peer, seat in list(self._seats.items()):
            if now_s - seat.heard_s > _GONE_S:
                del self._seats[peer]
            elif (
                wanted := reports
                if seat.log
                else tuple(it for it in reports if not isinstance(it, LogReport))
            ):
                self._send(peer, Reports(seat.serial, wanted))
                seat.serial += 1
