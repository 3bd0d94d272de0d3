"""Which switches a train must have set, and how it asks for them."""

from collections.abc import Container, Iterator, Sequence

from msgspec.structs import replace

from actors.messages import Post, SetSwitch, switch_address
from actors.train.authority import Unset
from actors.train.state import TrainState
from track.model.graph import Length
from track.planning.sections import Link, placed


def switches_on(state: TrainState, links: Sequence[Link]) -> Iterator[Unset]:
    """For links at the end of the train's route, whose tokens it holds."""
    for link, at in placed(links):
        if link.switch:
            own = (it for it in state.holdings if it.token.section == link.switch_section.name)
            yield Unset(
                *link.switch, next(it.token for it in own if it.start <= at < it.end), at, at - link.gate
            )


def switches_ahead(state: TrainState, also: Container[Length] = ()) -> Iterator[Unset]:
    """The switches that the lead is not known to have reached, and those that start at `also`.

    The others are under the train or behind it, and must be left alone. So must any that share their motor.
    """
    switches = list(switches_on(state, state.course.links))
    under = {
        (it.switch, it.token) for it in switches if it.start < state.course.near and it.start not in also
    }
    return (it for it in switches if (it.switch, it.token) not in under)


def set_again(state: TrainState) -> None:
    """A hand or a power cut may have moved them during a stop, so no earlier answer counts."""
    asked = {it.start for it in state.unset}
    state.unset = (
        *(replace(it, repeat=it.repeat + 1) for it in state.unset),
        *(replace(it, was_set=True) for it in switches_ahead(state) if it.start not in asked),
    )


def requests_for(switches: Sequence[Unset]) -> list[Post]:
    """Switches that share a motor need only one."""
    posts = (Post(switch_address(it.switch), SetSwitch(it.token, it.position, it.repeat)) for it in switches)
    return list(dict.fromkeys(posts))
