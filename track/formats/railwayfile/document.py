"""From TOML text to typed tables, with complaints that name the line and the key."""

import re
import tomllib
from functools import cached_property
from typing import Any

import msgspec
from msgspec import inspect as types

from track.errors import InputError, Problem
from track.formats.railwayfile.schema import FORMAT, GraphFile, MapFile, RailwayFile
from track.formats.railwayfile.typos import quoting_remedy, shown_line, suggestion, syntax_remedy
from track.formats.textfile import plain_lines

MAX_CHARACTERS = 1_000_000
_MAX_PROBLEMS = 20
_LONGEST_TEXT = 100

Key = tuple[str | int, ...]
"""The way to a value: names of tables and keys, and places in lists, from 0."""

_NAME = r"""(?:[\w-]+|"[^"\n]*"|'[^'\n]*')"""
HEADER = re.compile(rf"\s*(\[\[?)\s*({_NAME}(?:\s*\.\s*{_NAME})*)\s*\]\]?\s*(?:#.*)?$")
_ASSIGNMENT = re.compile(rf"\s*({_NAME}(?:\s*\.\s*{_NAME})*)\s*=")
_PART = rf"(?:\.[ \t]*{_NAME}[ \t]*)"
_TOO_DEEP = re.compile(rf"^[ \t\[]*{_NAME}[ \t]*{_PART}{{8}}|{_PART}{{50}}", re.MULTILINE)
"""A key of more parts than any that we know. Within a line the limit is higher, since it may be a comment."""


