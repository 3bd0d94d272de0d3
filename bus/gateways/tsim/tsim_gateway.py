"""Drives any program that speaks tsim's protocol on its standard input and output."""

import logging
import math
import os
import shlex
import shutil
import subprocess
import tempfile
import threading
import time
from collections import deque
from contextlib import suppress
from pathlib import Path
from typing import IO, Literal

import psutil

from bus.gateways.tsim.command_queue import CommandQueue, Speed, Switch, Turning
from bus.kit import Gateway, SwitchTiming
from bus.messages import Incident
from bus.plant.core import GatewayCore
from bus.plant.timekeeper import Timekeeper
from track.errors import InputError, Problem
from track.formats.tsim.mapfile import format_map
from track.grid import Cell, Position, cell_of
from track.model.names import Name
from track.model.railway import Railway

_START_S = 30.0
_REPLY_S = 10.0
_BRAKING_PX_S2 = 5.0
_CRASHES: dict[str, Literal["collision", "derailment", "buffer strike"]] = {
    "traincollisionevent": "collision",
    "derailmentevent": "derailment",
    "stopcollisionevent": "buffer strike",
}

log = logging.getLogger(__name__)


def tick_ms(rate: float | None) -> int:
    """tsim's `--speed` for `rate`, rounded so that it is never faster than the controller planned for."""
    if rate is None or not 1 <= rate <= 100:
        remedy = "Give a rate from 1 to 100, or leave out --tsim."
        raise InputError(Problem("tsim cannot run at this rate.", remedy, "--rate"))
    return math.ceil(100 / rate - 1e-9)


