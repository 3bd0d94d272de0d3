"""The look-ahead for any network on which trains need only go forward. It searches for a way."""

import copy
from collections.abc import Container, Iterable, Sequence
from itertools import islice

from track.planning.journeys import Move, Stage
from track.planning.move_search import SafeMoveOrder, Search, SearchCache
from track.planning.position import Position

_FIRST_EFFORT = 400_000
_MOST_EFFORT = 30_000
"""For one search while trains run."""
_EFFORT_PER_GRANT = 150
_MOST_SAVED = 100_000
_MOST_KNOWN = 50_000
_KEPT_PER_SEARCH = 100
_MOST_OVERTAKEN = 10_000
"""How far down a way a move may be, and still be brought to its front."""


class Searching:
    """A look-ahead. It says yes only with a way in hand, so it errs only by making a train wait.

    Searching is rationed, so that a grant costs about the same on any railway. When the ration is spent,
    it permits the moves that fit into the way that it already has. The first of those always does.
    """

    looked_at = -1

    def __init__(self, starts: Sequence[Stage]) -> None:
        self._cache = SearchCache(starts)
        # A move that depends on where the other train is cannot be put in another order.
        self.can_reorder = not any(move.only_if for stage in self._cache.bit for move in stage.moves)
        self._saved = _MOST_SAVED
        self._round_ends: dict[int, SafeMoveOrder] = {}
        self._current: tuple[int, SafeMoveOrder] | None = None
        self._offered: tuple[int, SafeMoveOrder] | None = None
        self._unfinished: Search | None = None

    @property
    def is_lost(self) -> bool:
        return self._unfinished is not None

    def fork(self) -> "Searching":
        twin, cache = copy.copy(self), copy.copy(self._cache)
        cache.ways, cache.jams = dict(cache.ways), {stage: list(jams) for stage, jams in cache.jams.items()}
        cache.hopeless = dict(cache.hopeless)
        twin._cache, twin._round_ends = cache, dict(self._round_ends)
        return twin

    def prove(self, stages: Sequence[Stage], most_effort: int = _FIRST_EFFORT) -> Search:
        """Search hard from a position. A railway may run only from one for which there is a way."""
        search = self._search(stages, most_effort)
        if search.way:
            self._current = self._cache.bits(stages), search.way
        return search

    def way_from(self, stages: Sequence[Stage]) -> SafeMoveOrder | None:
        bits = self._cache.bits(stages)
        if self._current and self._current[0] == bits:
            return self._current[1]
        return self._cache.ways.get(bits) or self.prove(stages, _MOST_EFFORT).way

    def knows(self, position: Position) -> bool:
        return all(stage in self._cache.bit for stage in position)

    def is_jammed(self, position: Position) -> bool:
        search = self.prove(list(position), _MOST_EFFORT)
        self._unfinished = None if search.way or search.jam else search
        return search.jam is not None

    def search_on(self, position: Position) -> None:
        if search := self._unfinished:
            # The slices grow, since the hardest part of a search starts over in each.
            search.run(search.effort + _MOST_EFFORT + search.effort // 32)
            if search.way:
                self._remember(search, search.way)
                self._current, self._unfinished = (self._cache.bits(position), search.way), None

    def permits(self, position: Position, move: Move) -> bool:
        if self.is_lost:
            return False
        cache, stages = self._cache, list(position)
        after = after_moves(stages, [move])
        bits = cache.bits(after)
        if cache.jam_at(move.target, bits):
            return False
        way = cache.ways.get(bits)
        if way is None and self._saved < _MOST_SAVED // 2:
            way = _bring_forward(self.way_from(stages), move)
        if way is None and self._saved > 0:
            search = self._search(after, _MOST_EFFORT)
            self._saved -= search.effort if self.can_reorder else 0
            way = search.way
            if way is None and search.jam is None and self.can_reorder:
                way = _bring_forward(self.way_from(stages), move)
        self._offered = (bits, way) if way else None
        return way is not None

    def granted(self) -> None:
        self._current = self._offered
        self._saved = min(self._saved + _EFFORT_PER_GRANT, _MOST_SAVED)

    def make_way(self, position: Position, waiting: Stage, unless: Container[Stage]) -> list[Move]:
        if self.is_lost:
            return []
        stages = list(position)
        way = self._search(stages, _MOST_EFFORT, waiting).way or self.way_from(stages)
        moves: list[Move] = []
        for move, rest, index in way or ():
            if move.origin in unless:
                break
            moves.append(move)
            if move.origin is waiting:
                self._current = (
                    self._cache.bits(after_moves(stages, moves)),
                    SafeMoveOrder(rest.moves, index, rest.then),
                )
                return moves
        return []

    def _search(self, stages: Sequence[Stage], most_effort: int, first: Stage | None = None) -> Search:
        ways = self._cache.ways
        if len(ways) > _MOST_KNOWN:
            ways.clear()
            ways.update(self._round_ends)
        search = Search(self._cache, stages, first).run(most_effort)
        if search.way:
            self._remember(search, search.way)
        return search

    def _remember(self, search: Search, way: SafeMoveOrder) -> None:
        def after(moves: int) -> SafeMoveOrder:
            if way.then is None or moves < len(way.moves):
                return SafeMoveOrder(way.moves, moves, way.then)
            return SafeMoveOrder(way.then.moves, way.then.first + moves - len(way.moves), way.then.then)

        for moves, taken in enumerate(search.trail[:_KEPT_PER_SEARCH]):
            self._cache.ways.setdefault(taken.bits, after(moves))
        for bits, moves in search.round_ends.items():
            known = self._cache.ways.setdefault(bits, after(moves))
            if len(self._round_ends) < _MOST_KNOWN // 10:
                self._round_ends[bits] = known


def after_moves(stages: Sequence[Stage], moves: Iterable[Move]) -> list[Stage]:
    after = list(stages)
    for move in moves:
        after[after.index(move.origin)] = move.target
    return after


def _bring_forward(way: SafeMoveOrder | None, move: Move) -> SafeMoveOrder | None:
    """What remains of `way` if `move`, which is clear, is made now. None if that would spoil it.

    It spoils nothing if it is that train's next move in the way, and no move before it needs its target.
    """
    overtaken: list[Move] = []
    for planned, rest, index in islice(way or (), _MOST_OVERTAKEN):
        if planned.origin is move.origin:
            if planned.target is not move.target:
                return None
            remainder = SafeMoveOrder(rest.moves, index, rest.then)
            return SafeMoveOrder(overtaken, then=remainder) if overtaken else remainder
        if planned.hop.locks & move.target.locks:
            return None
        overtaken.append(planned)
    return None
