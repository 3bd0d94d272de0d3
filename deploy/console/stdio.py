"""Standard streams for a process whose output is a protocol, and whose errors nobody may be reading."""

import contextlib
import io
import os
import queue
import sys
import threading


class UnreadErrors(io.TextIOBase):
    """Standard error that drops text rather than block."""

    def __init__(self, fd: int) -> None:
        self._fd = fd
        self._waiting: queue.Queue[str | None] = queue.Queue(maxsize=200)
        self._thread = threading.Thread(target=self._drain, daemon=True)
        self._thread.start()

    def write(self, text: str) -> int:
        with contextlib.suppress(queue.Full):
            self._waiting.put_nowait(text)
        return len(text)

    def finish(self) -> None:
        """Give a reader, if there is one, a moment to get the last words."""
        with contextlib.suppress(queue.Full):
            self._waiting.put(None, timeout=0.2)
            self._thread.join(0.5)

    def _drain(self) -> None:
        with contextlib.suppress(OSError):
            while (text := self._waiting.get()) is not None:
                os.write(self._fd, text.encode(errors="backslashreplace"))


def take_streams() -> tuple[int, int, UnreadErrors]:
    """Input, output and errors, put out of the reach of libraries and child processes."""
    # While a standard descriptor is closed, a copy of another would take its number.
    while (nowhere := os.open(os.devnull, os.O_RDWR)) <= 2:
        pass
    taken = [os.dup(fd) for fd in (0, 1, 2)]
    for fd in (0, 1, 2):
        os.dup2(nowhere, fd)
    os.close(nowhere)
    errors = UnreadErrors(taken[2])
    sys.stderr = errors
    return taken[0], taken[1], errors
