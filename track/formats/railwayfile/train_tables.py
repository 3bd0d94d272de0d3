"""What a [[train]] table says about how a train is driven, on a map and on a graph alike."""

import math
from dataclasses import replace
from itertools import pairwise

from track.formats.railwayfile.document import Document, Key
from track.formats.railwayfile.schema import MapFile, RailwayFile
from track.formats.railwayfile.stretches import in_px
from track.model.graph import Length
from track.model.railway import TrainSpec

MAX_CALLS = 1000
MAX_CALLS_IN_ALL = 10_000
"""Planning takes longer with each call in a train's list, and a file has room for 200,000 of them."""


def described(
    spec: TrainSpec, index: int, tables: RailwayFile, document: Document, engine: Length
) -> TrainSpec:
    """`spec` has the defaults, and `engine` is the length of an engine of which the table says nothing."""
    table, key = tables.train[index], ("train", index)

    def measure(name: str, default: float) -> float:
        millimetres = getattr(table, name)
        return default if millimetres is None else _in_units(millimetres, (*key, name), tables, document)

    length = math.ceil(measure("length_mm", spec.length))
    engine = math.ceil(measure("engine_mm", min(engine, length)))
    if engine > length:
        cause = f"Train {spec.id}'s engine is longer than the whole train."
        document.complain((*key, "engine_mm"), cause, "Give the train's length with its engine.")
    sees_engine = table.sensed == "engine" if table.sensed else spec.sensed_engine is not None
    spec = replace(
        spec,
        name=table.name or "",
        ceiling=None if table.ceiling is None else int(table.ceiling),
        stations=table.stations or (),
        waits=table.stations == (),
        tolerance=spec.tolerance if table.tolerance is None else table.tolerance,
        length=length,
        acceleration=measure("acceleration_mm_s2", spec.acceleration),
        braking=measure("braking_mm_s2", spec.braking),
        sensed_engine=engine if sees_engine else None,
        reverses=table.reverses,
    )
    return _with_speed_range(spec, index, tables, document)


def speed_table(index: int, tables: RailwayFile, document: Document) -> tuple[tuple[int, float], ...]:
    """Steps and their speeds in the railway's unit, slowest first."""
    key, pairs = ("train", index, "speed_table"), tables.train[index].speed_table
    return tuple(sorted((step, _in_units(mm_s, key, tables, document)) for step, mm_s in pairs))


def check_calls(tables: RailwayFile, document: Document) -> None:
    total = 0
    for index, table in enumerate(tables.train):
        total += len(table.stations or ())
        if len(table.stations or ()) > MAX_CALLS or total > MAX_CALLS_IN_ALL:
            cause = f"A train may list {MAX_CALLS:,} stations, and all trains {MAX_CALLS_IN_ALL:,} together."
            document.complain(("train", index, "stations"), cause, "List one round: the train repeats it.")
            return


def _in_units(millimetres: float, key: Key, tables: RailwayFile, document: Document) -> float:
    return in_px(millimetres, key, tables, document) if isinstance(tables, MapFile) else millimetres


def _with_speed_range(spec: TrainSpec, index: int, tables: RailwayFile, document: Document) -> TrainSpec:
    steps, key = speed_table(index, tables, document), ("train", index)
    if not steps:
        return replace(spec, lowest_speed=min(spec.lowest_speed, spec.ceiling or spec.lowest_speed))
    if any(slower[0] == faster[0] or slower[1] > faster[1] for slower, faster in pairwise(steps)):
        cause = "A step is listed twice, or is slower than a lower step."
        document.complain((*key, "speed_table"), cause, "Measure it again, or leave that step out.")
    # An order is a limit, so a step needs an order of its speed or more.
    lowest, highest = math.ceil(steps[0][1]), math.ceil(steps[-1][1])
    limits = {
        (*key, "ceiling"): spec.ceiling,
        ("caution_speed",): tables.caution_speed,
        ("crawl_speed",): tables.crawl_speed,
    }
    for limit_key, limit in limits.items():
        if limit and limit < lowest:
            unit = "px/s" if isinstance(tables, MapFile) else "mm/s"
            cause = f"Train {spec.id} cannot run as slowly as {limit:g} {unit}."
            document.complain(limit_key, cause, f"Write {lowest} or more, or measure a lower step.")
    return replace(
        spec, lowest_speed=lowest, ceiling=highest if spec.ceiling is None else min(spec.ceiling, highest)
    )
