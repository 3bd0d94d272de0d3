"""From a tsim map to a railway. Each cell is a piece, named by the cell, and its ends are its sides."""

from collections.abc import Mapping
from dataclasses import replace

from track.formats.tsim.stations import stations_of
from track.grid import CELL_PX, Cell, Side, Tile, TrackMap
from track.model.dimensions import Dimensions, Firing
from track.model.graph import End, Graph, Piece, Spot, Step
from track.model.names import Name
from track.model.railway import Railway, TrainSpec, TrainStart

MAX_SPEED = 1000
"""The highest that can be asked for, in px/s."""
_EARLY_PX = CELL_PX - 1

EXACT = Dimensions(
    car=CELL_PX,
    # tsim knows a car by its middle, and cars touch when their middles are under half a cell apart.
    inset=CELL_PX // 2,
    clear=CELL_PX // 2,
    # A junction's own half cell keeps trains apart.
    short_of_junction=0,
    short_of_buffer=0,
    headway=CELL_PX,
    top_speed=150,
    highest_ceiling=MAX_SPEED,
    forward=Firing(0, 0),
    backward=Firing(-_EARLY_PX, -_EARLY_PX),
    spots_show_tail=True,
    creeps_after_turning=True,
)
"""As in tsim, where edges come at the middle of a sensor's cell, and almost a cell sooner going backward."""

REAL = replace(EXACT, forward=Firing(-_EARLY_PX, 0), backward=Firing(-_EARLY_PX, 0), spots_show_tail=False)
"""For a map of real track. A sensor may be anywhere in its cell, and may drop out between two cars."""


def railway_of(
    track_map: TrackMap,
    source: str = "",
    lengths: Mapping[Cell, int] | None = None,
    station_names: Mapping[Cell, str] | None = None,
) -> Railway:
    """A map with every setting at its default. `lengths` has the cells that are not as long as drawn."""
    pieces: dict[Name, Piece] = {}
    for cell in sorted(track_map.tiles, key=lambda cell: (cell[1], cell[0])):
        if track_map.tiles[cell].rails:
            pieces[cell] = _piece(cell, track_map.tiles[cell], (lengths or {}).get(cell, CELL_PX))
    graph = Graph(
        pieces, *_joints(track_map, pieces), stations=tuple(stations_of(track_map, station_names or {}))
    )
    return with_map(Railway(source, graph, (), {}, EXACT), track_map)


def with_map(railway: Railway, track_map: TrackMap) -> Railway:
    """The railway with the sensors and trains of another map of the same track."""
    pieces = railway.graph.pieces
    spots: dict[Name, Spot] = {
        cell: Spot(cell, cell, pieces[cell].length / 2)
        for cell in sorted(track_map.sensors)
        if cell in pieces
    }
    specs, trains, starts = {train.id: train for train in railway.trains}, [], {}
    for train in track_map.trains:
        if cars := track_map.cars_of(train):
            steps = tuple(Step(car.cell, int(car.entry), int(car.leave)) for car in reversed(cars))
            starts[train.id] = TrainStart(steps, pieces[train.cell].length // 2)
            trains.append(specs.get(train.id) or TrainSpec(train.id, train.cars * CELL_PX))
    graph = replace(railway.graph, spots=spots)
    return replace(railway, tsim_map=track_map, graph=graph, trains=tuple(trains), starts=starts)


def _piece(cell: Cell, tile: Tile, length: int) -> Piece:
    if tile.toe is not None:
        return Piece(cell, "switch", tuple(map(int, (tile.toe, *tile.exits(tile.toe)))), length)
    if tile.is_crossing:
        return Piece(cell, "crossing", tuple(map(int, (Side.DOWN, Side.LEFT, Side.UP, Side.RIGHT))), length)
    return Piece(cell, "track", (int(max(tile.rails[0])), int(min(tile.rails[0]))), length)


def _joints(track_map: TrackMap, pieces: Mapping[Name, Piece]) -> tuple[dict[End, End], frozenset[End]]:
    joints: dict[End, End] = {}
    open_ends: set[End] = set()
    sides = tuple(Side)
    for cell in track_map.tiles:
        for end in pieces[cell].ends if cell in pieces else ():
            beyond, facing = sides[end].of(cell), int(sides[end].opposite)
            if beyond in pieces and facing in pieces[beyond].ends:
                joints[cell, end] = beyond, facing
            elif beyond not in track_map.tiles or track_map.tiles[beyond].buffer != end:
                open_ends.add((cell, end))
    return joints, frozenset(open_ends)
