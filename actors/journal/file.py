"""The journal: a file of records, from which a controller that was killed picks up again.

It is JSON Lines: a header, then records, of which the last for each train and dispatcher counts. A line
counts only once its newline is there. On real track each append is synced, so a power cut can tear only the
last one. When the file has grown, a new one with only the records that count replaces it.
"""

import errno
import hashlib
import logging
import os
import sys
from collections.abc import Sequence, Set
from contextlib import suppress
from itertools import takewhile
from pathlib import Path

import msgspec
from msgspec import Struct
from msgspec.structs import replace

from actors.journal.records import Record, TrainRecord
from track.errors import InputError, Problem
from track.formats.fingerprint import track_text
from track.model.chains import Cut
from track.model.railway import Railway
from track.planning.blocks import cuts_for
from track.planning.plan import Plan, plan_railway

FORMAT = "trainspotting journal"
VERSION = 1
_SLACK_BYTES = 1 << 20
_SLACK_TIMES = 32
"""A large railway's file may grow to this many times what counts in it, so that it is seldom replaced."""
_APPEND_BYTES = 1 << 14
"""The most that is appended between two syncs, and so the furthest from the end that a tear can be."""
AFRESH = "Put the trains where the layout starts them, and start with --afresh."
_DECODER: msgspec.json.Decoder[Record] = msgspec.json.Decoder(Record)

log = logging.getLogger(__name__)


class Owner(Struct, frozen=True):
    """The railway that a journal belongs to, whatever its file is called. A simulator's has neither field."""

    track: str = ""
    """A digest of the rails alone."""
    station: str = ""
    """Where the command station or the broker is."""


class Header(Struct, frozen=True):
    format: str
    version: int
    railway: str = ""
    """A digest of all that the records' positions depend on."""
    epoch: str = ""
    """The life of the gateway that the event numbers are from."""
    owner: Owner | None = None
    """None in the journals of release 0dba108."""


class Journal:
    """For one thread at a time."""

    def __init__(
        self, path: Path, plan: Plan, *, epoch: str, hardware: bool, owner: Owner | None = None
    ) -> None:
        """Reads what is there. Nothing is written before `open`.

        A new simulator has its trains at the start, so records from another epoch are kept only on hardware.
        """
        self.path = path
        self.durable = hardware
        """It must outlive a power cut, as real trains do."""
        self._header = Header(
            FORMAT, VERSION, digest_of(plan.railway, plan.graph.cuts), epoch, owner or Owner()
        )
        self._encoder = msgspec.json.Encoder()
        self._file: int | None = None
        self._room_bytes = 0
        self.records: dict[str, Record] = {}
        header, records = _read(path)
        if header is None or (header.epoch != epoch and not hardware):
            return
        if header.railway not in _digests(plan.railway, plan.graph.cuts):
            raise InputError(
                Problem(
                    "The trains last ran on another map, or with other lengths or parked trains.",
                    f"Undo that change. Or: {AFRESH}",
                    str(path),
                )
            )
        for record in records:
            renumbered = header.epoch != epoch and isinstance(record, TrainRecord)
            self.records[record.key] = replace(record, event=0, sensed=()) if renumbered else record

    def open(self) -> None:
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            self._rewrite()
            # The folders above it may be as new as the file.
            for folder in self.path.absolute().parents[1:3] if self.durable else ():
                with suppress(PermissionError):
                    _sync_folder(folder)
        except OSError as error:
            cause = f"The journal cannot be written: {error.strerror}."
            raise InputError(
                Problem(cause, "Choose a place that you can write to.", str(self.path))
            ) from error

    def append(self, records: Sequence[Record]) -> None:
        """If the journal is durable, they are on disk when this returns."""
        if self._file is None:
            raise OSError("The journal is closed.")
        data = self._encoder.encode_lines(records)
        for record in records:
            self.records[record.key] = record
        self._room_bytes -= len(data)
        if self._room_bytes < 0 or (self.durable and len(data) > _APPEND_BYTES):
            self._rewrite()
            return
        while data:
            data = data[os.write(self._file, data) :]
        if self.durable:
            _sync(self._file)

    def replace_all(self, records: Sequence[Record]) -> None:
        """Of a closed journal. After a power cut, the file has all the old records or all the new."""
        self.records = {record.key: record for record in records}
        self._rewrite()
        self.close()

    def close(self) -> None:
        if self._file is not None:
            os.close(self._file)
            self._file = None

    def _rewrite(self) -> None:
        draft = self.path.with_name(self.path.name + ".new")
        with draft.open("wb") as file:
            size = file.write(self._encoder.encode_lines([self._header, *self.records.values()]))
            file.flush()
            _sync(file.fileno())
        self.close()
        draft.replace(self.path)
        if self.durable:
            _sync_folder(self.path.parent)
        self._file = os.open(self.path, os.O_WRONLY | os.O_APPEND | getattr(os, "O_BINARY", 0))
        self._room_bytes = max(_SLACK_BYTES, _SLACK_TIMES * size)


