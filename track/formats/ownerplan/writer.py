"""The tables of a railway file as text that a person can read and edit."""

import json
import textwrap
from collections.abc import Iterable, Iterator

import msgspec

from track.formats.railwayfile.schema import GraphFile, Table

_FIRST = ("id", "name", "at", "track", "from", "to", "at_mm", "facing", "length_mm", "address")
_LAST = ("guessed", "level", "points")
_WIDTH = 110


def file_text(tables: GraphFile, heading: Iterable[str]) -> str:
    """`heading` becomes the comment at the top, a paragraph a line."""
    lines = [f"# {line}".rstrip() for text in heading for line in wrapped(text)]
    lines += ["", f"format = {tables.format}"]
    parts: dict[str, Iterable[Table]] = {
        "[[train]]": tables.train,
        "[[track]]": tables.track,
        "[[switch]]": tables.switch,
        "[[crossing]]": tables.crossing,
        "[[sensor]]": tables.sensor,
    }
    if hardware := tables.hardware:
        parts["[hardware]"] = [msgspec.structs.replace(hardware, sensors=(), switches=())]
        parts |= {"[[hardware.sensors]]": hardware.sensors, "[[hardware.switches]]": hardware.switches}
    for header, listed in parts.items():
        for table in listed:
            lines += ["", header, *_assignments(table)]
    return "\n".join(lines) + "\n"


def wrapped(text: str) -> list[str]:
    indent = " " * (len(text) - len(text.lstrip()))
    return textwrap.wrap(text, _WIDTH - 2, subsequent_indent=indent * 2, break_on_hyphens=False) or [""]


def _assignments(table: Table) -> Iterator[str]:
    """Keys that have their default are left out."""
    values = {key: getattr(table, name) for name, key in _keys(table)}
    defaults = type(table).__struct_defaults__
    usual = dict(zip(reversed(values), reversed(defaults), strict=False))
    for key in dict.fromkeys([*_FIRST, *(it for it in values if it not in _LAST), *_LAST]):
        if key in values and values[key] != usual.get(key):
            yield f"{key} = {_value(values[key])}"


def _keys(table: Table) -> Iterator[tuple[str, str]]:
    return zip(table.__struct_fields__, table.__struct_encode_fields__, strict=True)


def _value(value: object) -> str:
    if isinstance(value, tuple):
        return f"[{', '.join(map(_value, value))}]"
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    # For printable text, numbers and truth values, JSON is also TOML.
    return json.dumps(value, ensure_ascii=False)
