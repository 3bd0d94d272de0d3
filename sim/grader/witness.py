"""How `tsim` tells the grader what happened: a file of its commands and of the wall time of each tick.

The physics is deterministic, so the grader works out all the rest. The file is private to one run.
"""

import os
import time
from collections.abc import Sequence
from pathlib import Path

import msgspec

from sim.physics import Happening, Status
from sim.protocol import SetSpeed, SetSwitch
from track.grid import TrackMap
from track.mapfile import format_map

WITNESS_VARIABLE = "_TRAINSPOTTING_WITNESS"


class Opening(msgspec.Struct, frozen=True, tag=True):
    map: str
    tick_ms: int
    pid: int
    version: int = 1


class Refusal(msgspec.Struct, frozen=True, tag=True):
    """`tsim` could not start. The lab's client hides standard error, so the grader passes this on."""

    why: str


Entry = Opening | Refusal | float | str | None
"""A float is a tick, at that many wall seconds from the opening; a string is a command; None is the end."""

_decode = msgspec.json.Decoder(Entry).decode


class Witness:
    """A `sim.standin.Watcher`. Raises FileExistsError in any but the first `tsim` of a run."""

    def __init__(self, path: Path, track: TrackMap, tick_ms: int) -> None:
        self._file = path.open("xb", buffering=0)
        self._opened = time.perf_counter()
        self._put(Opening(format_map(track), tick_ms, os.getpid()))

    def ticked(self, events: Sequence[Happening]) -> None:
        self._put(round(time.perf_counter() - self._opened, 4))

    def commanded(self, command: SetSpeed | SetSwitch, status: Status) -> None:
        self._put(str(command))

    def close(self) -> None:
        self._put(None)

    def _put(self, entry: Entry) -> None:
        self._file.write(msgspec.json.encode(entry) + b"\n")


def testify_refusal(path: Path, why: str) -> None:
    if not path.exists():
        path.write_bytes(msgspec.json.encode(Refusal(why)) + b"\n")


class Testimony:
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
