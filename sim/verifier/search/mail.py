"""The messages of a search, numbered, and how they read when like trains change names."""

from collections.abc import Iterable, Mapping
from typing import Any

from msgspec import Struct
from msgspec.structs import replace

from actors.messages import Ask, Blocked, Grant, Post
from bus.messages import Throw, Thrown
from sim.verifier.search.table import Table
from track.model.railway import Railway

_NAMES_A_TRAIN = ("train", "holder")
SOME_TRAIN = 0


class Mail:
    def __init__(self, railway: Railway, addresses: Iterable[str]) -> None:
        self.addresses = list(addresses)
        self.posts: Table[tuple[int, Struct]] = Table()
        """Each with the index of the actor that it is for."""
        self.heeds_blocked = bool(railway.caution_speed or railway.crawl_speed)
        self.heeds_ceilings = railway.follow
        self._top_speed = railway.dimensions.top_speed
        self._index = {address: index for index, address in enumerate(self.addresses)}

    def sent(self, sender: str, posts: Iterable[Post]) -> tuple[int, ...]:
        """The posts that an actor gets, less what only feeds reports. A throw comes back as its reply."""
        numbers = []
        for to, message in posts:
            if isinstance(message, Throw):
                to, message = sender, Thrown(message.switch, message.position, done=True)
            elif isinstance(message, Blocked):
                if not self.heeds_blocked:
                    continue
                message = replace(message, holder=None)
            elif isinstance(message, Grant) and message.leader is not None:
                message = replace(message, leader=SOME_TRAIN)
            elif isinstance(message, Ask) and not self.heeds_ceilings:
                message = replace(message, ceiling=self._top_speed)
            if to in self._index:
                numbers.append(self.posts.number((self._index[to], message)))
        return tuple(numbers)


def renamed(value: Any, names: Mapping[int, int]) -> Any:  # noqa: ANN401
    """A message or a state, with each train in it under its new number."""
    fields = getattr(value, "__struct_fields__", None) or getattr(value, "_fields", None)
    if fields:
        parts = ((name, getattr(value, name)) for name in fields)
        return type(value)(
            **{
                name: names.get(it, it) if name in _NAMES_A_TRAIN else renamed(it, names)
                for name, it in parts
            }
        )
    return tuple(renamed(it, names) for it in value) if isinstance(value, tuple) else value
