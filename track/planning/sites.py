"""The places at which a sensor could be put."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain, count, groupby

from track.model.graph import Graph, Length, Piece, Spot
from track.model.names import Name, shown
from track.model.railway import Railway

_MOST_PER_PIECE = 100


def with_every_sensor(railway: Railway) -> Graph:
    """The railway's graph with its own sensors, and one more at every site."""
    graph, car = railway.graph, railway.dimensions.car
    tracks = (piece for piece in graph.pieces.values() if piece.kind == "track")
    sites = (site for piece in tracks for site in _sites_on(piece, car))
    free = {
        site.name: site
        for site in sites
        if site.name not in graph.sensors
        # Two sensors that nearly touch could fire in either order.
        and all(abs(site.at - it.at) > car / 2 for it in graph.spots_on.get(site.piece, ()))
    }
    return replace(graph, spots={**graph.spots, **free})


def with_every_detector(
    graph: Graph, runs: Iterable[Sequence[Name]], names: Mapping[frozenset[Name], Name] | None = None
) -> Graph:
    """With a detector on each part of these runs of pieces that has none. A map's cells cannot have one.

    `names` has what to call a detector that covers just those pieces.
    """
    pieces, names = dict(graph.pieces), names or {}
    taken = {*graph.sensors, *names.values()}
    for run in runs:
        real = (pieces[name] for name in run if isinstance(name, str) and pieces[name].length)
        for detector, group in groupby(real, lambda piece: piece.detector):
            if detector is None:
                bare = list(group)
                plain = f"D {str(bare[0].name)[:90]}"
                candidates = chain([plain], (f"{plain} {number}" for number in count(2)))
                name = names.get(frozenset(it.name for it in bare))
                taken.add(name := name or next(it for it in candidates if it not in taken))
                pieces.update({it.name: replace(it, detector=name) for it in bare})
    return replace(graph, pieces=pieces)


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
    sites = min(piece.length // car, _MOST_PER_PIECE)
    for index in range(sites):
        at = piece.length * (2 * index + 1) // (2 * sites) // 10 * 10
        yield Spot(f"{piece.name[:88]} at {at}", piece.name, at)
