"""How a train takes up its tokens, reports its tail to their sections, and gives them back."""

from collections.abc import Iterator

from msgspec.structs import replace

from actors.messages import Extend, Post, Release, Tail, Watch, section_address
from actors.train.authority import Holding
from actors.train.state import TrainState
from track.model.graph import Length
from track.planning.berths import Hop


def take_up(state: TrainState, hop: Hop) -> None:
    """Turn the grants for a hop into holdings, as the route grows by that hop."""
    grants = {grant.token.section: grant for grant in state.grants}
    kept = {passage.section.name: passage.end for passage in hop.kept}
    shifted = (holding.shifted(hop.length) for holding in state.holdings)
    state.holdings = (
        *(replace(it, end=kept[it.token.section]) if it.token.section in kept else it for it in shifted),
        *(Holding.of(passage, grants[passage.section.name]) for passage in hop.passages),
    )
    early, state.early, state.grants = state.early, (), ()
    for message in early:
        amend(state, message)


def amend(state: TrainState, message: Watch | Extend) -> None:
    """Note what a section says about a token. If that is not taken up yet, it is kept for later."""
    token = message.token
    if any(grant.token == token for grant in state.grants):
        others = (it for it in state.early if type(it) is not type(message) or it.token != token)
        state.early = (*others, message)
    else:
        state.holdings = tuple(_amended(it, message) if it.token == token else it for it in state.holdings)


def give_back(state: TrainState, holding: Holding) -> Post:
    state.holdings = tuple(other for other in state.holdings if other is not holding)
    return Post(section_address(holding.token.section), Release(holding.token))


def tail_reports(state: TrainState, tail: Length) -> Iterator[Post]:
    """Only for a section that the route leads out of, so that a follower can never trap this train."""
    for holding in state.holdings:
        if holding.watched == holding.along and holding.end < 0 and tail - holding.start != holding.told:
            told = replace(holding, told=tail - holding.start)
            state.holdings = tuple(told if it is holding else it for it in state.holdings)
            yield Post(section_address(holding.token.section), Tail(holding.token, tail - holding.start))


def _amended(holding: Holding, message: Watch | Extend) -> Holding:
    if isinstance(message, Watch):
        return replace(holding, watched=message.along)
    if message.place is None:
        return replace(holding, leader=None, allowed=None)
    return replace(holding, allowed=message.place)
