"""tsim's protocol on two pipes, against the wall clock."""

import contextlib
import os
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Protocol

from sim.physics import Happening, Status, World
from sim.tsim.protocol import SetSpeed, SetSwitch, format_event, obey, parse_command

# Even with no delay asked for, the clock sleeps between ticks, so that commands get their turn.
_SHORTEST_TICK_S = 0.0001
_LONGEST_LINE_BYTES = 4096


class Watcher(Protocol):
    """Told of everything in order, one call at a time. It must not block."""

    def ticked(self, events: Sequence[Happening]) -> None: ...

    def commanded(self, command: SetSpeed | SetSwitch, status: Status) -> None: ...

    def close(self) -> None: ...


class StandIn:
    """One thread keeps the clock and another answers commands, so a reply never waits for a tick."""

    def __init__(
        self, world: World, tick_ms: int, watchers: Sequence[Watcher], warn: Callable[[str], None]
    ) -> None:
        self._world = world
        self._tick_s = max(tick_ms / 1000, _SHORTEST_TICK_S)
        self._watchers = watchers
        self._warn = warn
        self._lock = threading.Lock()
        self._ended = threading.Event()
        self._failure: Exception | None = None

    def serve(self, commands_fd: int, output_fd: int) -> None:
        """Run until either pipe closes, or a signal's handler raises."""
        try:
            self._start(lambda: self._keep_time(output_fd))
            self._start(lambda: self._answer(commands_fd, output_fd))
            # Windows delivers Ctrl-C only between waits.
            while not self._ended.wait(0.5):
                pass
        finally:
            self._ended.set()
            # A thread that is stuck on a full pipe holds the lock for good.
            self._lock.acquire(timeout=1)
            for watcher in self._watchers:
                watcher.close()
        if self._failure:
            raise self._failure

    def _start(self, work: Callable[[], None]) -> None:
        def run() -> None:
            try:
                with contextlib.suppress(OSError):
                    work()
            except Exception as error:  # noqa: BLE001 (`serve` raises it)
                self._failure = error
            self._ended.set()

        threading.Thread(target=run, daemon=True).start()

    def _keep_time(self, output_fd: int) -> None:
        due = time.perf_counter()
        while not self._ended.is_set():
            # Lost time stays lost: a burst of ticks would rob the controller of its time to react.
            now = time.perf_counter()
            due = max(due + self._tick_s, now + self._tick_s / 2)
            time.sleep(due - now)
            with self._lock:
                events = self._world.tick()
                for watcher in self._watchers:
                    watcher.ticked(events)
                _write(output_fd, "".join(f"{format_event(event)}\n" for event in events))

    def _answer(self, commands_fd: int, output_fd: int) -> None:
        for line in _lines(commands_fd):
            if not line:
                continue
            command = parse_command(line)
            with self._lock:
                status = obey(self._world, command)
                if command is None:
                    self._warn(f"This is not a command, and was ignored: {line[:80]}")
                else:
                    for watcher in self._watchers:
                        watcher.commanded(command, status)
                _write(output_fd, f"{status}\n")


def _lines(fd: int) -> Iterator[str]:
    rest = b""
    while chunk := os.read(fd, 65536):
        *lines, rest = (rest + chunk).split(b"\n")
        rest = rest[:_LONGEST_LINE_BYTES]
        yield from (line[:_LONGEST_LINE_BYTES].decode(errors="replace").strip() for line in lines)
    yield rest.decode(errors="replace").strip()


def _write(fd: int, text: str) -> None:
    data = text.encode()
    while data:
        data = data[os.write(fd, data) :]
