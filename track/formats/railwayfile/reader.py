"""A railway file's tables, checked against its map and put together as a railway."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from track.formats.railwayfile.document import Document, Key
from track.formats.railwayfile.hardware_table import hardware_of
from track.formats.railwayfile.map_names import names_by_cell, note_lost_names, with_calls_matched
from track.formats.railwayfile.schema import RailwayTable
from track.formats.railwayfile.stretches import cell_lengths
from track.formats.railwayfile.train_tables import train_specs
from track.grid import Cell, TrackMap
from track.model.railway import Railway, railway_of

MapFinder = Callable[[str], Railway | None]
"""Finds the map that a file names, with its notes and any station names that a built-in layout has."""


def parse_railway(text: str, source: str, find_map: MapFinder) -> Railway:
    document = Document(text, source)
    tables = document.tables()
    found = find_map(tables.map)
    if found is None:
        remedy = "Give a path from the railway file's folder, or a built-in name such as lab."
        if tables.map != tables.map.lower():
            remedy += " Capital letters matter."
        raise document.refusal(("map",), f"There is no map {tables.map!r}.", remedy)
    track_map = found.map
    if tables.sensors is not None:
        track_map = replace(track_map, sensors=_sensors(tables.sensors, track_map, document))
    railway = _with_settings(railway_of(track_map, source), tables, document)
    railway = replace(railway, trains=train_specs(tables, railway, document))
    if tables.hardware:
        hardware = hardware_of(tables.hardware, tables, railway, document)
        railway = replace(
            railway, hardware=hardware, real_sensors=True, sensor_delay_s=tables.hardware.delay_s
        )
    else:
        _refuse_real_measures(tables, document)
    document.refuse_if_faulty()
    note_lost_names(railway, document)
    railway = with_calls_matched(railway, tables, found.station_names)
    return replace(railway, notes=(*found.notes, *document.notes))


def _refuse_real_measures(tables: RailwayTable, document: Document) -> None:
    """tsim's track and brakes are what they are, and planning for others would crash its trains."""
    keys: list[Key] = [("stretch",)] if tables.stretch else []
    for index, train in enumerate(tables.train):
        names = ("length_mm", "speed_table", "acceleration_mm_s2", "braking_mm_s2")
        keys += [("train", index, name) for name in names if getattr(train, name)]
    for key in keys:
        document.complain(key, "This describes real track.", "Add a [hardware] table, or leave it out.")


def _with_settings(railway: Railway, tables: RailwayTable, document: Document) -> Railway:
    track = set(railway.map.tiles)
    pictures = {(x + dx, y) for x, y in railway.map.stations for dx in (0, 1)}
    return replace(
        railway,
        dwell_s=railway.dwell_s if tables.dwell_s is None else tables.dwell_s,
        section_names=names_by_cell("sections", tables.sections, track, document),
        station_names=names_by_cell("stations", tables.stations, track | pictures, document),
        default_tracks=_cells("default_tracks", tables.default_tracks, track, document),
        unlocked=_cells("unlocked", tables.unlocked, track, document),
        caution_speed=tables.caution_speed,
        crawl_speed=tables.crawl_speed,
        follow=tables.follow,
        cell_mm=tables.cell_mm,
        cell_px=cell_lengths(tables, railway.map, document),
    )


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