class Document:
    """One railway file. It collects complaints, so that a user can mend several at a time."""

    def __init__(self, text: str, where: str) -> None:
        self._text = plain_lines(text)
        self._where = where
        self._problems: list[Problem] = []
        self.notes: list[Problem] = []
        self._kind: type[RailwayFile] = MapFile

    def tables(self) -> RailwayFile:
        values = self._parse()
        version = values.get("format")
        if not any(name.lower() == "format" for name in values):
            self.complain(
                (), "The file does not say which format it has.", f"Begin it with: format = {FORMAT}"
            )
        elif type(version) is int and version > FORMAT:
            cause = f"This version of Trainspotting reads formats up to {FORMAT}."
            self.complain(("format",), cause, "Upgrade Trainspotting.")
        self.refuse_if_faulty()
        if "track" in values and ("map" in values or version == 1):
            remedy = "Write format = 2 and leave out `map`, or else leave out the [[track]] tables."
            raise self.refusal(("track",), "A file either names a map or holds its own track.", remedy)
        self._kind = GraphFile if "map" not in values and version != 1 and _has_track(values) else MapFile
        self._check(values, types.type_info(self._kind), ())
        self.refuse_if_faulty()
        tables: RailwayFile = msgspec.convert(values, self._kind)
        return tables

    def complain(self, key: Key, cause: str, remedy: str) -> None:
        self._problems.append(Problem(cause, remedy, self._place(key)))
        if len(self._problems) == _MAX_PROBLEMS:
            self.refuse_if_faulty()

    def note(self, key: Key, cause: str, remedy: str) -> None:
        """Something that does not stop a run."""
        if len(self.notes) < _MAX_PROBLEMS:
            self.notes.append(Problem(cause, remedy, self._place(key), fatal=False))
        elif len(self.notes) == _MAX_PROBLEMS:
            self.notes.append(Problem("More notes follow.", "Mend these first.", self._where, fatal=False))

    def refusal(self, key: Key, cause: str, remedy: str) -> InputError:
        return InputError([*self._problems, Problem(cause, remedy, self._place(key))])

    def refuse_if_faulty(self) -> None:
        if self._problems:
            raise InputError(self._problems)

    def _parse(self) -> dict[str, Any]:
        if len(self._text) > MAX_CHARACTERS:
            cause = f"A railway file may have {MAX_CHARACTERS:,} characters at most."
            raise self.refusal((), cause, "Check that it is the right file.")
        if not self._text.strip():
            raise self.refusal((), "The file is empty.", f"Begin it with: format = {FORMAT}")
        if self._text.lstrip()[:13].lower() == "trainlinefile":
            raise self.refusal(
                (), "This is a tsim map, not a railway file.", "Give it a name that ends in .map."
            )
        try:
            # The parser's time and memory grow with the square of a dotted key's length.
            if _TOO_DEEP.search(self._text):
                raise RecursionError
            return tomllib.loads(self._text)
        except tomllib.TOMLDecodeError as error:
            raise self._syntax_error(str(error)) from None
        except (RecursionError, ValueError):
            cause = "A value is nested too deeply, or is too long a number."
            raise self.refusal((), cause, "Check that it is the right file.") from None

    def _syntax_error(self, message: str) -> InputError:
        lines = self._text.rstrip("\n").split("\n")
        found = re.search(r"\(at line (\d+), column (\d+)\)$", message)
        number = min(int(found[1]), len(lines)) if found else len(lines)
        line = lines[number - 1]
        remedy = syntax_remedy(message, line, int(found[2]) - 1 if found else len(line))
        cause = f"This is not valid TOML: {shown_line(line)}. {message[:200]}."
        return InputError(Problem(cause, remedy, f"{self._where}:{number}"))

    def _check(self, value: object, wanted: types.Type, key: Key) -> None:
        """msgspec stops at the first fault and suggests nothing, so tables and lists are walked here."""
        choices = _choices(wanted)
        kind = choices[0]
        if isinstance(kind, types.StructType) and isinstance(value, dict):
            self._check_table(value, kind, key)
        elif isinstance(kind, types.DictType) and isinstance(value, dict):
            self._check_names(value, kind, key)
        elif isinstance(kind, types.VarTupleType) and isinstance(value, list):
            for index, item in enumerate(value):
                self._check(item, kind.item_type, (*key, index))
        elif not any(_fits(value, choice) for choice in choices):
            remedy = f"Write {' or '.join(map(_described, choices))}."
            if isinstance(kind, types.LiteralType) and isinstance(value, str):
                remedy = suggestion(value, map(str, kind.values)) if key != ("format",) else remedy
            self.complain(key, f"{_shown(value)} does not fit here.", remedy)

    def _check_names(self, table: dict[str, object], kind: types.DictType, key: Key) -> None:
        takes_tables = isinstance(_choices(kind.value_type)[0], types.StructType | types.DictType)
        for name, item in table.items():
            self._check(name, kind.key_type, key)
            # TOML reads St.Pancras as the key Pancras in a table called St.
            parts, inner = [name], item
            while isinstance(inner, dict) and inner and not takes_tables:
                part, inner = next(iter(inner.items()))
                parts.append(part)
            if len(parts) > 1 and isinstance(inner, list):
                number = self._line_of((*key, *parts))
                line = f" in {shown_line(self._line_texts[number - 1])}" if number else ""
                self.complain(
                    (*key, *parts), f"A dot splits the name{line}.", quoting_remedy(".".join(parts))
                )
            else:
                self._check(item, kind.value_type, (*key, name))

    def _check_table(self, table: dict[str, object], kind: types.StructType, key: Key) -> None:
        fields = {field.encode_name: field for field in kind.fields}
        for name, value in table.items():
            if name in fields:
                self._check(value, fields[name].type, (*key, name))
            elif key and name.lower() not in fields and name in self._kind.__struct_fields__:
                self.complain((*key, name), "Unknown key in this table.", "Move it above the first [table].")
            else:
                self.complain((*key, name), "Unknown key.", suggestion(name, fields))
        typed = {name.lower() for name in table}
        for name, field in fields.items():
            if field.required and name not in typed:
                self.complain(
                    key, f"The key {name!r} is missing.", f"Add it: {_described(_choices(field.type)[0])}."
                )

    def _line_of(self, key: Key) -> int | None:
        lines = (self._lines.get(key[:length]) for length in range(len(key), 0, -1))
        return next(filter(None, lines), None)

    def _place(self, key: Key) -> str:
        line = self._line_of(key)
        path = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part[:100]}" for part in key)
        return self._where + (f":{line}" if line else "") + (f": {path[1:]}" if path else "")

    @cached_property
    def _line_texts(self) -> list[str]:
        return self._text.split("\n")

    @cached_property
    def _lines(self) -> dict[Key, int]:
        """The line of each table and key. tomllib keeps no positions."""
        lines: dict[Key, int] = {}
        counts: dict[Key, int] = {}
        table: Key = ()
        for number, line in enumerate(self._line_texts, 1):
            if header := HEADER.match(line):
                table = _split(header[2])
                lines.setdefault(table, number)
                if header[1] == "[[":
                    counts[table] = counts.get(table, -1) + 1
                    table = (*table, counts[table])
                    lines[table] = number
            elif assignment := _ASSIGNMENT.match(line):
                lines.setdefault((*table, *_split(assignment[1])), number)
        return lines


