"""What is kept for each user between commands: the journals, and a note of each running railway."""

import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Literal

import msgspec
import platformdirs
import psutil

from bus.wire.address import from_this_machine

log = logging.getLogger(__name__)


class Running(msgspec.Struct, frozen=True):
    version: Literal[1]
    pid: int
    started: float
    """Tells the process from a later one with the same number."""
    layout: str
    address: str
    key: str | None
    journal: str | None


def state_folder() -> Path:
    if chosen := os.environ.get("TRAINSPOTTING_STATE"):
        return Path(chosen)
    # It is honoured on every system, which platformdirs does not do.
    if base := os.environ.get("XDG_STATE_HOME"):
        return Path(base) / "trainspotting"
    return platformdirs.user_state_path("trainspotting", appauthor=False)


@contextmanager
def noted_as_running(
    layout: str, address: str, key: Path | None, journal: Path | None = None
) -> Iterator[None]:
    """So that `trainspotting stop` can find this railway."""
    if address.startswith("ipc://"):
        address = f"ipc://{Path(address.removeprefix('ipc://')).absolute()}"
    key_path, journal_path = (str(path.resolve()) if path else None for path in (key, journal))
    name = layout.encode(errors="replace").decode()
    note = Running(
        1, os.getpid(), _started(os.getpid()), name, from_this_machine(address), key_path, journal_path
    )
    path = state_folder() / "running" / f"{note.pid}.json"
    try:
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        path.write_bytes(msgspec.json.encode(note))
    except (OSError, UnicodeError) as error:
        log.warning(
            "`trainspotting stop` will need --bus %s, since %s cannot be written: %s", address, path, error
        )
    try:
        yield
    finally:
        with suppress(OSError):
            path.unlink()


def running_railways() -> list[Running]:
    """Notes that a killed process has left behind are cleared away."""
    found = []
    for path in sorted((state_folder() / "running").glob("*.json")):
        with suppress(OSError, msgspec.DecodeError):
            note = msgspec.json.decode(path.read_bytes(), type=Running)
            if abs(_started(note.pid) - note.started) < 1:
                found.append(note)
            else:
                path.unlink()
    return found


def _started(pid: int) -> float:
    """Seconds after boot, which stay the same when the clock is set, as it is on a Raspberry Pi."""
    with suppress(psutil.Error, ValueError):
        process = psutil.Process(pid)
        if process.status() != psutil.STATUS_ZOMBIE:
            return process.create_time() - psutil.boot_time()
    return -1e9
