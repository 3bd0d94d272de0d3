"""What to tell a train that has been given no route."""

from actors.dispatcher.state import DispatcherState
from actors.messages import (
    Blocked,
)


def obstacle_to(state: DispatcherState, trains: tuple[int, ...], train: int) -> Blocked:
    stages = state.stages
    own = stages[trains.index(train)]
    promised = (move for move in state.promised if move.origin is own and state.rota)
    hop = (*promised, *(own.moves or own.every_move()))[0].hop
    for other, stage in zip(trains, stages, strict=True):
        if stage.locks & hop.locks and stage is not own:
            passed = (section for link in hop.links for section in (*link.overlays, link.section))
            return Blocked(next((it for it in passed if it.bit & stage.locks), own.berth.section).name, other)
    return Blocked(hop.berth.section.name, None)
