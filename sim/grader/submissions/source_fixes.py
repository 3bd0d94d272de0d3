"""The two changes that the copy of a submission may need before it can run on the teacher's machine."""

import re
from pathlib import Path

from track.errors import InputError
from track.formats.textfile import read_text

_SOURCES = {".java", ".kt", ".scala", ".py", ".sh"}
_QUOTED_TSIM_PATH = re.compile(
    r"""(?<=["'])(?:(?:[A-Za-z]:|~)?[/\\](?:[^"'\s]| (?![-/]))*|[^"'\s]+)(?<=[/\\])tsim(?:\.exe)?(?=["'\s])"""
)


def fix_sources(root: Path) -> list[str]:
    """Make each source UTF-8, and have it start the `tsim` that is on the PATH. Give a note on each path."""
    notes = []
    for path in sorted(root.rglob("*")):
        if path.suffix not in _SOURCES or not path.is_file():
            continue
        try:
            text = read_text(path)[0]
        except InputError:
            # A file that mixes encodings does so in its comments, and the compiler would refuse it.
            text = path.read_bytes().decode(errors="replace")
        lines = text.split("\n")
        for index, line in enumerate(lines):
            found = (
                "tsim" in line
                and not line.lstrip().startswith(("//", "#", "*"))
                and _QUOTED_TSIM_PATH.findall(line)
            )
            if found:
                lines[index] = _QUOTED_TSIM_PATH.sub("tsim", line)
                notes.append(
                    f"{path.relative_to(root).as_posix()}:{index + 1} names tsim by the fixed path "
                    f"{found[0]}. The copy that was graded starts the grader's tsim in its place."
                )
        # Python's sources state their own encoding, so they are left alone if they can be.
        if path.suffix == ".java" or "\n".join(lines) != text:
            path.write_bytes("\n".join(lines).encode())
    return notes
