"""From an operator's words for where a train stands, and which way it faces, to a link."""

from track.model.names import listed, spelt
from track.planning.berths import Berths
from track.planning.routing import NoJourneyError
from track.planning.sections import Link, SectionGraph

BUFFER = "buffer"


def link_meant(graph: SectionGraph, berths: Berths, track: str, facing: str) -> Link:
    """The berth called `track`, in the direction in which `facing` comes next. Raises NoJourneyError."""
    named = [link for link in graph.links if track in _names_of(link, graph, berths)]
    if not named:
        raise NoJourneyError(f"There is no section or piece of track {track[:100]!r}.")
    fitting = [link for link in named if link in berths or link.reverse in berths]
    if not fitting:
        raise NoJourneyError(
            f"The train cannot wait at {track}. It needs plain track that holds it clear of switches "
            "and crossings, with a sensor."
        )
    if len(fitting) > 2:
        pieces = sorted({spelt(min(step.piece for step in link.steps)) for link in fitting})
        raise NoJourneyError(f"{track} has several tracks. Name one of: {'; '.join(pieces)}.")
    ends = {link: _names_ahead(link) - _names_ahead(link.reverse) for link in fitting}
    for link, names in ends.items():
        if facing in names:
            return link
    choices = " at one end, and ".join(listed(map(repr, sorted(it) or ["nothing"])) for it in ends.values())
    raise NoJourneyError(f"Name what the engine faces. Next to {track} there is {choices} at the other.")


def _names_of(link: Link, graph: SectionGraph, berths: Berths) -> set[str | None]:
    pieces = [graph.railway.graph.pieces[step.piece] for step in link.steps]
    own = {name for piece in pieces for name in (spelt(piece.name), piece.block or None)}
    return {link.section.name, berths.platforms.get(link), *own}


def _names_ahead(start: Link) -> set[str]:
    """The very next piece, and the next sections. Nothing further counts, since track may run in a ring."""
    names, links = {spelt(link.steps[0].piece) for link in start.onward}, [start]
    for link in links:
        names.update(it.section.name for it in link.onward if it.section is not start.section)
        links += (it for it in link.onward if it.section is start.section and it not in links)
        if not link.onward:
            names.add(BUFFER)
    return names
