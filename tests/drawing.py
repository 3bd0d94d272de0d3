"""Maps for tests, drawn by their corners. They can be moved, mirrored and laid over each other."""

from dataclasses import replace
from itertools import pairwise

from track.formats.tsim.conversion import REAL, with_map
from track.grid import Side, Tile, TrackMap, TrainStart
from track.loading import load_railway, railway_of
from track.model.hardware import Hardware

LEFT, RIGHT, UP, DOWN = Side.LEFT, Side.RIGHT, Side.UP, Side.DOWN


class Sheet:
    """Cells may be anywhere, also at negative coordinates, until `map` moves them onto a grid."""

    def __init__(self):
        self.rails, self.buffers = {}, {}
        self.platforms = []
        """Cells that are to have a station's picture beside them."""

    def line(self, *corners, buffers=""):
        """Rails in every cell but the first and the last, which only show where the line comes from and goes.

        With "<" or ">" in `buffers`, the first or the last is a buffer.
        """
        cells = [corners[0]]
        for corner in corners[1:]:
            while cells[-1] != corner:
                cells.append(side_towards(cells[-1], corner).of(cells[-1]))
        for before, cell, after in zip(cells, cells[1:], cells[2:], strict=False):
            rail = frozenset((side_towards(cell, before), side_towards(cell, after)))
            self.rails[cell] = tuple(dict.fromkeys((*self.rails.get(cell, ()), rail)))
        (first, second), *_, (last_but_one, last) = pairwise(cells)
        if "<" in buffers:
            self.buffers[first] = side_towards(second, first)
        if ">" in buffers:
            self.buffers[last] = side_towards(last_but_one, last)
        return self

    @property
    def cells(self):
        return {*self.rails, *self.buffers}

    @property
    def is_sound(self):
        """Every cell is one that a map can have."""
        straight = {frozenset((Side.UP, Side.DOWN)), frozenset((Side.LEFT, Side.RIGHT))}
        return self.buffers.keys().isdisjoint(self.rails) and all(
            len(rails) == 1 or (len(rails) == 2 and (rails[0] & rails[1] or set(rails) == straight))
            for rails in self.rails.values()
        )

    def add(self, other, move=lambda cell: cell):
        """Lay `other` over this. `move` may shift, mirror and rotate it."""

        def turn(side):
            return side_towards(move((0, 0)), move(side.of((0, 0))))

        for cell, rails in other.rails.items():
            moved = tuple(frozenset(map(turn, rail)) for rail in rails)
            self.rails[move(cell)] = self.rails.get(move(cell), ()) + moved
        self.buffers.update({move(cell): turn(side) for cell, side in other.buffers.items()})
        self.platforms += map(move, other.platforms)
        return self

    def map(self, *trains, sensors=()):
        """A train is (engine's cell, cars, heading). The cells stay where they are if none is negative."""
        left, top = (min(min(cell[i] for cell in self.cells), 0) for i in (0, 1))
        if left or top:
            return Sheet().add(self, lambda cell: (cell[0] - left + 2, cell[1] - top + 1)).map()
        tiles = {cell: Tile(rails) for cell, rails in self.rails.items()}
        tiles.update({cell: Tile(buffer=side) for cell, side in self.buffers.items()})
        pictures = set()
        for x, y in self.platforms:
            beside = [(x, y + 1), (x, y - 1), (x + 1, y), (x - 2, y)]
            free = [(x, y) for x, y in beside if min(x, y) >= 0 and not {(x, y), (x + 1, y)} & tiles.keys()]
            pictures.update(free[:1])
        width, height = (max(cell[i] for cell in [*tiles, *pictures]) + 2 for i in (0, 1))
        starts = tuple(TrainStart(number, *train) for number, train in enumerate(trains, 1))
        return TrackMap(width, height, tiles, frozenset(sensors), frozenset(pictures), starts)


def side_towards(cell, other):
    if cell[0] != other[0]:
        return Side.RIGHT if other[0] > cell[0] else Side.LEFT
    return Side.DOWN if other[1] > cell[1] else Side.UP


def draw(lines, trains, *, stations=(), sensors=None):
    """A railway. A line's end is a buffer unless there is track there. Trains are (cell, cars, heading).

    By default there is a sensor in every other plain cell.
    """
    sheet = Sheet()
    for corners in lines:
        sheet.line(*corners, buffers="<>")
    sheet.buffers = {cell: side for cell, side in sheet.buffers.items() if cell not in sheet.rails}
    sheet.rails = {cell: tuple(sorted(rails, key=sorted)) for cell, rails in sheet.rails.items()}
    track = sheet.map(*trains)
    if sensors is None:
        sensors = [cell for cell, tile in track.tiles.items() if tile.is_plain and sum(cell) % 2 == 0]
    return railway_of(replace(track, sensors=frozenset(sensors), stations=frozenset(stations)), "drawn")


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
