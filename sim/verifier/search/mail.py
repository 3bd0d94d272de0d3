"""The messages of a search, numbered, and how they read when like trains change names."""

from collections.abc import Iterable, Mapping
from typing import Any

from msgspec import Struct
from msgspec.structs import replace

from actors.messages import PLANT, Ask, Blocked, Grant, Post, train_address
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
        self.receivers: list[int] = []
        self.replies: set[int] = set()
        """The posts that say that a throw is over."""
        self.heeds_blocked = bool(railway.caution_speed or railway.crawl_speed)
        self.heeds_ceilings = railway.follow
        self._top_speed = railway.dimensions.top_speed
        self._index = {address: index for index, address in enumerate(self.addresses)}

    def number(self, receiver: int, message: Struct) -> int:
        number = self.posts.number((receiver, message))
        if number == len(self.receivers):
            self.receivers.append(receiver)
            if isinstance(message, Thrown):
                self.replies.add(number)
        return number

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
                numbers.append(self.number(self._index[to], message))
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


class SharedMail:
    """The mail of like trains. The rules of the first run for them all, under its own number."""

    def __init__(self, trains: Mapping[int, int], mail: Mail) -> None:
        """`trains` has their numbers, by actor index."""
        self._trains, self._mail, self._first = trains, mail, next(iter(trains.values()))
        self.messages: Table[Struct] = Table()
        self._inward: dict[int, int] = {}
        self._outward: dict[tuple[Post, ...], dict[int, tuple[int, ...]]] = {}

    def received(self, post: int) -> int:
        """The number of the message, as it would read if it were for the first train."""
        message = self._inward.get(post)
        if message is None:
            index, said = self._mail.posts.values[post]
            message = self.messages.number(renamed(said, {self._trains[index]: self._first}))
            self._inward[post] = message
        return message

    def sent(self, posts: Iterable[Post]) -> dict[int, tuple[int, ...]]:
        """The first train's posts, as each of the trains would send them."""
        key = tuple([post for post in posts if post.to != PLANT])
        sent = self._outward.get(key)
        if sent is None:
            sent = self._outward[key] = {
                index: self._mail.sent(train_address(train), renamed(key, {self._first: train}))
                for index, train in self._trains.items()
            }
        return sent
