"""The rule that a map may change in its sensors alone."""

from track.grid import Cell, Rail, Side, TrackMap


def resembles(track: TrackMap, original: TrackMap) -> bool:
    """Whether `track` is evidently `original`, perhaps with a few changes."""
    return len(_changed_cells(track, original)) <= len(original.tiles) // 5


def change_from(track: TrackMap, original: TrackMap) -> tuple[str, Cell | None] | None:
    """What differs besides the sensors, in words, and the first cell at which it does."""
    changes: list[str] = []
    cells = _changed_cells(track, original)
    if cells:
        more = f" and {len(cells) - 5} more cells" if len(cells) > 5 else ""
        changes.append(f"the track at {', '.join(map(str, cells[:5]))}{more}")
    if track.trains != original.trains:
        changes.append("the trains' number, length or starting places")
    if track.stations != original.stations:
        changes.append("the stations")
    if (track.width, track.height) != (original.width, original.height):
        changes.append("its size")
    return ("; ".join(changes), next(iter(cells), None)) if changes else None


def _changed_cells(track: TrackMap, original: TrackMap) -> list[Cell]:
    return sorted(cell for cell in {*track.tiles, *original.tiles} if _at(track, cell) != _at(original, cell))


def _at(track: TrackMap, cell: Cell) -> tuple[frozenset[Rail], Side | None] | None:
    """A tile, whatever the order of its rails."""
    tile = track.tiles.get(cell)
    return (frozenset(tile.rails), tile.buffer) if tile else None
