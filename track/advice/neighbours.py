"""Which of the owner's blocks lead to which."""

from track.model.graph import Graph, Step


def neighbours(graph: Graph, *, through_blocks: bool = False) -> list[tuple[str, str]]:
    """The pairs of blocks between which a train can pass, one way at least, with no other block in between.

    With `through_blocks`, other blocks may lie in between. A train never turns on the way.
    """
    starts: dict[str, list[Step]] = {}
    for piece in (piece for piece in graph.pieces.values() if piece.block):
        steps = (Step(piece.name, entry, leave) for entry in piece.ends for leave in piece.exits(entry))
        starts.setdefault(piece.block, []).extend(step for step in steps if _is_allowed(graph, step))
    pairs = set()
    for block, pending in starts.items():
        seen = set(pending)
        while pending:
            for step in graph.onward(pending.pop()):
                if step not in seen and _is_allowed(graph, step):
                    seen.add(step)
                    other = graph.pieces[step.piece].block
                    if other and other != block:
                        pairs.add((min(block, other), max(block, other)))
                    if through_blocks or not other:
                        pending.append(step)
    return sorted(pairs)


def _is_allowed(graph: Graph, step: Step) -> bool:
    piece = graph.pieces[step.piece]
    return not piece.one_way or step.entry == piece.ends[0]
