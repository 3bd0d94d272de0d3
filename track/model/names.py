"""How messages name places."""

from collections.abc import Iterable

from track.grid import Cell
from track.planning.sections import Link


def at(cell: Cell) -> str:
    return f"({cell[0]},{cell[1]})"


def listed(words: Iterable[str]) -> str:
    *rest, last = words
    return f"{', '.join(rest)} and {last}" if rest else last


def what_ends(link: Link) -> str:
    """What lies beyond the last cell of a link."""
    last = link.steps[-1]
    beyond = at(last.leave.of(last.cell))
    if not link.onward:
        return f"the open end at {at(last.cell)}" if link.short_px else f"the buffer at {beyond}"
    onward = link.onward[0]
    if onward.is_plain:
        return f"the boundary with {onward.section.name}"
    return f"the {'switch' if onward.switch else 'crossing'} at {beyond}"
