"""One of the launcher's processes."""

import json
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import IO

import psutil

from deploy.launcher.child_main import REFUSED
from track.errors import Problem


class Child:
    """Runs `trainspotting ARGUMENTS`. The callbacks come from other threads."""

    def __init__(
        self,
        name: str,
        arguments: Sequence[str],
        on_error_line: Callable[[str], None],
        on_exit: Callable[[], None],
        on_output_line: Callable[[str], None] = lambda line: None,
    ) -> None:
        self.name = name
        self.started_s = time.monotonic()
        self.problems: list[Problem] = []
        """The bad input for which it exited with 2."""
        self._on_output_line = on_output_line
        self._process = subprocess.Popen(
            # -P: a folder named `track` or `bus` in the user's directory must not pass for ours.
            [sys.executable, "-P", "-m", "deploy.launcher.child_main", "trainspotting", *arguments],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            env={**os.environ, "PYTHONIOENCODING": "utf-8:backslashreplace"},
            # Ctrl-C reaches only the launcher, which ends its children in a safe order.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self._readers = [
            threading.Thread(
                target=_read, args=(self._process.stdout, self._take_output, on_exit), daemon=True
            ),
            threading.Thread(target=_read, args=(self._process.stderr, on_error_line, on_exit), daemon=True),
        ]
        for reader in self._readers:
            reader.start()

    @property
    def status(self) -> int | None:
        """None while it runs. Negative for a signal."""
        return self._process.poll()

    @property
    def fate(self) -> str:
        status = self.status or 0
        with suppress(ValueError):
            return f"was killed by {signal.Signals(-status).name}"
        return f"exited with status {status}"

    def ask_to_end(self) -> None:
        if self._process.stdin:
            with suppress(OSError):
                self._process.stdin.close()

    def finish(self, timeout_s: float) -> bool:
        """See that it has ended, and that its output has been read. False if it had to be killed."""
        self.ask_to_end()
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(timeout_s)
        by_itself = self.status is not None
        if not by_itself:
            with suppress(psutil.Error):
                for descendant in psutil.Process(self._process.pid).children(recursive=True):
                    descendant.kill()
            self._process.kill()
            self._process.wait()
        for reader in self._readers:
            reader.join(0.5)
        return by_itself

    def await_output(self, timeout_s: float) -> None:
        """Once it has ended: until the last line of its standard output has been passed on."""
        self._readers[0].join(timeout_s)

    def _take_output(self, line: str) -> None:
        if line.startswith(REFUSED):
            for fields in json.loads(line.removeprefix(REFUSED)):
                self.problems.append(Problem(**fields | {"cell": fields["cell"] and tuple(fields["cell"])}))
        else:
            self._on_output_line(line)


def _read(stream: IO[bytes], take: Callable[[str], None], on_end: Callable[[], None]) -> None:
    with stream:
        for line in stream:
            take(line.decode(errors="replace").rstrip())
    on_end()
