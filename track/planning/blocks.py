"""Where a stretch must be cut into blocks, each of them a section.

A place in a chain is the index of the piece that follows the cut.
"""

from bisect import bisect_right
from collections import Counter
from collections.abc import Hashable, Iterator, Mapping, Sequence, Set
from itertools import accumulate, groupby, pairwise

from track.model.chains import Chain, Cut, chains_of, cut_between, meets_itself
from track.model.graph import Graph, Length
from track.model.names import Name
from track.model.railway import Railway

_SPARE_CARS = 4
"""What a block needs beyond a train's length: a fix that shows the tail clear, and room to stop after it."""


def cuts_for(railway: Railway, *, short_blocks: bool, between_trains: bool = False) -> frozenset[Cut]:
    """Cuts that give each platform, and each block that the owner has named, a section of its own.

    With `short_blocks`, every long stretch is also cut into blocks that just hold the longest train. With
    `between_trains`, so is any stretch on which two trains start, and every piece counts as one car long.
    Journals of format 1 were written with such sections.
    """
    graph, car = railway.graph, railway.dimensions.car
    starts = railway.starts.items() if between_trains else ()
    trains = {(it.piece, end): train for train, start in starts for it in start.steps for end in it[1:]}
    platforms: dict[Hashable, Hashable] = {name: it.name for it in graph.stations for name in it.platforms}
    platforms.update({end.piece: end for station in graph.stations for end in station.ends})
    block = (max((-(-train.length // car) for train in railway.trains), default=1) + _SPARE_CARS) * car
    cuts: set[Cut] = set()
    chains = chains_of(graph)
    shared = _shared_detectors(graph, chains)
    for chain in chains:
        owners = [trains.get((span.piece, min(span.rear, span.front, key=len)[0])) for span in chain]
        closed = meets_itself(graph, chain)
        ring = closed and len(chain[0].rear) == len(chain[-1].front) == 1
        if ring:
            first = _opening(
                graph, chain, [it or platforms.get(chain[i].piece) for i, it in enumerate(owners)]
            )
            chain, owners = chain[first:] + chain[:first], owners[first:] + owners[:first]
        lengths = (car if between_trains else graph.pieces[span.piece].length for span in chain)
        bounds = list(accumulate(lengths, initial=0))
        places = _between(dict(enumerate(owners)), set())
        for run in _plain_runs(graph, chain):
            places.update(_borders(graph, chain, run, shared))
            places |= _between({i: platforms.get(chain[i].piece) for i in run}, places)
            if short_blocks:
                small_ring = ring and len(run) == len(chain) and not between_trains
                places.update((_round_ring if small_ring else _evenly)(run, places, bounds, block))
                after_crossing = run[0] and graph.pieces[chain[run[0] - 1].piece].kind == "crossing"
                if after_crossing and bounds[run[-1] + 1] - bounds[run[0]] >= block:
                    places.add(run[0])
        if closed and not places and len(chain) > 1:
            places.add(len(chain) // 2)
        cuts.update(cut_between(chain[i - 1], chain[i]) for i in places | ({0} if ring else set()))
    return frozenset(cuts)


def _shared_detectors(graph: Graph, chains: Sequence[Chain]) -> set[Name]:
    """Those that cover parts of several chains, as one on a ladder of switches does."""
    covered = ({graph.pieces[span.piece].detector for span in chain} for chain in chains)
    counts = Counter(it for detectors in covered for it in detectors) if graph.detectors else {}
    return {detector for detector, count in counts.items() if detector is not None and count > 1}


def _borders(
    graph: Graph, chain: Chain, run: Sequence[int], shared: Set[Name] = frozenset()
) -> Iterator[int]:
    """The places at which a platform, a named block or one of the `shared` detectors begins or ends.

    A train that waits beyond such a detector then leaves it free for others.
    """
    for before, after in pairwise(run):
        one, other = graph.pieces[chain[before].piece], graph.pieces[chain[after].piece]
        leaves_shared = one.detector != other.detector and (
            one.detector in shared or other.detector in shared
        )
        if leaves_shared or (one.station, one.block) != (other.station, other.block):
            yield after


def _between(owners: Mapping[int, Hashable], already: set[int]) -> set[int]:
    """A place midway between each two neighbours with different owners, unless there is one already."""
    owned = [index for index, owner in owners.items() if owner is not None]
    return {
        (one + other + 1) // 2
        for one, other in pairwise(owned)
        if owners[one] != owners[other] and not any(one < place <= other for place in already)
    }


def _opening(graph: Graph, ring: Chain, owners: Sequence[Hashable]) -> int:
    """Where to open a ring: at a border, or else at its emptiest point, so that no platform is cut in two."""
    if borders := list(_borders(graph, ring, range(len(ring)))):
        return borders[0]
    owned = [index for index, owner in enumerate(owners) if owner is not None] or [0]
    one, other = max(pairwise([*owned, owned[0] + len(owners)]), key=lambda gap: gap[1] - gap[0])
    # With a single owner, the two blocks that result should have it in the middle of one.
    lone = len(set(owners) - {None}) == 1
    return ((one + other + 1) // 2 + (len(owners) // 4 if lone else 0)) % len(owners)


def _plain_runs(graph: Graph, chain: Chain) -> Iterator[list[int]]:
    for plain, run in groupby(range(len(chain)), lambda i: graph.pieces[chain[i].piece].kind == "track"):
        if plain:
            yield list(run)


def _round_ring(run: list[int], already: set[int], bounds: Sequence[Length], block: Length) -> list[int]:
    """Two trains need three blocks to follow each other round, so a small ring gets shorter ones."""
    sizes = (max(min(block, bounds[-1] // parts), 1) for parts in (1, 3, 4))
    options = [_evenly(run, already, bounds, size) for size in sizes]
    return next((places for places in options if len({0, *already, *places}) >= 3), options[0])


def _evenly(run: list[int], already: set[int], bounds: Sequence[Length], block: Length) -> list[int]:
    """Cuts fall only on joints, so each goes on the last joint before the place that it should have."""
    ends = sorted({run[0], run[-1] + 1, *(place for place in already if run[0] < place <= run[-1])})
    places = []
    for first, last in pairwise(ends):
        length = bounds[last] - bounds[first]
        count = length // block
        marks = (bounds[first] + length * index // count for index in range(1, count))
        places += [place for mark in marks if first < (place := bisect_right(bounds, mark) - 1) < last]
    return places
