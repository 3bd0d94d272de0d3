"""The journal: a file of records, from which a controller that was killed picks up again.

It is JSON Lines: a header, then records, of which the last for each train and dispatcher counts. A line
is appended in one write, and counts only once its newline is there, so a kill at any byte loses nothing
that had been acted on. When the file has grown, a new one with only the records that count replaces it.
"""

import hashlib
import os
import threading
from pathlib import Path

import msgspec
from msgspec import Struct
from msgspec.structs import replace

from actors.records import Record, TrainRecord
from track.errors import InputError, Problem
from track.mapfile import format_map
from track.plan import Plan

FORMAT = "trainspotting journal"
VERSION = 1
_SLACK_BYTES = 1 << 20
AFRESH = "Put the trains where the map has them, and start with --afresh."


class Header(Struct, frozen=True):
    format: str
    version: int
    railway: str = ""
    """A digest of all that the records' positions depend on."""
    epoch: str = ""
    """The life of the gateway that the event numbers are from."""


class Journal:
    def __init__(self, path: Path, plan: Plan, *, epoch: str, hardware: bool) -> None:
        """Reads what is there. Nothing is written before `open`.

        A new simulator has its trains at the start, so records from another epoch are kept only on hardware.
        """
        self.path = path
        self._header = Header(FORMAT, VERSION, _digest(plan), epoch)
        self._encoder = msgspec.json.Encoder()
        self._lock = threading.Lock()
        self._file: int | None = None
        self._room_bytes = 0
        self.records: dict[str, Record] = {}
        header, records = _read(path)
        if header is None or (header.epoch != epoch and not hardware):
            return
        if header.railway != self._header.railway:
            raise InputError(
                Problem(
                    "This journal is of another map, or other lengths, routes or parked trains.",
                    AFRESH,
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
        except OSError as error:
            cause = f"The journal cannot be written: {error.strerror}."
            raise InputError(
                Problem(cause, "Choose a place that you can write to.", str(self.path))
            ) from error

    def write(self, record: Record) -> None:
        line = self._encoder.encode(record) + b"\n"
        with self._lock:
            if self._file is None:
                raise OSError("The journal is closed.")
            self.records[record.key] = record
            self._room_bytes -= len(line)
            if self._room_bytes < 0:
                self._rewrite()
            else:
                _write_all(self._file, line)

    def close(self) -> None:
        with self._lock:
            if self._file is not None:
                os.close(self._file)
                self._file = None

    def _rewrite(self) -> None:
        draft = self.path.with_name(self.path.name + ".new")
        with draft.open("wb") as file:
            file.write(self._encoder.encode_lines([self._header, *self.records.values()]))
            file.flush()
            os.fsync(file.fileno())
        if self._file is not None:
            os.close(self._file)
            self._file = None
        draft.replace(self.path)
        self._file = os.open(self.path, os.O_WRONLY | os.O_APPEND | getattr(os, "O_BINARY", 0))
        self._room_bytes = _SLACK_BYTES


def _write_all(file: int, data: bytes) -> None:
    while data:
        data = data[os.write(file, data) :]


def _digest(plan: Plan) -> str:
    railway = plan.railway
    trains = [(train.id, train.length_px, train.ceiling == 0, train.stations) for train in railway.trains]
    rest = sorted(railway.cell_px.items()), sorted(map(sorted, plan.graph.cuts)), trains, railway.real_sensors
    return hashlib.sha256(format_map(railway.map).encode() + msgspec.json.encode(rest)).hexdigest()[:32]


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
    try:
        header = msgspec.json.decode(first, type=Header)
    except (msgspec.DecodeError, UnicodeDecodeError):
        header = Header("", 0)
    if header.format != FORMAT:
        raise InputError(Problem("This file is not a journal.", "Choose another file.", str(path)))
    if header.version != VERSION:
        cause = f"This journal has format version {header.version}, and this program reads {VERSION}."
        raise InputError(Problem(cause, "Upgrade Trainspotting.", str(path)))
    records: list[Record] = []
    decoder: msgspec.json.Decoder[Record] = msgspec.json.Decoder(Record)
    for number, line in enumerate(lines[:-1], start=2):
        try:
            records.append(decoder.decode(line))
        except (msgspec.DecodeError, UnicodeDecodeError) as error:
            raise InputError(Problem("The journal is damaged here.", AFRESH, f"{path}:{number}")) from error
    return header, records
