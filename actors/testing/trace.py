"""The messages of a test, in the order of sending, and how they read when the test fails."""

from collections.abc import Sequence
from typing import NamedTuple

from msgspec import NODEFAULT, Struct
from msgspec.structs import fields

from actors.commentary import describe
from actors.messages import Route, Start
from track.model.dimensions import Units


class Sent(NamedTuple):
    at: float
    sender: str
    to: str
    message: Struct


def written(message: Struct, units: Units) -> str:
    """As a test would write it, without the fields that have their defaults."""
    if isinstance(message, Route):
        # Its move is a part of the plan, which would fill pages.
        return f"Route(<{describe(message, units)}>)"
    given = (
        f"{field.name}={round(value, 3) if isinstance(value, float) else value!r}"
        for field in fields(message)
        if (value := getattr(message, field.name)) != field.default or field.default is NODEFAULT
    )
    return f"{type(message).__name__}({', '.join(given)})"


def trace_text(trace: Sequence[Sent], units: Units) -> str:
    """One line for each message. Every actor gets a `Start`, so those are left out."""
    shown = [it for it in trace if not isinstance(it.message, Start)]
    ways = [f"{it.sender} -> {it.to}" for it in shown]
    width = max(map(len, ways), default=0)
    return "\n".join(
        f"{it.at:6.1f} s  {way:{width}}  {written(it.message, units)}"
        for it, way in zip(shown, ways, strict=True)
    )
