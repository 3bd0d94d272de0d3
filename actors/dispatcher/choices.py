"""Which of its moves a train should be given, where it has more than one."""

from functools import reduce
from operator import and_, or_

from actors.dispatcher.state import Claim, DispatcherState
from track.planning.journeys import Move


class Choices:
    def __init__(self, trains: tuple[int, ...], *, follow: bool) -> None:
        self.trains, self._follow = trains, follow
        self._index = {train: index for index, train in enumerate(trains)}

    def of(self, state: DispatcherState, train: int, occupied: int) -> list[Move]:
        """The moves with no other train's berth on them: the default first, unless its track is taken."""
        stage = state.stages[self._index[train]]
        others = occupied & ~stage.locks
        if state.rota or stage.idle:
            promised = next(([move] for move in state.promised if move.origin is stage), [])
            return [move for move in promised if not move.hop.locks & others]
        if self._follow and not state.promised and self._has_leader(state, train, stage.moves[0]):
            return []
        moves = [move for move in stage.moves if not move.hop.locks & others]
        if len(moves) < 2 and not any(move.only_if for move in moves):
            return moves
        near = reduce(or_, (move.hop.locks | move.only_if for move in moves))
        claims = [claim for claim in state.claims if claim.section.bit & near and claim.train != train]
        taken = others | sum({claim.section.bit for claim in claims})
        moves = [move for move in moves if not move.only_if or move.only_if & taken]
        common = reduce(and_, (move.hop.locks for move in moves), -1)
        return sorted(
            moves, key=lambda move: self._is_taken(state, train, move, claims, move.hop.locks & ~common)
        )

    def _has_leader(self, state: DispatcherState, train: int, default: Move) -> bool:
        """The default berth has a train that is no slower, and is about to go on the same way."""
        for other, stage, ceiling in zip(self.trains, state.stages, state.ceilings, strict=True):
            if stage.berth is default.target.berth and other != train and not stage.call and not stage.turn:
                held_up = other in state.standing or any(waiter.train == other for waiter in state.waiters)
                return not held_up and ceiling >= state.ceilings[self._index[train]]
        return False

    def _is_taken(
        self, state: DispatcherState, train: int, move: Move, claims: list[Claim], own_track: int
    ) -> bool:
        ceilings, index = state.ceilings, self._index
        directions = {passage.section: passage.along for passage in move.hop.passages}
        return any(
            not self._follow
            or claim.along != directions.get(claim.section)
            or ceilings[index[claim.train]] < ceilings[index[train]]
            for claim in claims
            if claim.section.bit & own_track
        )
