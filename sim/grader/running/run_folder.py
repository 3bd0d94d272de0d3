"""What a controller finds when it starts: a clean map, its command line, and our `tsim` first on the PATH."""

import os
import re
import shutil
import sys
import sysconfig
import tempfile
from dataclasses import dataclass
from pathlib import Path

from sim.grader.results import Speeds
from sim.grader.running.run_log import RUN_LOG_VARIABLE
from track.errors import InputError, Problem
from track.formats.tsim.mapfile import write_map
from track.grid import TrackMap


@dataclass(frozen=True)
class Candidate:
    """The controller to grade, and the terms of each run."""

    command: tuple[str, ...]
    stdio: bool = False
    """It talks on its own standard input and output, and does not start `tsim`."""
    tick_ms: int = 20
    duration_s: float | None = None
    """None makes each run as long as its slowest train needs."""
    start_limit_s: float = 30.0
    folder: Path | None = None
    """Where it runs. None is the current folder."""

    def takes(self, placeholder: str) -> bool:
        return any(f"{{{placeholder}}}" in word for word in self.command)


class RunFolder:
    """The files of one run, in a folder of its own."""

    def __init__(self, folder: Path, track: TrackMap, candidate: Candidate) -> None:
        self._candidate = candidate
        self.log = folder / f"{os.getpid()}.log"
        # A copy has no space in its path, and keeps the user's file out of harm's way.
        self._map = folder / "graded.map"
        write_map(track, self._map)
        installed = installed_tsim()
        # A folder with `tsim` alone, so that our Python does not come first on the PATH as well.
        self._tsim = folder / "bin" / installed.name
        self._tsim.parent.mkdir()
        if sys.platform == "win32":
            shutil.copy(installed, self._tsim)
        else:
            self._tsim.symlink_to(installed)

    def environment(self) -> dict[str, str]:
        return os.environ | {
            "PATH": f"{self._tsim.parent}{os.pathsep}{os.environ.get('PATH', os.defpath)}",
            "TRAINSPOTTING_PANEL": "off",
            "TRAINSPOTTING_RECORD": "",
            RUN_LOG_VARIABLE: str(self.log),
        }

    def is_another_tsim(self, path: str) -> bool:
        return Path(path).name == self._tsim.name and Path(path).resolve() != self._tsim.resolve()

    def simulator_command(self) -> list[str]:
        return [str(self._tsim), f"--speed={self._candidate.tick_ms}", str(self._map)]

    def controller_command(self, speeds: Speeds) -> list[str]:
        values = {"map": self._map, "tick": self._candidate.tick_ms}
        if speeds:
            values |= {"speed1": speeds[0], "speed2": speeds[1]}
        placeholder = re.compile(r"\{(" + "|".join(values) + r")\}")
        return [
            placeholder.sub(lambda found: str(values[found[1]]), word) for word in self._candidate.command
        ]


def scratch_folder() -> "tempfile.TemporaryDirectory[str]":
    """A temporary folder that can be named in the PATH, and in a command that is split at spaces.

    The lab's client splits its command so, and the usual place may lie in a home such as `/Users/A B`.
    """
    usual = tempfile.gettempdir()
    for place in (usual, "/tmp", "/var/tmp", os.environ.get("PUBLIC")):
        if place and not re.search(rf"[\s{os.pathsep}]", place) and os.access(place, os.W_OK):
            return tempfile.TemporaryDirectory(prefix="grade-", dir=place, ignore_cleanup_errors=True)
    cause = "The temporary folder has a space in its path, and the lab's client cannot take that."
    raise InputError(Problem(cause, "Set TMPDIR to a folder whose path has none.", usual))


def installed_tsim() -> Path:
    """The `tsim` that was installed with this program, and never one that is merely on the PATH."""
    folders = [sysconfig.get_path("scripts"), str(Path(sys.argv[0]).resolve().parent)]
    found = shutil.which("tsim", path=os.pathsep.join(folders))
    if found is None:
        cause = "The tsim command is not installed beside this program."
        raise InputError(Problem(cause, "Install Trainspotting again, with pipx or pip.", folders[0]))
    return Path(found).absolute()
