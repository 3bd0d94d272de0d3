"""Runs the product's commands as a user would, each test with a state folder of its own."""

import json
import os
import shlex
import subprocess
import sys
import tempfile
from contextlib import ExitStack, suppress
from pathlib import Path

import psutil

from bus.wire.reports import TrainReport
from tests.bus.live import Watcher, free_address, until

TRAINSPOTTING = [sys.executable, "-m", "deploy"]
TSIM = [sys.executable, "-c", "from deploy.tsim import main; main()"]
TSIM_OPTION = f"--tsim={shlex.join(TSIM)}"
ROOT = Path(__file__).parents[2]


class Process(psutil.Popen):
    def __init__(self, command, folder, env):
        self._out, self._err = (tempfile.NamedTemporaryFile(dir=folder, delete=False) for _ in range(2))  # noqa: SIM115
        with self._out, self._err:
            super().__init__(
                command, stdin=subprocess.DEVNULL, stdout=self._out, stderr=self._err, env=env, cwd=ROOT
            )

    @property
    def out(self):
        return Path(self._out.name).read_text()

    @property
    def err(self):
        return Path(self._err.name).read_text()

    def summary(self, status=0):
        assert self.wait(120) == status, self.out + self.err
        assert "Traceback" not in self.err, self.err
        return json.loads(self.out)

    def child(self, command, other_than=None):
        """Found as a user would find it in `ps`."""

        def find():
            for child in self.children():
                with suppress(psutil.Error):
                    if f"trainspotting {command}" in " ".join(child.cmdline()) and child != other_than:
                        return child
            assert self.poll() is None, self.err
            return None

        return until(find)


def is_gone(process):
    with suppress(psutil.NoSuchProcess):
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    return True


def trips(watcher):
    return {report.train: report.trips for report in watcher.got(TrainReport)}


def await_trips(watcher, more=1, timeout_s=90):
    """Until each train has made `more` trips."""
    before = until(lambda: trips(watcher))
    until(lambda: all(count >= before.get(it, 0) + more for it, count in trips(watcher).items()), timeout_s)


class Shell(ExitStack):
    def __init__(self):
        super().__init__()
        # Not pytest's folder, whose path is too long for a socket.
        self.folder = Path(self.enter_context(tempfile.TemporaryDirectory()))
        self.temp = self.folder / "tmp"
        self.temp.mkdir()
        self.address = free_address()
        self.bus = f"--bus={self.address}"
        self._env = os.environ | {
            "TRAINSPOTTING_STATE": str(self.folder / "state"),
            "TRAINSPOTTING_PANEL": "off",
            "TMPDIR": str(self.temp),
        }

    def start(self, *arguments, program=TRAINSPOTTING):
        process = Process([*program, *map(str, arguments)], self.folder, self._env)
        self.callback(_kill, process)
        return process

    def run(self, *arguments):
        return self.start("run", "--json", "--no-panel", *arguments)

    def watch(self):
        watcher = Watcher(self.address)
        self.enter_context(watcher.observer)
        return watcher


def _kill(process):
    if process.poll() is None:
        for member in [process, *process.children(recursive=True)]:
            with suppress(psutil.Error):
                member.kill()
        process.wait()
