"""Which token a train needs on each cell."""

from track.grid import Cell
from track.planning.plan import Plan


def guards_of(plan: Plan) -> dict[Cell, str]:
    """The section that guards each cell. A cell with no lock is left out, and a crossing has its own."""
    sections = sorted(plan.graph.sections, key=lambda section: section.is_crossing)
    return {cell: section.name for section in sections if section.locked for cell in section.cells}
