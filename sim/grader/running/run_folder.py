"""What a controller finds when it starts: a clean map, its command line, and our `tsim` first on the PATH."""

import os
import re
import shutil
import sys
import sysconfig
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
    duration_s: float = 600.0
    start_limit_s: float = 30.0

    def takes(self, placeholder: str) -> bool:
        return any(f"{{{placeholder}}}" in word for word in self.command)


class RunFolder:
    """The files of one run, in a folder of its own."""

    def __init__(self, folder: Path, track: TrackMap, candidate: Candidate) -> None:
        self._candidate = candidate
        self.log = folder / f"{os.getpid()}.log"
        # The lab's client splits its command at spaces, and a copy keeps the user's file out of harm's way.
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


def installed_tsim() -> Path:
    """The `tsim` that was installed with this program, and never one that is merely on the PATH."""
    folders = [sysconfig.get_path("scripts"), str(Path(sys.argv[0]).resolve().parent)]
    found = shutil.which("tsim", path=os.pathsep.join(folders))
    if found is None:
        cause = "The tsim command is not installed beside this program."
        raise InputError(Problem(cause, "Install Trainspotting again, with pipx or pip.", folders[0]))
    return Path(found).absolute()
