"""Text files as people save them: any common encoding in, and nothing lost on the way out."""

import codecs
import os
import re
import shutil
from pathlib import Path

from track.errors import InputError, Problem

MAX_FILE_BYTES = 8_000_000
"""A full 200 x 200 map of switches takes about 4 MB in UTF-16."""

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def read_text(path: Path) -> tuple[str, tuple[Problem, ...]]:
    """The file's text, and a note if its encoding had to be guessed."""
    return _decode(read_bytes(path), str(path))


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        why = "it is a folder" if os.path.isdir(path) else _reason(error)  # noqa: PTH112 (never raises)
        raise InputError(Problem(f"Cannot read this file: {why}.", "Check the path.", str(path))) from None
    if len(data) > MAX_FILE_BYTES:
        cause = f"The file is larger than {MAX_FILE_BYTES // 1_000_000} MB, which is the most that is read."
        raise InputError(Problem(cause, "Check that it is the right file.", str(path)))
    return data


def plain_lines(text: str) -> str:
    """`text` with Unix line ends, and without a byte-order mark or the end-of-file mark of DOS."""
    return re.sub(r"\r\r\n|\r\n?", "\n", text.lstrip("\ufeff").rstrip("\x1a"))


def write_text(path: Path, text: str) -> None:
    """Replace the file in one step, so that a failure leaves the old one whole."""
    try:
        target = Path(os.path.realpath(path))
        if target.exists() and not target.is_file():
            # A device or a pipe, such as /dev/stdout, must not be replaced by a file.
            path.write_bytes(text.encode())
        else:
            _replace(target, text.encode())
    except (OSError, ValueError) as error:
        cause = f"Cannot write this file: {_reason(error)}."
        raise InputError(Problem(cause, "Name a file in a folder you can write to.", str(path))) from None


def _replace(target: Path, data: bytes) -> None:
    draft = target.with_name(f".{os.urandom(8).hex()}.tmp")
    try:
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def _reason(error: OSError | ValueError) -> str:
    return (getattr(error, "strerror", None) or str(error)).lower()


def _decode(data: bytes, where: str) -> tuple[str, tuple[Problem, ...]]:
    encoding = evident_encoding(data)
    notes: tuple[Problem, ...] = ()
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            name = encoding.upper().removesuffix("-SIG")
            cause = f"The file begins as {name}, but byte {error.start} is not."
            raise InputError(Problem(cause, "Save it again as UTF-8.", where)) from None
        line = data.count(b"\n", 0, error.start) + 1
        if b"\0" not in data and not data.decode(errors="ignore").isascii():
            cause = "Part of the file is UTF-8, but this line is not."
            raise InputError(
                Problem(cause, "Type the line again, and save as UTF-8.", f"{where}:{line}")
            ) from None
        text = data.decode("cp1252", errors="replace")
        cause = "The file is not UTF-8, so its accented letters were read as Windows-1252."
        notes = (Problem(cause, "If names look wrong, save it as UTF-8.", f"{where}:{line}", fatal=False),)
    if "\0" in text:
        raise InputError(Problem("This is not a text file.", "Check that it is the right file.", where))
    return text, notes


def evident_encoding(data: bytes) -> str | None:
    """The encoding that a file's first four bytes show, if they show one."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # All our formats begin with an ASCII character, whose zero bytes give a wide encoding away.
    zeros = tuple(byte == 0 for byte in data[:4])
    if zeros in ((False, True, True, True), (True, True, True, False)):
        return "utf-32-be" if zeros[0] else "utf-32-le"
    if zeros[:2] in ((False, True), (True, False)):
        return "utf-16-be" if zeros[0] else "utf-16-le"
    return None
