"""The processes of one run, so that all of them can be ended."""

import contextlib
import os
import signal
import subprocess
import sys
import threading
import time
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import IO

import psutil

_GRACE_S = 2.0
_OUTPUT_BYTES = 2000
CENSUS_S = 0.5

Stream = int | IO[bytes] | None


class _ProcessTable:
    """Reading every process of the machine is costly, so the runs that go on together share each reading."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._read_at = -CENSUS_S
        self._children: dict[int, list[psutil.Process]] = {}

    def children(self, *, no_older_than: float) -> Mapping[int, list[psutil.Process]]:
        with self._lock:
            if self._read_at < no_older_than:
                self._read_at, self._children = time.monotonic(), defaultdict(list)
                for process in psutil.process_iter():
                    with contextlib.suppress(psutil.Error):
                        self._children[process.ppid()].append(process)
            return self._children


_TABLE = _ProcessTable()


class ProcessTree:
    def __init__(self, environment: Mapping[str, str], folder: Path | None = None) -> None:
        self._environment, self._folder = environment, folder
        self._children: list[subprocess.Popen[bytes]] = []
        self._members: set[psutil.Process] = set()
        self._output = self._first_output = b""
        # Programs chatter, and would block on a pipe that nobody reads.
        reading, self.output_fd = os.pipe()
        self._reader = threading.Thread(target=self._keep_tail, args=(reading,), daemon=True)
        self._reader.start()

    @property
    def output(self) -> str:
        """The end of what was written to `output_fd`."""
        return self._output.decode(errors="replace").strip()

    @property
    def first_output(self) -> str:
        """The beginning of it, which has the first of a compiler's many complaints."""
        return self._first_output.decode(errors="replace")

    def command_lines(self) -> list[list[str]]:
        lines = []
        for member in self._members:
            with contextlib.suppress(psutil.Error):
                lines.append(member.cmdline())
        return lines

    def start(self, command: Sequence[str], *, stdin: Stream, stdout: Stream) -> "subprocess.Popen[bytes]":
        child = subprocess.Popen(
            command,
            stdin=stdin,
            stdout=stdout,
            stderr=self.output_fd,
            env=self._environment,
            cwd=self._folder,
            start_new_session=True,
        )
        self._children.append(child)
        self.adopt(child.pid)
        return child

    def adopt(self, pid: int) -> None:
        with contextlib.suppress(psutil.Error):
            self._members.add(psutil.Process(pid))

    def take_census(self, *, max_age_s: float = 0.0) -> None:
        """Call this often: it alone finds a process that will leave the group and outlive its parent."""
        children = _TABLE.children(no_older_than=time.monotonic() - max_age_s)
        counted: set[psutil.Process] = set()
        pending = list(filter(_is_alive, self._members))
        while pending:
            member = pending.pop()
            if member not in counted:
                counted.add(member)
                pending += children.get(member.pid, ())
        self._members = counted

    def lives(self) -> bool:
        return any(map(_is_alive, self._members))

    def end(self) -> None:
        """Ask first, so that programs can tidy up; then kill."""
        self.take_census()
        for member in self._members:
            with contextlib.suppress(psutil.Error):
                member.terminate()
        self._await_members()
        self.take_census()
        for member in self._members:
            with contextlib.suppress(psutil.Error):
                member.kill()
        for child in self._children:
            if sys.platform != "win32":
                with contextlib.suppress(OSError):
                    os.killpg(child.pid, signal.SIGKILL)
            child.wait()
            for pipe in (child.stdin, child.stdout):
                if pipe:
                    pipe.close()
        self._await_members()
        os.close(self.output_fd)
        self._reader.join(_GRACE_S)

    def _await_members(self) -> None:
        deadline = time.monotonic() + _GRACE_S
        while self.lives() and time.monotonic() < deadline:
            time.sleep(0.02)

    def _keep_tail(self, fd: int) -> None:
        while chunk := os.read(fd, 65536):
            self._first_output += chunk[: 4 * _OUTPUT_BYTES - len(self._first_output)]
            self._output = (self._output + chunk)[-_OUTPUT_BYTES:]
        os.close(fd)


def _is_alive(process: psutil.Process) -> bool:
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.Error:
        return False
