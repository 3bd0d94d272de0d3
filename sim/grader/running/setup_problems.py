"""Why a controller did not start: the line of its output that matters, and a tsim named by its path."""

import os
import re
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path

_MOST_FILES = 2000
_MOST_BYTES = 1_000_000
_LONGEST_LINE = 300

_STACK_TRACE = re.compile(
    r"^(Exception in thread |\s+at \S+\(.*\)\s*$|Traceback \(most recent)", re.MULTILINE
)
# Python heads the stack trace of a thread with a line that does not name the error.
_COMPLAINT = re.compile(
    r"^(?!\s|Exception in thread Thread-).*(Exception|Error|\berror\b|not found|No such file).*", re.MULTILINE
)
_TSIM_PATH = re.compile(rb"(?:/[\w.+@-]+)+/tsim(?![\w./-])")

FIXED_PATH_REMEDY = (
    "It must start plain `tsim`, from the PATH. `trainspotting grade-class` makes that change in a copy of "
    "each submission."
)


def has_stack_trace(output: str) -> bool:
    return _STACK_TRACE.search(output) is not None


def fails_for_another_reason(output: str) -> bool:
    """Whether the output names a fault that advice about tsim would hide, such as a missing main class."""
    found = _COMPLAINT.search(output)
    return has_stack_trace(output) or (found is not None and "tsim" not in found[0].lower())


def telling_line(output: str) -> str:
    """The first complaint of a compiler or a run-time system, or else the last line."""
    found = _COMPLAINT.search(output)
    line = found[0] if found else output.strip().rpartition("\n")[2]
    return line.strip()[:_LONGEST_LINE]


def quote_output(output: str) -> str:
    """A sentence to add to an explanation, with its leading space, or nothing if there was no output."""
    line = telling_line(output)
    return f" Its output says: {line}" if line else ""


def tsim_paths_in(command: Sequence[str]) -> list[str]:
    """Absolute paths of a tsim in the scripts and the class path that a command names."""
    paths: dict[str, None] = {}
    for file in islice(_files_named(command[1:]), _MOST_FILES):
        try:
            with file.open("rb") as opened:
                paths |= dict.fromkeys(map(os.fsdecode, _TSIM_PATH.findall(opened.read(_MOST_BYTES))))
        except OSError:
            continue
    return list(paths)


def _files_named(words: Sequence[str]) -> Iterator[Path]:
    for name in filter(None, (part for word in words for part in word.split(os.pathsep))):
        # Unlike those of Path, these tests do not raise on a word that is too long to be a file's name.
        if os.path.isdir(name):  # noqa: PTH112
            yield from Path(name).glob("*.class")
        elif os.path.isfile(name):  # noqa: PTH113
            yield Path(name)
