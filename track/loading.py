"""From what the user typed to a railway."""

import difflib
import math
import os
import re
from dataclasses import replace
from pathlib import Path

from track.errors import InputError, Problem
from track.grid import CELL_PX, TrackMap
from track.mapfile import read_map
from track.railway import MAX_DWELL_S, MAX_SPEED, Railway, TrainSpec

_BUILT_INS = Path(__file__).with_name("layouts")


def built_in_names() -> list[str]:
    return sorted({path.stem for path in _BUILT_INS.iterdir() if path.suffix in (".map", ".toml")})


def load_railway(layout: str) -> Railway:
    """The railway that a built-in name, a tsim map or a railway file describes."""
    path = _locate(layout)
    track_map, notes = read_map(path)
    return replace(railway_of(track_map, layout), notes=notes)


def railway_of(track_map: TrackMap, source: str = "") -> Railway:
    """A map with every setting at its default."""
    fitting = (train for train in track_map.trains if track_map.cars_of(train) is not None)
    return Railway(source, track_map, tuple(TrainSpec(train.id, train.cars * CELL_PX) for train in fitting))


def with_options(railway: Railway, *, speed: str | None = None, dwell_s: float | None = None) -> Railway:
    """The railway with `--speed` and `--dwell` applied. None leaves a setting as it is."""
    if dwell_s is not None:
        if not (math.isfinite(dwell_s) and 0 <= dwell_s <= MAX_DWELL_S):
            remedy = f"Give layout seconds from 0 to {MAX_DWELL_S}."
            raise InputError(Problem(f"A train cannot stand for {dwell_s:g} s.", remedy, "--dwell"))
        railway = replace(railway, dwell_s=dwell_s)
    if speed is not None:
        ceilings = _ceilings(speed, railway)
        trains = tuple(replace(train, ceiling=ceilings[train.id]) for train in railway.trains)
        railway = replace(railway, trains=trains)
    return railway


def _ceilings(speed: str, railway: Railway) -> dict[int, int]:
    words = [word.strip() for word in speed.split(",")]
    for word in words:
        if not re.fullmatch(r"[0-9]{1,9}", word) or int(word) > MAX_SPEED:
            remedy = f"Give whole numbers from 0 to {MAX_SPEED}, such as 15 or 15,10."
            raise InputError(Problem(f"{word[:40]!r} is not a speed.", remedy, "--speed"))
    ceilings = [int(word) for word in words]
    if len(ceilings) == 1:
        return {train.id: ceilings[0] for train in railway.trains}
    # A train that does not fit keeps its number, so the list may count it or not.
    for trains in (railway.trains, railway.map.trains):
        if len(trains) == len(ceilings):
            return {train.id: ceiling for train, ceiling in zip(trains, ceilings, strict=True)}
    count = len(railway.trains)
    cause = f"{len(ceilings)} speeds were given, but the layout has {count} train{'s' * (count != 1)}."
    raise InputError(Problem(cause, "Give one speed for each train, or one for all.", "--speed"))


def _locate(layout: str) -> Path:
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
