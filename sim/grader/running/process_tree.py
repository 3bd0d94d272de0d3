"""The processes of one run, so that all of them can be ended."""

import contextlib
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Mapping, Sequence
from typing import IO

import psutil

_GRACE_S = 2.0
_OUTPUT_BYTES = 2000

Stream = int | IO[bytes] | None


class ProcessTree:
    def __init__(self, environment: Mapping[str, str]) -> None:
        self._environment = environment
        self._children: list[subprocess.Popen[bytes]] = []
        self._members: set[psutil.Process] = set()
        self._output = b""
        # Programs chatter, and would block on a pipe that nobody reads.
        reading, self.output_fd = os.pipe()
        self._reader = threading.Thread(target=self._keep_tail, args=(reading,), daemon=True)
        self._reader.start()

    @property
    def output(self) -> str:
        """The end of what was written to `output_fd`."""
        return self._output.decode(errors="replace").strip()

    def start(self, command: Sequence[str], *, stdin: Stream, stdout: Stream) -> "subprocess.Popen[bytes]":
        child = subprocess.Popen(
            command,
            stdin=stdin,
            stdout=stdout,
            stderr=self.output_fd,
            env=self._environment,
            start_new_session=True,
        )
        self._children.append(child)
        self.adopt(child.pid)
        return child

    def adopt(self, pid: int) -> None:
        with contextlib.suppress(psutil.Error):
            self._members.add(psutil.Process(pid))

    def take_census(self) -> None:
        """Call this often: it alone finds a process that will leave the group and outlive its parent."""
        counted: set[psutil.Process] = set()
        for member in sorted(filter(_is_alive, self._members), key=lambda member: member.pid):
            if member not in counted:
                with contextlib.suppress(psutil.Error):
                    counted |= {member, *member.children(recursive=True)}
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
            self._output = (self._output + chunk)[-_OUTPUT_BYTES:]
        os.close(fd)


def _is_alive(process: psutil.Process) -> bool:
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.Error:
        return False
