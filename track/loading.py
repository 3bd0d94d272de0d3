"""From what the user typed to a railway."""

import difflib
import math
import os
import re
import unicodedata
from dataclasses import replace
from pathlib import Path

from track.errors import InputError, Problem
from track.formats.railwayfile.document import Document
from track.formats.railwayfile.map_file import FoundMap
from track.formats.railwayfile.reader import parse_railway
from track.formats.railwayfile.schema import MapFile
from track.formats.textfile import read_text
from track.formats.tsim.conversion import railway_of
from track.formats.tsim.mapfile import parse_map, read_map
from track.model.railway import MAX_DWELL_S, Railway, TrainSpec

__all__ = ["built_in_names", "load_railway", "locate", "railway_of", "with_options"]

_BUILT_INS = Path(__file__).with_name("layouts")


def built_in_names() -> list[str]:
    return sorted({path.stem for path in _BUILT_INS.iterdir() if path.suffix in (".map", ".toml")})


def load_railway(layout: str) -> Railway:
    """The railway that a built-in name, a tsim map or a railway file describes."""
    path = locate(layout)
    text, notes = read_text(path)
    if path.suffix.lower() == ".toml":
        railway = parse_railway(text, layout, lambda name: _named_map(name, path.parent))
    else:
        track_map, map_notes = parse_map(text, layout)
        railway = replace(railway_of(track_map, layout), notes=map_notes)
    return replace(railway, notes=notes + railway.notes)


def with_options(railway: Railway, *, speed: str | None = None, dwell_s: float | None = None) -> Railway:
    """The railway with `--speed` and `--dwell` applied. None leaves a setting as it is."""
    if dwell_s is not None:
        if not (math.isfinite(dwell_s) and 0 <= dwell_s <= MAX_DWELL_S):
            remedy = f"Give layout seconds from 0 to {MAX_DWELL_S}."
            raise InputError(Problem(f"A train cannot stand for {dwell_s:g} s.", remedy, "--dwell"))
        railway = replace(railway, dwell_s=dwell_s)
    if speed is not None:
        ceilings = _ceilings(speed, railway)
        trains = tuple(_limited(train, ceilings[train.id], railway) for train in railway.trains)
        railway = replace(railway, trains=trains)
    return railway


def _limited(train: TrainSpec, ceiling: int, railway: Railway) -> TrainSpec:
    if 0 < ceiling < train.lowest_speed:
        cause = f"Train {train.id}'s speed table has no step as slow as {ceiling}."
        raise InputError(Problem(cause, f"Give {train.lowest_speed} or more, or 0 to park it.", "--speed"))
    locomotive = railway.hardware.locomotives.get(train.id) if railway.hardware else None
    if locomotive and locomotive.speed_table:
        ceiling = min(ceiling, math.ceil(locomotive.speed_table[-1][1]))
    return replace(train, ceiling=ceiling)


def _ceilings(speed: str, railway: Railway) -> dict[int, int]:
    words = [word.strip() for word in speed.split(",")]
    highest, example = (
        railway.dimensions.highest_ceiling,
        "15 or 15,10" if railway.tsim_map else "250 or 250,200",
    )
    for word in words:
        if not re.fullmatch(r"[0-9]{1,9}", word) or int(word) > highest:
            remedy = f"Give whole numbers from 0 to {highest}, such as {example}."
            raise InputError(Problem(f"{word[:40]!r} is not a speed.", remedy, "--speed"))
    ceilings = [int(word) for word in words]
    if len(ceilings) == 1:
        return {train.id: ceilings[0] for train in railway.trains}
    # A train that does not fit keeps its number, so the list may count it or not.
    drawn = railway.map.trains if railway.tsim_map else ()
    for numbers in ([train.id for train in railway.trains], [train.id for train in drawn]):
        if len(numbers) == len(ceilings):
            return dict(zip(numbers, ceilings, strict=True))
    count = len(railway.trains)
    cause = f"{len(ceilings)} speeds were given, but the layout has {count} train{'s' * (count != 1)}."
    raise InputError(Problem(cause, "Give one speed for each train, or one for all.", "--speed"))


def locate(layout: str) -> Path:
    """The file that a built-in name or a path stands for."""
    names = built_in_names()
    if layout in names:
        railway_file = _BUILT_INS / f"{layout}.toml"
        return railway_file if railway_file.exists() else _BUILT_INS / f"{layout}.map"
    if os.path.lexists(layout):
        return Path(layout)
    near = difflib.get_close_matches(layout, names, n=1)
    remedy = f"Name a .map file, a .toml file, or one of: {', '.join(names)}."
    if near and not Path(layout).suffix:
        remedy = f"Did you mean {near[0]}? {remedy}"
    raise InputError(Problem("There is no such file or built-in layout.", remedy, layout))


def _named_map(name: str, folder: Path) -> FoundMap | None:
    """The map that a railway file in `folder` calls `name`, or None if there is none."""
    if name in built_in_names():
        return _built_in_map(name, bare=folder == _BUILT_INS)
    # A railway file works on another system too, which may part folders or write an ö in another way.
    spellings = (name, unicodedata.normalize("NFC", name), unicodedata.normalize("NFD", name))
    for path in (folder / it.replace("\\", slash) for it in spellings for slash in "\\/"):
        if os.path.lexists(path):
            return FoundMap(*read_map(path))
    return None


def _built_in_map(name: str, *, bare: bool) -> FoundMap | None:
    """`bare` is for a built-in railway file, which names the map that has its own name."""
    drawn, described = _BUILT_INS / f"{name}.map", _BUILT_INS / f"{name}.toml"
    if drawn.exists() and (bare or not described.exists()):
        return FoundMap(*read_map(drawn))
    track_map, tables = load_railway(name).tsim_map, Document(read_text(described)[0], name).tables()
    if track_map is None or not isinstance(tables, MapFile):
        return None
    return FoundMap(track_map, (), {cell: station for station, cell in tables.stations.items()})