def _has_track(values: dict[str, Any]) -> bool:
    """Whether a file means to hold a graph. Its keys may yet turn out to be misspelt."""
    return values.get("format") == FORMAT or any(name.lower() == "track" for name in values)


def _split(dotted: str) -> Key:
    return tuple(name.strip("\"'") for name in re.findall(_NAME, dotted))


def _choices(wanted: types.Type) -> list[types.Type]:
    """TOML has no null: None only stands for a key that was left out."""
    options = wanted.types if isinstance(wanted, types.UnionType) else (wanted,)
    return [option for option in options if not isinstance(option, types.NoneType)]


def _fits(value: Any, kind: types.Type) -> bool:  # noqa: ANN401
    match kind:
        case types.BoolType():
            return type(value) is bool
        case types.IntType() | types.FloatType():
            lowest, highest = (-1e9, 1e9) if kind.ge is None or kind.le is None else (kind.ge, kind.le)
            is_number = type(value) is int or (type(value) is float and isinstance(kind, types.FloatType))
            return is_number and lowest <= value <= highest
        case types.StrType():
            return type(value) is str and (kind.min_length or 0) <= len(value) <= (
                kind.max_length or _LONGEST_TEXT
            )
        case types.LiteralType():
            return type(value) in (int, str) and value in kind.values
        case types.TupleType():
            items = kind.item_types
            return type(value) is list and len(value) == len(items) and all(map(_fits, value, items))
    return False


def _described(kind: types.Type) -> str:
    match kind:
        case types.BoolType():
            return "true or false"
        case types.IntType() | types.FloatType():
            number = "a whole number" if isinstance(kind, types.IntType) else "a number"
            return number if kind.ge is None else f"{number} from {kind.ge} to {kind.le}"
        case types.StrType():
            return (
                f"text in quotes, of {kind.min_length or 0} to {kind.max_length or _LONGEST_TEXT} characters"
            )
        case types.LiteralType():
            return " or ".join(map(repr, kind.values))
        case types.TupleType():
            pairs: dict[type, str] = {types.IntType: "a cell, [x, y]", types.FloatType: "a point, [x, y]"}
            first, second = map(type, kind.item_types)
            return pairs.get(first, "") if first is second else "a pair, [step, mm/s]"
        case types.VarTupleType(item_type=types.StructType()):
            return "a list of tables, each under a header in [[double brackets]] or within {braces}"
        case types.VarTupleType():
            return f"a list in brackets, with each item {_described(kind.item_type)}"
    return "a table"


def _shown(value: object) -> str:
    if isinstance(value, dict):
        return "A table"
    try:
        text = str(value).lower() if isinstance(value, bool) else repr(value)
    except ValueError:  # Python refuses to print a number of thousands of digits.
        return "So long a number"
    return text if len(text) <= 40 else text[:40] + "..."
