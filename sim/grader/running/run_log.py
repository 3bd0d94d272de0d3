"""How `tsim` tells the grader what happened: a file of its commands and ticks, with their wall times.

The physics is deterministic, so the grader works out all the rest. The file is private to one run.
"""

import os
import time
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import msgspec

from sim.physics import Happening, Status
from sim.tsim.protocol import SetSpeed, SetSwitch
from track.formats.tsim.mapfile import format_map
from track.grid import TrackMap

RUN_LOG_VARIABLE = "_TRAINSPOTTING_RUN_LOG"
"""Holds the file's path. The stem of its name is the grader's process id."""

_TICKS_BETWEEN_CHECKS = 100


class Opening(msgspec.Struct, frozen=True, tag=True):
    map: str
    tick_ms: int
    pid: int
    version: int = 1


class Refusal(msgspec.Struct, frozen=True, tag=True):
    """`tsim` could not start. The lab's client hides standard error, so the grader passes this on."""

    why: str


Moment = tuple[float, str | None]
"""Wall seconds from the opening, and a command, or None for a tick."""

Entry = Opening | Refusal | Moment | None
"""None is the end."""

_decode = msgspec.json.Decoder(Entry).decode


class RunLogWriter:
    """A `sim.standin.Watcher`. Raises FileExistsError in any but the first `tsim` of a run."""

    def __init__(self, path: Path, track: TrackMap, tick_ms: int) -> None:
        # Imported here, since only a graded `tsim` needs it and every other should start sooner.
        from psutil import pid_exists

        self._grader_lives = partial(pid_exists, int(path.stem))
        self._ticks = 0
        self._file = path.open("xb", buffering=0)
        self._opened = time.perf_counter()
        self._put(Opening(format_map(track), tick_ms, os.getpid()))

    def ticked(self, events: Sequence[Happening]) -> None:
        self._put((self._wall_s(), None))
        self._ticks += 1
        # A grader that was killed cannot end the run. Controllers exit when the simulator does.
        if self._ticks % _TICKS_BETWEEN_CHECKS == 0 and not self._grader_lives():
            raise BrokenPipeError("the grader has gone")

    def commanded(self, command: SetSpeed | SetSwitch, status: Status) -> None:
        self._put((self._wall_s(), str(command)))

    def close(self) -> None:
        self._put(None)

    def _wall_s(self) -> float:
        return round(time.perf_counter() - self._opened, 4)

    def _put(self, entry: Entry) -> None:
        self._file.write(msgspec.json.encode(entry) + b"\n")


def log_refusal(path: Path, why: str) -> None:
    if not path.exists():
        path.write_bytes(msgspec.json.encode(Refusal(why)) + b"\n")


class RunLogReader:
    """Reads the file while it grows."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._offset = 0

    def news(self) -> list[Entry]:
        try:
            with self._path.open("rb") as file:
                file.seek(self._offset)
                data = file.read()
        except FileNotFoundError:
            return []
        whole = data[: data.rfind(b"\n") + 1]
        self._offset += len(whole)
        return [_decode(line) for line in whole.splitlines()]
