"""Pieces of track that can be moved, mirrored and laid over each other to make a map."""

from itertools import pairwise

from track.grid import Side, Tile, TrackMap, TrainStart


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
