"""Recordings: what an observer saw, as JSON Lines. A header comes first, then one report on each line."""

from collections.abc import Iterator
from io import BufferedReader, TextIOWrapper
from pathlib import Path
from types import TracebackType
from typing import Self, get_args

import msgspec

from bus.wire.reports import AnyReport
from track.errors import InputError, Problem
from track.formats.textfile import evident_encoding

_FORMAT = "trainspotting recording"
_VERSION = 1
_LONGEST_LINE_CHARACTERS = 32 * 2**20
_KNOWN_TYPES = frozenset(kind.__struct_config__.tag for kind in get_args(AnyReport))
_UNREADABLE = (msgspec.MsgspecError, UnicodeError, RecursionError)


class _Header(msgspec.Struct):
    format: str
    version: int


class _Tagged(msgspec.Struct):
    type: str


_HEADER_LINE = msgspec.json.encode(_Header(_FORMAT, _VERSION)) + b"\n"
_decode_report = msgspec.json.Decoder(AnyReport).decode


class Recorder:
    """Writes a recording. Each report reaches the operating system at once, so a kill loses nothing."""

    def __init__(self, path: Path | str) -> None:
        self.failure: OSError | None = None
        """Why the recording ended early. A full disk must not stop the trains, so `write` never raises it."""
        try:
            self._file = Path(path).open("wb", buffering=0)  # noqa: SIM115
            self._put(_HEADER_LINE)
        except OSError as error:
            cause = f"Cannot write the recording: {error.strerror}."
            raise InputError(Problem(cause, "Name a file in a folder you can write to.", str(path))) from None

    def write(self, report: AnyReport) -> None:
        if self._file.closed:
            return
        try:
            self._put(msgspec.json.encode(report) + b"\n")
        except OSError as error:
            self.failure = error

    def close(self) -> None:
        self._file.close()

    def _put(self, line: bytes) -> None:
        try:
            while line:
                line = line[self._file.write(line) :]
        except OSError:
            self._file.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        self.close()


def read_recording(path: Path | str) -> Iterator[AnyReport]:
    """The reports in order, up to the cut if the file was cut short.

    Raises InputError on reaching a damaged line, after yielding all that came before it.
    """
    try:
        with Path(path).open("rb") as file:
            lines = _lines(file)
            _, header, _ = next(lines, (1, b"", True))
            _check_header(header, str(path))
            yield from _reports(lines, str(path))
    except OSError as error:
        cause = f"Cannot read the recording: {error.strerror}."
        raise InputError(Problem(cause, "Name a file that `run --record` wrote.", str(path))) from None


def _lines(file: BufferedReader) -> Iterator[tuple[int, bytes, bool]]:
    """Each line that is not blank: its number, its text as UTF-8, and whether the file ends within it."""
    encoding = evident_encoding(file.peek(4)) or "utf-8"
    # A byte that is not UTF-8 is passed on, so that its line is named as damaged.
    errors = "surrogateescape" if encoding.startswith("utf-8") else "replace"
    with TextIOWrapper(file, encoding, errors) as text:
        for number, line in enumerate(iter(lambda: text.readline(_LONGEST_LINE_CHARACTERS), ""), start=1):
            if content := line.strip().strip("\ufeff\x1a"):
                is_cut = not line.endswith("\n") and len(line) < _LONGEST_LINE_CHARACTERS
                yield number, content.encode(errors="surrogateescape"), is_cut


def _check_header(line: bytes, where: str) -> None:
    if _HEADER_LINE.startswith(line):
        return
    try:
        header = msgspec.json.decode(line, type=_Header)
    except _UNREADABLE:
        header = None
    if header is None or header.format != _FORMAT:
        raise InputError(Problem("This is not a recording.", "Name a file that `run --record` wrote.", where))
    if header.version != _VERSION:
        cause = f"The recording has version {header.version}, and this program reads version {_VERSION}."
        raise InputError(Problem(cause, "Upgrade Trainspotting.", where))


def _reports(lines: Iterator[tuple[int, bytes, bool]], where: str) -> Iterator[AnyReport]:
    for number, line, is_cut in lines:
        try:
            report = _decode_report(line)
        except _UNREADABLE as error:
            if is_cut:
                return
            if not _is_of_a_later_release(line):
                cause = f"The recording is damaged here ({error})."
                raise InputError(Problem(cause, "Delete this line.", f"{where}:{number}")) from None
        else:
            yield report


def _is_of_a_later_release(line: bytes) -> bool:
    """New kinds of report may be added within a version, so a reader passes over them."""
    try:
        return msgspec.json.decode(line, type=_Tagged).type not in _KNOWN_TYPES
    except _UNREADABLE:
        return False
