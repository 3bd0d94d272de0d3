"""The text of a railway file, in which single tables can be changed while all else stays as it was typed.

tomlkit keeps comments, but it gathers tables of one name that the owner has set apart, and it is slow on a
large file. So the text is cut into parts of one table each, and only the parts that change go through it.
"""

import re
import tomllib
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import lru_cache
from typing import Any

import tomlkit
from tomlkit.items import Array, InlineTable

from track.formats.railwayfile.document import HEADER
from track.formats.textfile import plain_lines

Row = Mapping[str, Any]
Path = Sequence[str]
"""The way to a list of tables, such as ("hardware", "sensors")."""

PIECES = ("track", "switch", "crossing")
_STRING_OR_COMMENT = re.compile(
    r'''"""(?:\\.|[^\\])*?"{3,5}|\'\'\'.*?'{3,5}|"(?:\\.|[^"\\])*"|'[^']*'|(#[^\n]*)''', re.DOTALL
)


class TablesText:
    """`text` must be a railway file whose keys and types are right."""

    def __init__(self, text: str) -> None:
        self._line_end = "\r\n" if "\r\n" in text else "\n"
        self._parts = list(_parts(plain_lines(text)))

    def __str__(self) -> str:
        return "".join(self._parts).replace("\n", self._line_end)

    def rows(self, path: Path) -> list[Row]:
        return [row for part in self._parts for row in _at(_values(part), path) or ()]

    def update(self, path: Path, new_values: Callable[[Row], Row | None]) -> None:
        """Give each table there the values that are wanted for it. A value of None takes its key out."""
        for index, part in enumerate(self._parts):
            found = _at(_values(part), path) or ()
            rows = [found] if isinstance(found, dict) else found
            changes = [
                (number, key, value)
                for number, row in enumerate(rows)
                for key, value in (new_values(row) or {}).items()
                if row.get(key) != value
            ]
            if not changes:
                continue
            document = tomlkit.parse(part)
            for number, key, value in changes:
                table = _at(document, path) if isinstance(found, dict) else _at(document, path)[number]
                if value is None:
                    del table[key]
                else:
                    table[key] = value
            self._rewrite(index, tomlkit.dumps(document))

    def remove(self, path: Path, is_gone: Callable[[Row], bool]) -> None:
        for index, part in enumerate(self._parts):
            gone = [number for number, row in enumerate(_at(_values(part), path) or ()) if is_gone(row)]
            if gone:
                document = tomlkit.parse(part)
                rows = _at(document, path)
                for number in reversed(gone):
                    del rows[number]
                is_own_part = not rows and not isinstance(rows, Array)
                self._rewrite(index, "" if is_own_part else tomlkit.dumps(document))

    def add(self, path: Path, rows: Sequence[Row]) -> None:
        """In the form that the file uses for this list, after the rows that it has."""
        if not rows:
            return
        tables = [_values(part) for part in self._parts]
        near = [index for index, values in enumerate(tables) if path[0] in values]
        holders = [index for index in near if _at(tables[index], path) is not None]
        if near:
            index = (holders or near)[-1]
            document = tomlkit.parse(self._parts[index])
            parent = _at(document, path[:-1])
            if isinstance(parent, InlineTable) and path[-1] not in parent:
                parent[path[-1]] = tomlkit.array()
            if isinstance(array := parent.get(path[-1]), Array):
                for row in rows:
                    array.append(table := tomlkit.inline_table())
                    table.update(row)
                self._rewrite(index, tomlkit.dumps(document))
                return
        track = [index for index, values in enumerate(tables) if values.keys() & {"format", *PIECES}]
        after = (holders or near or track)[-1] + 1
        self._parts[after:after] = (f"\n[[{'.'.join(path)}]]\n{tomlkit.dumps(row)}" for row in rows)

    def _rewrite(self, index: int, text: str) -> None:
        """What the owner wrote about a key or a table that has gone may still be wanted, so it stays."""
        lost = Counter(_comments(self._parts[index])) - Counter(_comments(text))
        self._parts[index] = text + "".join(f"{comment}\n" for comment in lost.elements())


def _comments(text: str) -> Iterator[str]:
    return filter(None, _STRING_OR_COMMENT.findall(text))


def _at(values: Any, path: Path) -> Any:  # noqa: ANN401
    """`values` may be tomllib's or tomlkit's. None if there is nothing there."""
    for key in path:
        values = None if values is None else values.get(key)
    return values


@lru_cache(maxsize=20_000)
def _values(part: str) -> Row:
    return tomllib.loads(part)


def _parts(text: str) -> Iterator[str]:
    """Each ends with its last key, so the comments above a table go with that table."""
    lines: list[str] = []
    above: list[str] = []
    for line in (f"{line}\n" for line in text.removesuffix("\n").split("\n")):
        if line.strip()[:1] in ("", "#"):
            above.append(line)
            continue
        if HEADER.match(line) and _is_whole("".join(lines)):
            yield "".join(lines)
            lines = []
        lines += [*above, line]
        above = []
    yield "".join(lines)
    yield "".join(above)


def _is_whole(part: str) -> bool:
    """What looks like a header may be a line of a long string."""
    try:
        _values(part)
    except tomllib.TOMLDecodeError:
        return False
    return True
