"""Millimetres into px. Track rounds down and trains round up, so every error is on the safe side."""

import math

from track.formats.railwayfile.document import Document, Key
from track.formats.railwayfile.schema import MapFile, StretchTable
from track.grid import CELL_PX, Cell, Step, TrackMap

_MAX_CELL_PX = 10_000


def in_px(millimetres: float, key: Key, tables: MapFile, document: Document) -> float:
    if tables.cell_mm is None:
        remedy = "Add cell_mm, the real length of one cell of the map, above the first [table]."
        raise document.refusal(key, "Millimetres need a scale.", remedy)
    # Rounding keeps 0.1 * 3 from counting as more than 0.3.
    return round(millimetres * CELL_PX / tables.cell_mm, 9)


def cell_lengths(tables: MapFile, track_map: TrackMap, document: Document) -> dict[Cell, int]:
    """The length in px of each cell that a stretch makes longer or shorter than drawn."""
    lengths: dict[Cell, int] = {}
    for index, stretch in enumerate(tables.stretch):
        key = ("stretch", index)
        runs = _shortest_runs(stretch, track_map)
        if len(runs) != 1:
            how_many = "More than one" if runs else "No"
            cause = f"{how_many} plain track leads from {stretch.start} to {stretch.end}."
            document.complain(
                key, cause, "Give the first and last cell of a run with no switch between them."
            )
            continue
        each_px = math.floor(in_px(stretch.length_mm, key, tables, document) / len(runs[0]))
        if not 1 <= each_px <= _MAX_CELL_PX:
            cause = f"{stretch.length_mm:g} mm over {len(runs[0])} cells is out of all proportion to cell_mm."
            document.complain(key, cause, "Check the length, or redraw the map closer to scale.")
        elif shared := sorted(lengths.keys() & runs[0]):
            document.complain(
                key, f"Cell {shared[0]} is in an earlier stretch too.", "Give each cell one length."
            )
        else:
            # The two tracks over a crossing share its cell, so neither may lengthen it for the other.
            for cell in runs[0]:
                if not track_map.tiles[cell].is_crossing:
                    lengths[cell] = each_px
            crossings = sum(track_map.tiles[cell].is_crossing for cell in runs[0])
            if crossings and each_px < CELL_PX:
                cause = "A stretch that is shorter than drawn cannot include a crossing."
                document.complain(key, cause, "Give one stretch on each side of it.")
    return {cell: length for cell, length in lengths.items() if length != CELL_PX}


def _shortest_runs(stretch: StretchTable, track_map: TrackMap) -> list[list[Cell]]:
    """The shortest ways from the stretch's first cell to its last that pass no switch in between."""
    first = track_map.tiles.get(stretch.start)
    if first is None or not first.rails:
        return []
    if stretch.start == stretch.end:
        return [[stretch.start]]
    # All ways are walked abreast, so that a short stretch on a long line costs only its own length.
    walks = [[Step(stretch.start, side.opposite, side)] for side in set().union(*first.rails)]
    while walks:
        walks = [walk for walk in walks if track_map.onward(walk[-1])]
        for walk in walks:
            walk.append(track_map.onward(walk[-1])[0])
        if arrived := [[step.cell for step in walk] for walk in walks if walk[-1].cell == stretch.end]:
            return arrived
        walks = [
            it for it in walks if it[-1].cell != stretch.start and track_map.tiles[it[-1].cell].toe is None
        ]
    return []
