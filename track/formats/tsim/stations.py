"""Stations: the dead ends, parallel ones together, and the tracks beside a station picture."""

from collections.abc import Iterator, Mapping
from itertools import islice, product
from typing import cast

from track.grid import Cell, Side, Step, TrackMap
from track.model import graph
from track.model.graph import Station
from track.model.groups import groups_of

_NEAR_ALONG_CELLS = 15
_NEAR_ACROSS_CELLS = 10
"""Dead ends further apart than this are different stations."""
_TERMINUS_CELLS = 10
"""A picture this close to a dead end, along the track, belongs to it."""


def stations_of(track: TrackMap, station_names: Mapping[Cell, str]) -> list[Station]:
    """In reading order. A station is named at its picture, buffer or platform track, or gets a letter."""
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

    found, order = [], {cell: index for index, cell in enumerate(station_names)}
    for members in groups_of([*ends, *sorted(track.stations)], pairs):
        own_ends = frozenset(member for member in members if isinstance(member, Step))
        pictures = track.stations.intersection(members)
        through = frozenset(cell for picture in pictures for cell in platforms.get(picture, ()))
        marks = {*pictures, *((x + 1, y) for x, y in pictures), *through}
        marks.update(cell for end in own_ends for cell in (end.leave.of(end.cell), *approaches[end]))
        names = [station_names[cell] for cell in sorted(marks & order.keys(), key=order.__getitem__)]
        if own_ends or through:
            steps = frozenset(graph.Step(end.cell, int(end.entry), int(end.leave)) for end in own_ends)
            found.append(Station(names[0] if names else "", steps, through))
    found.sort(
        key=lambda station: (min((y, x) for x, y in cast("list[Cell]", station.pieces)), sorted(station.ends))
    )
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
    """Dead ends that point the same way, lead to the same track, and are near each other."""
    first_to_reach: dict[tuple[Cell, Side], Step] = {}
    meetings = []
    for end in ends:
        # Two walks that have met go on together, so the second need go no further.
        for step in _inward(track, end):
            other = first_to_reach.setdefault((step.cell, step.leave), end)
            if other != end:
                meetings.append((end, other))
                break
    for group in groups_of(ends, meetings):
        for index, one in enumerate(group):
            wide, high = _NEAR_ALONG_CELLS, _NEAR_ACROSS_CELLS
            wide, high = (high, wide) if one.leave in (Side.UP, Side.DOWN) else (wide, high)
            # The ends are in order of x.
            for other in islice(group, index + 1, None):
                if other.cell[0] - one.cell[0] > wide:
                    break
                if other.leave == one.leave and abs(other.cell[1] - one.cell[1]) <= high:
                    yield one, other


def _beside(track: TrackMap, picture: Cell) -> Iterator[Cell]:
    """One plain cell on each side of the picture, if there is one."""
    x, y = picture
    for side in ([(x, y - 1), (x + 1, y - 1)], [(x, y + 1), (x + 1, y + 1)], [(x - 1, y)], [(x + 2, y)]):
        yield from [cell for cell in side if _plain_steps(track, cell)][:1]