def _sync(file: int) -> None:
    if sys.platform == "darwin":
        import fcntl

        # There, fsync leaves the data in the drive's own cache. Not every file system has this call.
        with suppress(OSError):
            fcntl.fcntl(file, fcntl.F_FULLFSYNC)
            return
    os.fsync(file)


def _sync_folder(folder: Path) -> None:
    """A new name is on disk only once its folder is. Windows cannot open a folder."""
    if sys.platform == "win32":
        return
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        _sync(descriptor)
    except OSError as error:
        # Some network file systems have no such thing.
        if error.errno != errno.EINVAL:
            raise
    finally:
        os.close(descriptor)


def digest_of(railway: Railway, cuts: Set[Cut], *, timetables: bool = False) -> str:
    """Of all that the places in the records depend on. In release 0dba108, that included the timetables."""
    trains = [
        (it.id, it.length, it.ceiling == 0, it.stations if timetables else None) for it in railway.trains
    ]
    odd = sorted(
        (it.name, it.length) for it in railway.graph.pieces.values() if it.length != railway.dimensions.car
    )
    rest = odd, sorted(sorted(piece for piece, _ in cut) for cut in cuts), trains, railway.real_sensors
    return hashlib.sha256(track_text(railway).encode() + msgspec.json.encode(rest)).hexdigest()[:32]


def _digests(railway: Railway, cuts: Set[Cut]) -> set[str]:
    return {digest_of(railway, cuts, timetables=timetables) for timetables in (False, True)}


def digests_between_trains(railway: Railway) -> set[str]:
    """Those of release 0dba108, which always cut a stretch between the trains that start on it."""
    every = (cuts_for(railway, short_blocks=short, between_trains=True) for short in (False, True))
    return {digest for cuts in every for digest in _digests(railway, cuts)}


def plan_of_journal(path: Path, plan: Plan) -> Plan:
    """`plan`, unless the journal's trains stand in sections that were cut between them."""
    header, railway = header_of(path), plan.railway
    if header is None or header.railway in _digests(railway, plan.graph.cuts):
        return plan
    if header.railway not in digests_between_trains(railway):
        return plan
    return plan_railway(railway, plan.reaction_s, between_trains=True)


def header_of(path: Path) -> Header | None:
    """None if there is no journal that can be read."""
    try:
        with path.open("rb") as file:
            return _decode_header(file.readline(_APPEND_BYTES))
    except OSError:
        return None


def _decode_header(line: bytes) -> Header | None:
    try:
        header = msgspec.json.decode(line, type=Header)
    except (msgspec.DecodeError, UnicodeDecodeError):
        return None
    return header if header.format == FORMAT else None


def _read(path: Path) -> tuple[Header | None, list[Record]]:
    try:
        content = path.read_bytes()
    except FileNotFoundError:
        return None, []
    except OSError as error:
        cause = f"The journal cannot be read: {error.strerror}."
        raise InputError(Problem(cause, "Choose another file.", str(path))) from error
    if not content:
        return None, []
    first, *lines = content.split(b"\n")
    header = _decode_header(first)
    if header is None:
        raise InputError(Problem("This file is not a journal.", "Choose another file.", str(path)))
    if header.version != VERSION:
        cause = f"This journal has format version {header.version}, and this program reads {VERSION}."
        raise InputError(Problem(cause, "Upgrade Trainspotting.", str(path)))
    return header, _records_in(lines, path)


def _records_in(lines: list[bytes], path: Path) -> list[Record]:
    """The last of `lines` has no newline, so it does not count."""
    decoded = [_decode(line) for line in lines[:-1]]
    records = list(takewhile(bool, decoded))
    whole = len(records)
    if whole < len(decoded):
        # Blocks that never reached the disk read as zeros, and a later block may have reached it.
        is_hole = b"\0" in lines[whole] and len(b"\n".join(lines[whole:])) <= _APPEND_BYTES
        if any(decoded[whole:]) and not is_hole:
            raise InputError(Problem("The journal is damaged here.", AFRESH, f"{path}:{whole + 2}"))
    if any(lines[whole:]):
        log.warning("%s:%d: The journal's end is torn, as by a power cut, and is left out.", path, whole + 2)
    return [record for record in records if record]


def _decode(line: bytes) -> Record | None:
    try:
        return _DECODER.decode(line)
    except (msgspec.DecodeError, UnicodeDecodeError):
        return None
