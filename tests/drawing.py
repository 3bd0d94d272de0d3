"""Small layouts for tests, drawn by their corners."""

from dataclasses import replace
from itertools import pairwise

from track.formats.tsim.conversion import REAL, with_map
from track.grid import Side, Tile, TrackMap, TrainStart
from track.loading import load_railway, railway_of
from track.model.hardware import Hardware

LEFT, RIGHT, UP, DOWN = Side.LEFT, Side.RIGHT, Side.UP, Side.DOWN


def draw(lines, trains, *, stations=(), sensors=None):
    """A railway. A line's end is a buffer unless there is track there. Trains are (cell, cars, heading).

    By default there is a sensor in every other plain cell.
    """
    rails, ends = {}, {}
    for corners in lines:
        cells = [corners[0]]
        for corner in corners[1:]:
            while (here := cells[-1]) != corner:
                cells.append(tuple(a + (b > a) - (b < a) for a, b in zip(here, corner, strict=True)))
        sides = [next(side for side in Side if side.of(a) == b) for a, b in pairwise(cells)]
        for cell, (entry, leave) in zip(cells[1:], pairwise(sides), strict=False):
            rails.setdefault(cell, set()).add(frozenset((entry.opposite, leave)))
        ends.update({cells[0]: sides[0].opposite, cells[-1]: sides[-1]})
    tiles = {cell: Tile(buffer=side) for cell, side in ends.items()}
    tiles.update({cell: Tile(tuple(sorted(own, key=sorted))) for cell, own in rails.items()})
    if sensors is None:
        sensors = [cell for cell, tile in tiles.items() if tile.is_plain and sum(cell) % 2 == 0]
    size = (max(cell[axis] for cell in tiles) + 2 for axis in (0, 1))
    starts = tuple(TrainStart(number, *train) for number, train in enumerate(trains, start=1))
    return railway_of(TrackMap(*size, tiles, frozenset(sensors), frozenset(stations), starts), "drawn")


def loop(x, y, length):
    """A passing loop below a horizontal line, with its switches at x and x + length."""
    return [(x - 1, y), (x, y), (x, y + 2), (x + length, y + 2), (x + length, y), (x + length + 1, y)]


def ring(left, top, right, bottom):
    return [(left + 1, top), (right, top), (right, bottom), (left, bottom), (left, top), (left + 2, top)]


def remade(railway, track=None, *, sensors=None, real=False, delay_s=0.0):
    """With another map of the same track, or other sensors. With `real`, they are anonymous and inexact."""
    track = track or railway.map
    track = track if sensors is None else replace(track, sensors=frozenset(sensors))
    railway = with_map(railway if track.trains == railway.map.trains else replace(railway, trains=()), track)
    return (
        replace(railway, hardware=Hardware("external", delay_s=delay_s), dimensions=REAL) if real else railway
    )


def lab_with(*trains, real=False, **settings):
    """The built-in lab track with other trains, each (cell, cars, heading)."""
    lab = load_railway("lab")
    starts = tuple(TrainStart(number, *train) for number, train in enumerate(trains, start=1))
    return replace(remade(replace(lab, trains=()), replace(lab.map, trains=starts), real=real), **settings)


def turned_over(track, *, mirror, quarter_turns):
    """The map mirrored left to right if asked, and then turned clockwise."""
    if mirror:
        track = _moved(track, lambda x, y: (track.width - 1 - x, y), lambda side: Side(-side % 4))
    for _ in range(quarter_turns):
        moved = _moved(track, lambda x, y, h=track.height: (h - 1 - y, x), lambda side: Side((side + 1) % 4))
        track = replace(moved, width=track.height, height=track.width)
    return track


def _moved(track, cell_to, side_to):
    def tile_to(tile):
        rails = tuple(frozenset(map(side_to, rail)) for rail in tile.rails)
        return Tile(rails, None if tile.buffer is None else side_to(tile.buffer))

    return replace(
        track,
        tiles={cell_to(*cell): tile_to(tile) for cell, tile in track.tiles.items()},
        sensors=frozenset(cell_to(*cell) for cell in track.sensors),
        stations=frozenset(cell_to(*cell) for cell in track.stations),
        trains=tuple(replace(it, cell=cell_to(*it.cell), heading=side_to(it.heading)) for it in track.trains),
    )
