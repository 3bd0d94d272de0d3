"""The places at which a spot sensor could be put."""

from collections.abc import Iterator
from dataclasses import replace

from track.model.graph import Graph, Length, Piece, Spot
from track.model.names import Name, shown
from track.model.railway import Railway

_MOST_PER_PIECE = 100


def with_every_sensor(railway: Railway) -> Graph:
    """The railway's graph with its own sensors, and one more at every site."""
    graph, car = railway.graph, railway.dimensions.car
    tracks = (piece for piece in graph.pieces.values() if piece.kind == "track")
    sites = (site for piece in tracks for site in _sites_on(piece, car))
    taken = {(spot.piece, spot.at) for spot in graph.spots.values()}
    free = {it.name: it for it in sites if (it.piece, it.at) not in taken and it.name not in graph.sensors}
    return replace(graph, spots={**graph.spots, **free})


def site_label(graph: Graph, site: Name) -> tuple[str, Name]:
    """Where a site is, in words, and the piece that it is on."""
    spot = graph.spots.get(site)
    if spot is None or not isinstance(spot.piece, str):
        return f"at {shown(site)}", site
    return f"on {spot.piece}, with at_mm = {spot.at:g}", spot.piece


def _sites_on(piece: Piece, car: Length) -> Iterator[Spot]:
    """About a car apart. A piece without a name of its own can carry one sensor, which is called as it is."""
    if not isinstance(piece.name, str):
        yield Spot(piece.name, piece.name, piece.length / 2)
        return
    count = min(piece.length // car, _MOST_PER_PIECE)
    for index in range(count):
        at = piece.length * (2 * index + 1) // (2 * count) // 10 * 10
        yield Spot(f"{piece.name[:88]} at {at}", piece.name, at)
