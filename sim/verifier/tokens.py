"""Which tokens a train needs on each piece."""

from track.model.names import Name
from track.planning.plan import Plan


def guards_of(plan: Plan) -> dict[Name, list[str]]:
    """The sections that guard each piece. A crossing is in two stretches, so only its overlays count."""
    guards: dict[Name, list[str]] = {}
    pieces = plan.railway.graph.pieces
    for section in (section for section in plan.graph.sections if section.locked):
        for piece in section.pieces:
            if section.is_overlay or pieces[piece].kind != "crossing":
                guards.setdefault(piece, []).append(section.name)
    return guards
