"""The [[train]] tables."""

import math
from dataclasses import replace
from itertools import pairwise

from track.formats.railwayfile.document import Document, Key
from track.formats.railwayfile.schema import RailwayTable, TrainTable
from track.formats.railwayfile.stretches import in_px
from track.grid import CELL_PX
from track.model.railway import MAX_SPEED, Railway, TrainSpec

_HARDWARE_TOLERANCE = 0.15
MAX_CALLS = 1000
MAX_CALLS_IN_ALL = 10_000
"""Planning takes longer with each call in a train's list, and a file has room for 200,000 of them."""


def train_specs(tables: RailwayTable, railway: Railway, document: Document) -> tuple[TrainSpec, ...]:
    tolerance = _HARDWARE_TOLERANCE if tables.hardware else 0.0
    specs = {train.id: replace(train, tolerance=tolerance) for train in railway.trains}
    seen: set[int] = set()
    for index, table in enumerate(tables.train):
        key = ("train", index)
        if table.id not in specs:
            numbers = ", ".join(map(str, specs)) or "none"
            cause = f"The map has no train {table.id} that fits on the track."
            document.complain((*key, "id"), cause, f"Trains are numbered in the map's order: {numbers}.")
        elif table.id in seen:
            document.complain((*key, "id"), f"Train {table.id} is described twice.", "Join the two tables.")
        else:
            seen.add(table.id)
            spec = _with_measures(_with_orders(specs[table.id], table), table, key, tables, document)
            specs[table.id] = _with_speed_range(spec, table, key, tables, document)
            _check_length(spec, key, railway, document)
    _check_calls(tables, document)
    return tuple(specs.values())


def speed_table(
    table: TrainTable, key: Key, tables: RailwayTable, document: Document
) -> tuple[tuple[int, float], ...]:
    """Steps and their speeds in px/s, slowest first."""
    return tuple(
        sorted(
            (step, in_px(mm_s, (*key, "speed_table"), tables, document)) for step, mm_s in table.speed_table
        )
    )


def _check_calls(tables: RailwayTable, document: Document) -> None:
    total = 0
    for index, table in enumerate(tables.train):
        total += len(table.stations)
        if len(table.stations) > MAX_CALLS or total > MAX_CALLS_IN_ALL:
            cause = f"A train may list {MAX_CALLS:,} stations, and all trains {MAX_CALLS_IN_ALL:,} together."
            document.complain(("train", index, "stations"), cause, "List one round: the train repeats it.")
            return


def _with_orders(spec: TrainSpec, table: TrainTable) -> TrainSpec:
    tolerance = spec.tolerance if table.tolerance is None else table.tolerance
    return replace(
        spec, name=table.name or "", ceiling=table.ceiling, stations=table.stations, tolerance=tolerance
    )


def _with_measures(
    spec: TrainSpec, table: TrainTable, key: Key, tables: RailwayTable, document: Document
) -> TrainSpec:
    def measure(name: str, default: float) -> float:
        millimetres = getattr(table, name)
        return default if millimetres is None else in_px(millimetres, (*key, name), tables, document)

    return replace(
        spec,
        length_px=math.ceil(measure("length_mm", spec.length_px)),
        acceleration=measure("acceleration_mm_s2", spec.acceleration),
        braking=measure("braking_mm_s2", spec.braking),
    )


def _with_speed_range(
    spec: TrainSpec, table: TrainTable, key: Key, tables: RailwayTable, document: Document
) -> TrainSpec:
    steps = speed_table(table, key, tables, document)
    if not steps:
        return spec
    if any(slower[0] == faster[0] or slower[1] > faster[1] for slower, faster in pairwise(steps)):
        cause = "A step is listed twice, or is slower than a lower step."
        document.complain((*key, "speed_table"), cause, "Measure it again, or leave that step out.")
    # An order is a limit, so a step needs an order of its speed or more.
    lowest, highest = math.ceil(steps[0][1]), math.ceil(steps[-1][1])
    if highest > MAX_SPEED:
        cause = f"The fastest step covers more than {MAX_SPEED // CELL_PX} cells a second."
        document.complain((*key, "speed_table"), cause, "Check cell_mm, and that speeds are in mm/s.")
    limits = {
        (*key, "ceiling"): table.ceiling,
        ("caution_speed",): tables.caution_speed,
        ("crawl_speed",): tables.crawl_speed,
    }
    for limit_key, limit in limits.items():
        if limit and limit < lowest:
            cause = f"Train {spec.id} cannot run as slowly as {limit} px/s."
            document.complain(limit_key, cause, f"Write {lowest} or more, or measure a lower step.")
    return replace(
        spec, lowest_speed=lowest, ceiling=highest if spec.ceiling is None else min(spec.ceiling, highest)
    )


def _check_length(spec: TrainSpec, key: Key, railway: Railway, document: Document) -> None:
    """The map says which cells a train covers at the start, so it must not understate the train."""
    start = next(train for train in railway.map.trains if train.id == spec.id)
    covered_px = sum(railway.cell_px.get(car.cell, CELL_PX) for car in railway.map.cars_of(start) or ())
    if spec.length_px > covered_px:
        cause = f"Train {spec.id} is longer than the {start.cars} cells on which the map starts it."
        document.complain((*key, "length_mm"), cause, "Give it more cars in the map's T line.")
