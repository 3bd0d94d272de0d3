"""The folder that a class's grades are written to. It also lets an interrupted grading resume."""

import hashlib
import json
import re
import unicodedata
from collections.abc import Mapping
from pathlib import Path

import msgspec

from sim.grader.output.pages import class_page, html_page
from sim.grader.output.spreadsheet import class_csv
from sim.grader.results import Grade
from track.errors import InputError, Problem
from track.formats.textfile import write_text
from track.grid import TrackMap

_MARK = ".trainspotting-grades"
_LONGEST_NAME = 50


class _Saved(msgspec.Struct):
    fingerprint: str
    """Of the submission's files and of everything that it was graded by."""
    grade: Grade


class ClassFolder:
    def __init__(self, path: Path) -> None:
        self.path = path
        try:
            path.mkdir(parents=True, exist_ok=True)
            if not (path / _MARK).exists() and any(path.iterdir()):
                cause = "This folder holds other files, which the grades could replace."
                raise InputError(Problem(cause, "Name a new or empty folder with --out.", str(path)))
            (path / _MARK).touch()
        except OSError as error:
            cause = f"Cannot write grades here: {error.strerror}."
            raise InputError(
                Problem(cause, "Name a folder you can write to with --out.", str(path))
            ) from None

    def folder_of(self, name: str) -> Path:
        return self.path / "submissions" / _folder_name(name)

    def earlier_grade(self, name: str, fingerprint: str) -> Grade | None:
        """Only a verdict is kept. A set-up problem or an overloaded machine may have been the teacher's."""
        try:
            saved = msgspec.convert(json.loads(self._saved(name).read_bytes()), _Saved, str_keys=True)
        except (OSError, ValueError, msgspec.ValidationError):
            return None
        is_verdict = saved.grade.outcome not in ("setup", "starved")
        return saved.grade if is_verdict and saved.fingerprint == fingerprint else None

    def save(self, name: str, fingerprint: str, grade: Grade, track: TrackMap | None) -> None:
        self.folder_of(name).mkdir(parents=True, exist_ok=True)
        write_text(self.folder_of(name) / "grade.html", html_page(grade, track, name))
        # Written last, since it marks the submission as done. Unlike msgspec, json takes any file's name.
        write_text(self._saved(name), json.dumps(msgspec.to_builtins(_Saved(fingerprint, grade))))

    def write_tables(self, grades: Mapping[str, Grade]) -> None:
        links = {name: f"submissions/{_folder_name(name)}/grade.html" for name in grades}
        write_text(self.path / "class.csv", class_csv(grades, links))
        write_text(self.path / "class.html", class_page(grades, links))

    def _saved(self, name: str) -> Path:
        return self.folder_of(name) / ".saved.json"


def _folder_name(name: str) -> str:
    """The name itself if any file system takes it. Otherwise a part of it, and a mark that tells it apart."""
    plain = re.sub(r"[^\w-]+", "-", unicodedata.normalize("NFC", name)).strip("-")[:_LONGEST_NAME]
    return (
        name
        if plain == name
        else f"{plain or 'submission'}.{hashlib.sha256(ascii(name).encode()).hexdigest()[:8]}"
    )
