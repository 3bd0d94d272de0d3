"""Where a stretch must be cut into blocks, each of them a section.

A place in a chain is the index of the cell that follows the cut.
"""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from itertools import groupby, pairwise

from track.formats.tsim.stations import Station
from track.grid import CELL_PX, Step, TrackMap
from track.model.railway import Railway
from track.planning.chains import Chain, Cut, chains_of, meets_itself

_SPARE_CELLS = 4
"""What a block needs beyond a train's length: a fix that shows the tail clear, and room to stop after it."""


def cuts_for(
    railway: Railway, stations: Sequence[Station], cars: Mapping[int, Sequence[Step]], *, short_blocks: bool
) -> frozenset[Cut]:
    """Cuts that give each train a section to start in, and each platform a berth of its own.

    With `short_blocks`, every long stretch is also cut into blocks that just hold the longest train.
    """
    track = railway.map
    trains = {(car.cell, side): train for train in cars for car in cars[train] for side in car[1:]}
    platforms: dict[Hashable, Hashable] = {cell: it.name for it in stations for cell in it.platforms}
    platforms.update({end.cell: end for station in stations for end in station.ends})
    block_cells = max((-(-train.length_px // CELL_PX) for train in railway.trains), default=1) + _SPARE_CELLS
    cuts: set[Cut] = set()
    for chain in chains_of(track):
        owners = [trains.get((span.cell, min(span.rear, span.front, key=len)[0])) for span in chain]
        closed = meets_itself(track, chain)
        ring = closed and len(chain[0].rear) == len(chain[-1].front) == 1
        if ring:
            # The ring is opened at its emptiest point, so that no train or platform is cut in two.
            first = _emptiest(
                [owner or platforms.get(span.cell) for owner, span in zip(owners, chain, strict=True)]
            )
            chain, owners = chain[first:] + chain[:first], owners[first:] + owners[:first]
        places = _between(dict(enumerate(owners)), set())
        for run in _plain_runs(track, chain):
            places |= _between({i: platforms.get(chain[i].cell) for i in run}, places)
            if short_blocks:
                places.update(_evenly(run, places, block_cells))
                if run[0] and len(run) >= block_cells and track.tiles[chain[run[0] - 1].cell].is_crossing:
                    places.add(run[0])
        if closed and not places:
            places.add(len(chain) // 2)
        cuts.update(frozenset((chain[i - 1].cell, chain[i].cell)) for i in places | ({0} if ring else set()))
    return frozenset(cuts)


def _between(owners: Mapping[int, Hashable], already: set[int]) -> set[int]:
    """A place midway between each two neighbours with different owners, unless there is one already."""
    owned = [index for index, owner in owners.items() if owner is not None]
    return {
        (one + other + 1) // 2
        for one, other in pairwise(owned)
        if owners[one] != owners[other] and not any(one < place <= other for place in already)
    }


def _emptiest(owners: Sequence[Hashable]) -> int:
    owned = [index for index, owner in enumerate(owners) if owner is not None] or [0]
    one, other = max(pairwise([*owned, owned[0] + len(owners)]), key=lambda gap: gap[1] - gap[0])
    # With a single owner, the two blocks that result should have it in the middle of one.
    lone = len(set(owners) - {None}) == 1
    return ((one + other + 1) // 2 + (len(owners) // 4 if lone else 0)) % len(owners)


def _plain_runs(track: TrackMap, chain: Chain) -> Iterator[list[int]]:
    for plain, run in groupby(range(len(chain)), lambda index: track.tiles[chain[index].cell].is_plain):
        if plain:
            yield list(run)


def _evenly(run: list[int], already: set[int], block_cells: int) -> list[int]:
    bounds = sorted({run[0], run[-1] + 1, *(place for place in already if run[0] < place <= run[-1])})
    return [
        start + (end - start) * block // blocks
        for start, end in pairwise(bounds)
        for blocks in [(end - start) // block_cells]
        for block in range(1, blocks)
    ]
