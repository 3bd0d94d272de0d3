"""Finds the submissions of a class, and copies each into a folder in which it can be built.

Only plain files are copied, and never links, so nothing can be read or written outside that folder.
"""

import hashlib
import io
import lzma
import os
import re
import stat
import tarfile
import zipfile
import zlib
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import IO, NamedTuple

from track.errors import InputError, Problem

_MOST_BYTES = 200_000_000
_MOST_FILES = 20_000
_ARCHIVE = re.compile(r"\.(zip|tgz|tar(\.(gz|bz2|xz))?|rar|7z)$", re.IGNORECASE)
_CLUTTER = {".git", "__MACOSX"}
_DAMAGE = (
    OSError,
    EOFError,
    ValueError,
    RuntimeError,
    zipfile.BadZipFile,
    tarfile.TarError,
    zlib.error,
    lzma.LZMAError,
)


class SetupError(Exception):
    """A submission cannot be graded as it is. The others still can."""

    def __init__(self, explanation: str, output: str = "") -> None:
        super().__init__(explanation)
        self.output = output


class _Member(NamedTuple):
    name: str
    mode: int
    open: Callable[[], IO[bytes] | None]


def list_submissions(folder: Path, leave_out: Path) -> tuple[dict[str, Path], list[str]]:
    """Each folder and archive by its name, and the names of the other files."""
    if _ARCHIVE.search(folder.name) and folder.is_file():
        remedy = "Unpack it if it holds the class. If it is one submission, put it in a folder and name that."
        raise InputError(Problem("This is an archive, and not a folder.", remedy, str(folder)))
    try:
        entries = sorted(folder.iterdir(), key=lambda entry: (entry.name.casefold(), entry.name))
    except OSError as error:
        cause = f"Cannot read this folder: {error.strerror}."
        raise InputError(Problem(cause, "Name the folder that holds the submissions.", str(folder))) from None
    entries = [
        entry
        for entry in entries
        if not (entry.name.startswith(".") or entry.name in _CLUTTER)
        and entry.resolve() != leave_out.resolve()
    ]
    names = {
        entry: _ARCHIVE.sub("", entry.name)
        for entry in entries
        if entry.is_dir() or _ARCHIVE.search(entry.name)
    }
    if not names:
        remedy = "Put each submission in it as a folder, a .zip or a .tar.gz."
        raise InputError(Problem("This folder holds no submission.", remedy, str(folder)))
    uses = Counter([*names.values(), *(entry.name for entry, name in names.items() if entry.name != name)])
    submissions = {(name if uses[name] == 1 else entry.name): entry for entry, name in names.items()}
    return submissions, [entry.name for entry in entries if entry not in names]


def unpack(source: Path, target: Path) -> str:
    """Copy a folder or an archive, and give a fingerprint of its files.

    Archives inside it are unpacked as well if it holds little else, as in a course site's download.
    """
    copy = _Copy()
    copy.add(source, target)
    files = sorted(path for path in target.rglob("*") if path.is_file())
    if not any(path.suffix.lower() in (".java", ".map") for path in files):
        for path in files:
            if _ARCHIVE.search(path.name):
                copy.add(path, path.with_name(f"{path.name}.unpacked"))
    return copy.fingerprint.hexdigest()


class _Copy:
    def __init__(self) -> None:
        self.fingerprint = hashlib.sha256()
        self._bytes = self._files = 0

    def add(self, source: Path, target: Path) -> None:
        try:
            target.mkdir(exist_ok=True)
            for member in _members(source):
                self._write(member, target)
        except _DAMAGE as error:
            why = getattr(error, "strerror", None) or error
            raise SetupError(f"{source.name} cannot be unpacked: {why}. Hand it in again.") from None

    def _write(self, member: _Member, target: Path) -> None:
        parts = [part for part in re.split(r"[/\\]", member.name) if part not in ("", ".")]
        path = target.joinpath(*parts)
        if ".." in parts or member.name.startswith(("/", "\\")) or not path.is_relative_to(target):
            raise SetupError(
                f"The archive names a file outside its own folder: {member.name}. Pack it again."
            )
        self._files += 1
        self._check_size()
        # Old classes could hide sources that do not compile. The lab's client may come in no other form.
        is_stale = path.suffix == ".class" and path.parent.name != "TSim"
        if not parts or _CLUTTER & set(parts) or parts[-1].startswith("._") or is_stale:
            return
        path.parent.mkdir(parents=True, exist_ok=True)
        self.fingerprint.update(ascii(parts).encode())
        reader = member.open()
        assert reader is not None, "every member is a plain file"
        with reader, path.open("wb") as writer:
            while chunk := reader.read(1 << 20):
                self._bytes += len(chunk)
                self._check_size()
                self.fingerprint.update(chunk)
                writer.write(chunk)
        if member.mode & stat.S_IXUSR:
            path.chmod(0o700)

    def _check_size(self) -> None:
        if self._bytes > _MOST_BYTES or self._files > _MOST_FILES:
            limit = f"{_MOST_BYTES // 1_000_000} MB or {_MOST_FILES} files"
            raise SetupError(f"The submission has more than {limit}. Hand in only the sources and the map.")


def _members(source: Path) -> Iterator[_Member]:
    if source.is_dir():
        yield from _files_in(source)
    elif not source.is_file():
        raise ValueError("it is not a plain file")
    elif tarfile.is_tarfile(source):
        with tarfile.open(source) as tar:
            yield from (
                _Member(item.name, item.mode, partial(tar.extractfile, item)) for item in tar if item.isfile()
            )
    elif zipfile.is_zipfile(source):
        with zipfile.ZipFile(source) as archive:
            for entry in archive.infolist():
                mode = entry.external_attr >> 16
                if not (entry.filename.endswith(("/", "\\")) or stat.S_ISLNK(mode)):
                    yield _Member(entry.filename, mode, partial(archive.open, entry))
    else:
        raise ValueError("it is not a whole zip or tar archive")


def _files_in(folder: Path) -> Iterator[_Member]:
    for place, folders, names in os.walk(folder):
        folders[:] = sorted(set(folders) - _CLUTTER)
        for path in (Path(place, name) for name in sorted(names)):
            if stat.S_ISREG(mode := path.lstat().st_mode):
                yield _Member(path.relative_to(folder).as_posix(), mode, partial(io.FileIO, path))