class TsimGateway(Gateway, Timekeeper):
    """tsim tells no time, and its ticks can run late. So layout time here is an estimate that errs ahead."""

    kind = "tsim"
    hardware = False
    poll_every_s = 0.1

    def __init__(self, railway: Railway, command: str, rate: float | None = 5.0) -> None:
        super().__init__(railway)
        self._arguments = [*_split(command), f"--speed={tick_ms(rate)}"]
        self.rate = 100 / tick_ms(rate)
        self._queue = CommandQueue(train.id for train in railway.trains)
        self._changed = threading.Condition()
        self._process: subprocess.Popen[bytes] | None = None
        self._folder: Path | None = None
        self._complaints: deque[str] = deque(maxlen=3)
        self._sent_s = self._at_rest_s = 0.0
        self._stopping = self._closing = False
        self._positions: dict[Cell, Position] = {}
        """Where each switch was last set. tsim starts with all of them left."""
        self._broken = ""
        """Why tsim can no longer be driven."""

    def open(self) -> None:
        self._folder = Path(tempfile.mkdtemp(prefix="trainspotting-"))
        map_path = self._folder / "layout.map"
        map_path.write_bytes(format_map(self.railway.map).encode())
        try:
            self._process = process = subprocess.Popen(
                [*self._arguments, str(map_path)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                env={**os.environ, "TRAINSPOTTING_PANEL": "off"},
                # Ctrl-C must not end tsim before its trains have been stopped.
                start_new_session=True,
            )
        except OSError as error:
            raise self._cannot_start(f"{error.strerror}.") from error
        listener = threading.Thread(target=self._keep_complaints, args=(process.stderr,), daemon=True)
        listener.start()
        threading.Thread(target=self._read, args=(process.stdout,), daemon=True).start()
        with self._changed:
            # Every train's speed is unknown so far, so this sets each to 0 and shows that tsim is listening.
            self._send_next()
            ready = self._changed.wait_for(lambda: self._queue.all_stopped or self._broken, _START_S)
        if self._broken or not ready:
            listener.join(0.2)
            raise self._cannot_start(" ".join([self._broken or "It does not answer.", *self._complaints]))
        if self.railway.trains:
            shutil.rmtree(self._folder, ignore_errors=True)

    def close(self) -> None:
        with self._changed:
            self._closing = True
        if self._process:
            _end_process(self._process)
        if self._folder:
            shutil.rmtree(self._folder, ignore_errors=True)

    def set_speed(self, train: int, speed: int) -> None:
        with self._changed:
            self._note_braking(self._queue.wanted[train])
            self._queue.wanted[train] = speed
            self._send_next()

    def set_switch(self, switch: Name, position: Position) -> None:
        with self._changed:
            self._queue.add(Switch(cell_of(switch), position))
            self._send_next()

    def switch_timing(self, switch: Name) -> SwitchTiming:
        return SwitchTiming(0.0, feedback=True, timeout_s=_REPLY_S * self.rate)

    def turn(self, train: int, backward: bool) -> None:
        with self._changed:
            self._queue.add(Turning(train, backward))
            self._send_next()

    def emergency_stop(self) -> None:
        with self._changed:
            for train, speed in self._queue.wanted.items():
                self._note_braking(speed)
                self._queue.wanted[train] = 0
            self._stopping = True
            self._send_next()

    def resume(self) -> None:
        self._stopping = False

    def poll(self) -> None:
        with self._changed:
            if self._queue.awaited and time.monotonic() - self._sent_s > _REPLY_S:
                self._fail(f"tsim has not answered `{self._queue.awaited}` for {_REPLY_S:g} s.")
            self._queue.allow_retries()
            self._send_next()

    def come_to_rest(self, core: GatewayCore) -> None:
        """Stopping means braking, which takes time. Crashes meanwhile are still reported."""
        if core.guard.stop_confirmed and not self._broken:
            time.sleep(min(1.0, max(0.0, self._at_rest_s - time.monotonic())))
            core.take_reports()

    def _note_braking(self, speed: int) -> None:
        self._at_rest_s = max(self._at_rest_s, time.monotonic() + abs(speed) / _BRAKING_PX_S2 / self.rate)

    def _send_next(self) -> None:
        """The real tsim loses all but the first command of a read, so each awaits the last one's reply."""
        if self._process is None or self._process.stdin is None or self._closing:
            return
        if self._stopping and (self._queue.all_stopped or self._broken):
            self._stopping = False
            self.report_stopped()
        if not self._broken and (command := self._queue.take()):
            self._sent_s = time.monotonic()
            # If tsim has gone, the reader says so.
            with suppress(OSError):
                os.write(self._process.stdin.fileno(), f"{command}\n".encode())

    def _read(self, output: IO[bytes]) -> None:
        """Edges and replies are reported from this one thread, so they keep tsim's order."""
        while line := output.readline(1000):
            words = line.decode(errors="replace").lower().split()
            try:
                self._take(words)
            except ValueError:
                log.warning("tsim said something unknown: %a", line.strip()[:100])
        with self._changed:
            self._fail("tsim has ended.")

    def _take(self, words: list[str]) -> None:
        match words:
            case ["sensor", train, x, y, "active" | "inactive" as state]:
                self.report_sensor((int(x), int(y)), state == "active", int(train))
            case [crash, train, *_] if crash in _CRASHES:
                self.report_incident(Incident(_CRASHES[crash], int(train)))
            case [status, *_] if status.endswith("status"):
                with self._changed:
                    self._take_reply(status)
                    self._send_next()
                    self._changed.notify_all()
            case [_, *_]:
                raise ValueError

    def _take_reply(self, status: str) -> None:
        done = status == "successstatus"
        match self._queue.answer(done):
            case Switch(switch, position):
                # tsim refuses any command under a train, also one that would move nothing.
                if done:
                    self._positions[switch] = position
                self.report_throw(switch, position, done=self._positions.get(switch, "left") == position)
            case Turning(train):
                self.report_turn(train, done=done)
            case Speed(_, speed) as command if not done and not (speed and status == "illegalreversestatus"):
                self._fail(f"tsim refused `{command}` with {status!a}.")

    def _keep_complaints(self, errors: IO[bytes]) -> None:
        while line := errors.readline(300):
            self._complaints.append(line.decode(errors="replace").strip())

    def _fail(self, why: str) -> None:
        if not self._closing and not self._broken:
            self.failure = self._broken = why
            self.report_fault(why)
            self.end()
            self._changed.notify_all()

    def _cannot_start(self, why: str) -> InputError:
        remedy = "Name a program that speaks tsim's protocol. The real tsim also needs an X display."
        return InputError(Problem(f"Cannot start {self._arguments[0]}: {why}", remedy, "--tsim"))


def _split(command: str) -> list[str]:
    if shutil.which(command):
        return [command]
    try:
        words = shlex.split(command, posix=os.name != "nt")
    except ValueError:
        words = []
    if not words:
        raise InputError(Problem(f"{command!r} is not a command.", "Check its quotes.", "--tsim"))
    return [word.strip('"') for word in words] if os.name == "nt" else words


def _end_process(process: subprocess.Popen[bytes]) -> None:
    """tsim exits when its input closes. A wrapper script may not, and may have children."""
    descendants: list[psutil.Process] = []
    with suppress(psutil.Error):
        descendants = psutil.Process(process.pid).children(recursive=True)
    if process.stdin:
        with suppress(OSError):
            process.stdin.close()
    with suppress(subprocess.TimeoutExpired):
        process.wait(0.5)
    for descendant in descendants:
        with suppress(psutil.Error):
            descendant.kill()
    process.kill()
    process.wait()
