"""How no train comes to wait for ever: who lets whom go first, and who is promised a way through."""

import math

from msgspec.structs import replace

from actors.dispatcher.state import DispatcherState, Waiter
from track.planning.journeys import Move
from track.planning.lookahead import Lookahead
from track.planning.position import Position
from track.planning.shunting import Shunting

PATIENCE = 6
"""How often others may be given track that a train is waiting for, before they must make way."""
CROWD = 6
"""From this many trains on a network, they run in convoys."""
CONVOY = 8
"""How often a train in a crowd lets others go first, before it joins the queue for the track."""
_MOST_PROMISED = 60
"""Where trains take turns, no more are planned ahead once this many moves are."""


class Fairness:
    def __init__(self, trains: tuple[int, ...]) -> None:
        self.trains, self.crowded = trains, len(trains) >= CROWD
        self._index = {train: index for index, train in enumerate(trains)}

    def lets_convoy_pass(self, state: DispatcherState, train: int, move: Move) -> bool:
        """In a crowd, a train does not join the queue for track on which others are coming toward it.

        Those behind them can then follow at once, which is much quicker than taking turns.
        """
        if not self.crowded or move in state.promised:
            return False
        if next(it for it in state.waiters if it.train == train).passed_over >= CONVOY:
            return False
        directions = {passage.section: passage.along for passage in move.hop.passages}
        return any(
            directions[claim.section] != claim.along and claim.train != train
            for claim in state.claims
            if claim.section in directions
        )

    def pass_over(self, state: DispatcherState, waiter: Waiter, move: Move) -> Waiter:
        stage = state.stages[self._index[waiter.train]]
        if stage.idle:
            return waiter
        # A grant far away counts a little too: it may be part of what keeps this train waiting.
        in_the_way = any(own.hop.locks & move.hop.locks for own in stage.moves)
        return replace(
            waiter, passed_over=waiter.passed_over + (1 if in_the_way else 1 / (4 * len(self.trains)))
        )

    def mind_idle_trains(self, state: DispatcherState, train: int, watched: int) -> None:
        """An idle train never goes by itself, so a train that has one in its way is starved already."""
        if any(stage.locks & watched and stage.idle and not stage.parked for stage in state.stages):
            state.waiters = tuple(
                replace(it, passed_over=math.inf) if it.train == train else it for it in state.waiters
            )

    def make_way(
        self,
        state: DispatcherState,
        lookahead: Lookahead | Shunting,
        position: Position,
        patience: float | None,
    ) -> bool:
        """Promise the moves that free the oldest starved train, unless they need a train that is stopped."""
        if isinstance(lookahead, Shunting):
            return self._plan_next_turn(state, lookahead)
        # A promise breaks up convoys, so in a crowd a train first lets one pass each way.
        patience = math.inf if patience is None else max(patience, 2 * CONVOY * self.crowded)
        stopped = [state.stages[self._index[train]] for train in state.standing]
        for starved in (it for it in state.waiters if it.passed_over >= patience):
            if state.promised or not lookahead.can_reorder:
                break
            waiting = state.stages[self._index[starved.train]]
            state.promised = tuple(lookahead.make_way(position, waiting, unless=stopped))
            state.waiters = tuple(
                replace(it, passed_over=0.0) if it is starved else it for it in state.waiters
            )
            if state.promised:
                return True
        return False

    def _plan_next_turn(self, state: DispatcherState, shunting: Shunting) -> bool:
        """Only while a train waits that has somewhere to go, and no move promised."""
        waiting = {state.stages[self._index[it.train]] for it in state.waiters}
        unserved = waiting - {move.origin for move in state.promised}
        if all(stage.idle for stage in unserved) or len(state.promised) >= _MOST_PROMISED:
            return False
        if run := shunting.run_from(state.rota):
            state.promised, state.rota = state.promised + run.moves, run.then
        return run is not None
