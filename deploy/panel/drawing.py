"""A map in the form that the page draws and edits. Sides are numbered as in `track.grid.Side`."""

from typing import Annotated

import msgspec
from msgspec import Meta, Struct

from bus.wire.reports import AnyReport, LayoutReport
from deploy.drawing.diagram import diagram_of
from track.errors import InputError, Problem
from track.formats.tsim.mapfile import format_map, parse_map
from track.grid import Cell, Side, Tile, TrackMap, TrainStart
from track.model.dimensions import Units

_Rails = Annotated[tuple[tuple[Side, Side], ...], Meta(max_length=2)]


class DrawnTile(Struct, frozen=True):
    cell: Cell
    rails: _Rails = ()
    buffer: Side | None = None

    def __post_init__(self) -> None:
        if bool(self.rails) == (self.buffer is not None) or any(a == b for a, b in self.rails):
            raise ValueError("A tile has either a buffer, or rails that each join two sides")


class DrawnTrain(Struct, frozen=True):
    cell: Cell
    cars: int
    heading: Side


class Drawing(Struct, frozen=True):
    width: int
    height: int
    tiles: tuple[DrawnTile, ...] = ()
    sensors: tuple[Cell, ...] = ()
    stations: tuple[Cell, ...] = ()
    trains: tuple[DrawnTrain, ...] = ()


def drawing_of(track_map: TrackMap) -> Drawing:
    return Drawing(
        track_map.width,
        track_map.height,
        tuple(
            DrawnTile(cell, tuple((min(rail), max(rail)) for rail in tile.rails), tile.buffer)
            for cell, tile in sorted(track_map.tiles.items())
        ),
        tuple(sorted(track_map.sensors)),
        tuple(sorted(track_map.stations)),
        tuple(DrawnTrain(train.cell, train.cars, train.heading) for train in track_map.trains),
    )


def map_of(drawing: Drawing) -> TrackMap:
    """Raises InputError for a drawing that could not be opened again once saved."""
    unchecked = TrackMap(
        drawing.width,
        drawing.height,
        {tile.cell: Tile(tuple(map(frozenset, tile.rails)), tile.buffer) for tile in drawing.tiles},
        frozenset(drawing.sensors),
        frozenset(drawing.stations),
        tuple(TrainStart(n, t.cell, t.cars, t.heading) for n, t in enumerate(drawing.trains, start=1)),
    )
    return parse_map(format_map(unchecked))[0]


def for_page(report: AnyReport) -> object:
    """The report as the page wants it: a layout comes with its map read, or its graph laid out."""
    if not isinstance(report, LayoutReport):
        return report
    units = report.units or Units()
    layout = {
        **msgspec.to_builtins(report),
        "speeds": {"unit": units.speed_unit, "factor": units.speed_factor},
    }
    if not report.track:
        return {**layout, "map": drawing_of(parse_map(report.map)[0])}
    try:
        return {**layout, "diagram": diagram_of(report.track)}
    except (LookupError, ValueError):
        raise InputError(Problem("Its pieces do not join up.", "Record the run again.")) from None
