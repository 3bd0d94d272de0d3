"""Stations: the dead ends, parallel ones together, and the tracks beside a station picture."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations, product

from track.grid import Cell, Side, Step, TrackMap
from track.model.groups import groups_of
from track.model.railway import Railway

_NEAR_ALONG_CELLS = 15
_NEAR_ACROSS_CELLS = 10
"""Dead ends further apart than this are different stations."""
_TERMINUS_CELLS = 10
"""A picture this close to a dead end, along the track, belongs to it."""


@dataclass(frozen=True)
class Station:
    name: str
    ends: frozenset[Step]
    """The last step before each of its dead ends."""
    platforms: frozenset[Cell]
    """On each of its through tracks, a cell beside the picture."""

    @property
    def cells(self) -> list[Cell]:
        return sorted({step.cell for step in self.ends} | self.platforms)


def stations_of(railway: Railway) -> list[Station]:
    """In reading order. One that the railway file does not name gets a letter."""
    track = railway.map
    ends = [
        step for cell in sorted(track.tiles) for step in _plain_steps(track, cell) if not track.onward(step)
    ]
    pairs: list[tuple[Step | Cell, Step | Cell]] = [*_parallel(track, ends)]
    approaches = {end: _approach(track, end) for end in ends}
    terminus_at = {cell: end for end in ends for cell in approaches[end][:_TERMINUS_CELLS]}
    platforms: dict[Cell, list[Cell]] = {}
    for picture in sorted(track.stations):
        for cell in _beside(track, picture):
            if cell in terminus_at:
                pairs.append((picture, terminus_at[cell]))
            else:
                platforms.setdefault(picture, []).append(cell)
    for x, y in track.stations:
        near = product(range(x, x + 4), range(y - 2, y + 3))
        pairs += [((x, y), other) for other in near if other in track.stations]

    found = []
    for members in groups_of([*ends, *sorted(track.stations)], pairs):
        own_ends = frozenset(member for member in members if isinstance(member, Step))
        pictures = track.stations.intersection(members)
        through = frozenset(cell for picture in pictures for cell in platforms.get(picture, ()))
        marks = {*pictures, *((x + 1, y) for x, y in pictures), *through}
        marks.update(cell for end in own_ends for cell in (end.leave.of(end.cell), *approaches[end]))
        names = [name for cell, name in railway.station_names.items() if cell in marks]
        if own_ends or through:
            found.append(Station(names[0] if names else "", own_ends, through))
    found.sort(key=lambda station: (min((y, x) for x, y in station.cells), sorted(station.ends)))
    return _lettered(found)


def _lettered(stations: list[Station]) -> list[Station]:
    """Stations that were given the same name become one."""
    taken = {station.name for station in stations}
    letters = (name for name in map(_letters, range(2 * len(stations) + 1)) if name not in taken)
    merged: dict[str, Station] = {}
    for station in stations:
        name = station.name or next(letters)
        same = merged.get(name, station)
        merged[name] = Station(name, same.ends | station.ends, same.platforms | station.platforms)
    return list(merged.values())


def _letters(number: int) -> str:
    return (_letters(number // 26 - 1) if number >= 26 else "") + chr(ord("A") + number % 26)


def _plain_steps(track: TrackMap, cell: Cell) -> list[Step]:
    tile = track.tiles.get(cell)
    if tile is None or not tile.is_plain:
        return []
    one, other = sorted(tile.rails[0])
    return [Step(cell, one, other), Step(cell, other, one)]


def _inward(track: TrackMap, end: Step) -> Iterator[Step]:
    """From a dead end to the first fork, which is included. The walk is cut short where it goes round."""
    step, seen = end.reversed(), set()
    while step not in seen:
        seen.add(step)
        yield step
        onward = track.onward(step)
        if len(onward) != 1:
            yield from onward[:1]
            return
        step = onward[0]


def _approach(track: TrackMap, end: Step) -> list[Cell]:
    """The plain cells before a dead end, nearest first. On a line with no junction, the nearer half."""
    cells: list[Cell] = []
    for step in _inward(track, end):
        if not track.tiles[step.cell].is_plain:
            return cells
        cells.append(step.cell)
    return cells[: (len(cells) + 1) // 2]


def _parallel(track: TrackMap, ends: list[Step]) -> Iterator[tuple[Step, Step]]:
    inward = {end: {(step.cell, step.leave) for step in _inward(track, end)} for end in ends}
    for one, other in combinations(ends, 2):
        along, across = abs(one.cell[0] - other.cell[0]), abs(one.cell[1] - other.cell[1])
        if one.leave in (Side.UP, Side.DOWN):
            along, across = across, along
        near = along <= _NEAR_ALONG_CELLS and across <= _NEAR_ACROSS_CELLS
        if near and one.leave == other.leave and not inward[one].isdisjoint(inward[other]):
            yield one, other


def _beside(track: TrackMap, picture: Cell) -> Iterator[Cell]:
    """One plain cell on each side of the picture, if there is one."""
    x, y = picture
    for side in ([(x, y - 1), (x + 1, y - 1)], [(x, y + 1), (x + 1, y + 1)], [(x - 1, y)], [(x + 2, y)]):
        yield from [cell for cell in side if _plain_steps(track, cell)][:1]
