"""A railway file that names a tsim map, checked against that map."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from track.errors import Problem
from track.formats.railwayfile.document import Document, Key
from track.formats.railwayfile.hardware_table import hardware_of
from track.formats.railwayfile.map_names import names_by_cell, note_lost_names, with_calls_matched
from track.formats.railwayfile.schema import MapFile
from track.formats.railwayfile.stretches import cell_lengths, in_px
from track.formats.railwayfile.train_tables import check_calls, described
from track.formats.tsim.conversion import MAX_SPEED, REAL, railway_of
from track.grid import CELL_PX, Cell, TrackMap
from track.model.dimensions import Units
from track.model.railway import Railway, TrainSpec

_HARDWARE_TOLERANCE = 0.15


class FoundMap(NamedTuple):
    map: TrackMap
    notes: tuple[Problem, ...] = ()
    station_names: Mapping[Cell, str] = {}
    """Those of the built-in layout whose map it is."""


MapFinder = Callable[[str], FoundMap | None]


def railway_on_map(tables: MapFile, source: str, find_map: MapFinder, document: Document) -> Railway:
    found = find_map(tables.map)
    if found is None:
        remedy = "Give a path from the railway file's folder, or a built-in name such as lab."
        if tables.map != tables.map.lower():
            remedy += " Capital letters matter."
        raise document.refusal(("map",), f"There is no map {tables.map!r}.", remedy)
    track_map = found.map
    if tables.sensors is not None:
        track_map = replace(track_map, sensors=_sensors(tables.sensors, track_map, document))
    track = set(track_map.tiles)
    pictures = {(x + dx, y) for x, y in track_map.stations for dx in (0, 1)}
    section_names = names_by_cell("sections", tables.sections, track, document)
    station_names = names_by_cell("stations", tables.stations, track | pictures, document)
    railway = replace(
        railway_of(track_map, source, cell_lengths(tables, track_map, document), station_names),
        units=Units(tables.cell_mm and tables.cell_mm / CELL_PX, tables.scale),
        section_names=dict(section_names.items()),
        default_tracks=_cells("default_tracks", tables.default_tracks, track, document),
        unlocked=_cells("unlocked", tables.unlocked, track, document),
        caution_speed=tables.caution_speed,
        crawl_speed=tables.crawl_speed,
        notes=found.notes,
    )
    railway = replace(railway, trains=_trains(tables, railway, document))
    if tables.hardware:
        hardware = hardware_of(tables.hardware, tables, railway, document)
        railway = replace(railway, hardware=hardware, dimensions=REAL)
    else:
        _refuse_real_measures(tables, document)
    document.refuse_if_faulty()
    note_lost_names(railway, track_map, station_names, document)
    return with_calls_matched(railway, track_map, station_names, found.station_names)


def _trains(tables: MapFile, railway: Railway, document: Document) -> tuple[TrainSpec, ...]:
    # Format 1 has always meant that sensors see every car.
    engine = CELL_PX if tables.hardware and tables.format > 1 else None
    tolerance = _HARDWARE_TOLERANCE if tables.hardware else 0.0
    specs = {it.id: replace(it, tolerance=tolerance, sensed_engine=engine) for it in railway.trains}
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
            spec = specs[table.id] = described(specs[table.id], index, tables, document, CELL_PX)
            _check_train(spec, key, railway, document)
            fastest = max((in_px(mm_s, key, tables, document) for _, mm_s in table.speed_table), default=0)
            if math.ceil(fastest) > MAX_SPEED:
                cause = f"The fastest step covers more than {MAX_SPEED // CELL_PX} cells a second."
                document.complain((*key, "speed_table"), cause, "Check cell_mm, and that speeds are in mm/s.")
    check_calls(tables, document)
    return tuple(specs.values())


def _check_train(spec: TrainSpec, key: Key, railway: Railway, document: Document) -> None:
    """The map says which cells a train covers at the start, so it must not understate the train."""
    steps = railway.starts[spec.id].steps
    if spec.length > sum(railway.graph.pieces[step.piece].length for step in steps):
        cause = f"Train {spec.id} is longer than the {len(steps)} cells on which the map starts it."
        document.complain((*key, "length_mm"), cause, "Give it more cars in the map's T line.")


def _refuse_real_measures(tables: MapFile, document: Document) -> None:
    """tsim's track and brakes are what they are, and planning for others would crash its trains."""
    keys: list[Key] = [("stretch",)] if tables.stretch else []
    for index, train in enumerate(tables.train):
        names = ("length_mm", "speed_table", "acceleration_mm_s2", "braking_mm_s2", "engine_mm", "sensed")
        keys += [("train", index, name) for name in names if getattr(train, name)]
    for key in keys:
        document.complain(key, "This describes real track.", "Add a [hardware] table, or leave it out.")


def _sensors(cells: Sequence[Cell], track_map: TrackMap, document: Document) -> frozenset[Cell]:
    for index, cell in enumerate(cells):
        if cell not in track_map.tiles or not track_map.tiles[cell].is_plain:
            cause = f"There is no plain rail at {cell}."
            document.complain(("sensors", index), cause, "Keep sensors off switches, crossings and buffers.")
    return frozenset(cells)


def _cells(name: str, cells: Sequence[Cell], track: set[Cell], document: Document) -> frozenset[Cell]:
    for index, cell in enumerate(cells):
        if cell not in track:
            document.complain((name, index), f"There is no track at {cell}.", "Give any cell of the section.")
    return frozenset(cells)
