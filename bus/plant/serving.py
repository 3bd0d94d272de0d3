"""The loop that joins a gateway to its socket and to the wall clock."""

import logging
import math
import secrets
import threading
import time
from pathlib import Path

from bus.plant.adapter import TrackAdapter
from bus.plant.core import GatewayCore
from bus.plant.timekeeper import Timekeeper
from bus.wire.channel import HEARTBEAT_S, SILENCE_S
from bus.wire.ending_signals import on_ending_signal
from bus.wire.frames import Frame, Refusal
from bus.wire.sockets import Connection
from track.errors import InputError, Problem

_REPORT_S = 0.1
"""While a simulator has moving trains to show. Otherwise reports are as rare as heartbeats."""
_LAST_STOP_S = 1.0
"""How long a gateway that is ending waits for the track to confirm the stop."""
_PATIENCE_S = 2 * SILENCE_S
"""A restarted gateway is refused until its former self has been silent for long enough."""
_LONELY_S = 5.0

log = logging.getLogger(__name__)


def serve(gateway: TrackAdapter, address: str, key: Path | None) -> None:
    connection = Connection(address, key)
    try:
        if _open(gateway):
            with on_ending_signal(gateway.end):
                _Loop(gateway, connection, address).run()
    finally:
        try:
            gateway.close()
        finally:
            connection.close(linger_s=0.4)


def _open(gateway: TrackAdapter) -> bool:
    """Opening may wait long for a command station, so a signal breaks it off."""

    def interrupt() -> None:
        raise KeyboardInterrupt

    try:
        with on_ending_signal(interrupt):
            gateway.open()
    except KeyboardInterrupt:
        return False
    return True


class _Loop:
    def __init__(self, gateway: TrackAdapter, connection: Connection, address: str) -> None:
        self._gateway, self._connection, self._address = gateway, connection, address
        self._timekeeper = gateway if isinstance(gateway, Timekeeper) else Timekeeper()
        self._thread = threading.get_ident()
        gateway._inbox.wake, gateway._started_s = self._wake, time.monotonic()
        self._core = GatewayCore(gateway, epoch=secrets.token_hex(8))
        self._report_s = self._poll_s = 0.0
        self._refused_s = math.inf
        self._linked = False
        self._state = (False, False, False)
        self._lonely_s = time.monotonic() + _LONELY_S

    def run(self) -> None:
        try:
            while not self._gateway.ending:
                wait_s = self._work()
                if self._timekeeper.is_over(self._core):
                    break
                for frame in self._connection.receive(wait_s):
                    self._receive(frame)
        finally:
            self._stop_trains()

    def _wake(self) -> None:
        if threading.get_ident() != self._thread or self._gateway.ending:
            self._connection.bell.ring()

    def _receive(self, frame: Frame) -> None:
        now_s = time.monotonic()
        self._core.receive(frame, now_s)
        if self._core.end.linked:
            self._refused_s = math.inf
        elif isinstance(frame, Refusal):
            self._refused_s = min(self._refused_s, now_s)
            if now_s - self._refused_s > _PATIENCE_S:
                raise InputError(Problem(frame.cause, frame.remedy, self._address))

    def _work(self) -> float:
        """Do all that is due, and return the seconds until more is."""
        core, timekeeper, now_s = self._core, self._timekeeper, time.monotonic()
        poll_in_s = self._poll(now_s)
        core.advance(now_s)
        wait_s = timekeeper.keep_time(core, now_s)
        if (state := (core.end.linked, core.guard.latched, core.guard.stop_confirmed)) != self._state:
            # Ahead of the events, so that the controller knows of a resume when it answers them.
            self._state = state
            self._report()
        if frame := core.outgoing(now_s):
            self._connection.send(frame)
        if now_s >= self._report_s or timekeeper.report_due:
            timekeeper.report_due = False
            self._report()
            self._tell_of_link(now_s)
        return min(wait_s, poll_in_s, core.due_s - now_s, self._report_s - now_s)

    def _report(self) -> None:
        report = self._core.report()
        moving = any(train.speed for train in report.trains)
        self._report_s = time.monotonic() + (_REPORT_S if moving else HEARTBEAT_S)
        if self._core.end.linked:
            self._connection.send(report)

    def _poll(self, now_s: float) -> float:
        if self._gateway.poll_every_s is None:
            return math.inf
        if now_s >= self._poll_s:
            self._poll_s = now_s + self._gateway.poll_every_s
            self._core.guard.call(self._gateway.poll)
        return self._poll_s - now_s

    def _tell_of_link(self, now_s: float) -> None:
        if self._linked != self._core.end.linked:
            self._linked, self._lonely_s = self._core.end.linked, math.inf
            log.info("Joined the controller." if self._linked else "Lost the controller. The trains stop.")
        elif now_s > self._lonely_s:
            self._lonely_s = math.inf
            log.info(
                "No controller answers at %s. Check the address and the key. Still trying.", self._address
            )

    def _stop_trains(self) -> None:
        core = self._core
        self._gateway.ending = True
        self._report()
        core.guard.latch()
        give_up_s = time.monotonic() + _LAST_STOP_S
        while True:
            now_s = time.monotonic()
            self._poll(now_s)
            core.advance(now_s)
            if core.guard.stop_confirmed or now_s > give_up_s:
                break
            time.sleep(0.005)
        if not core.guard.stop_confirmed:
            self._gateway.failure = "The track did not confirm the stop. If trains are moving, cut the power."
        self._timekeeper.come_to_rest(core)
        if core.end.linked:
            self._connection.send(core.end.events())
            self._report()
