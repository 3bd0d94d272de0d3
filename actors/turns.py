"""Which actors are woken for their mail, and which wait their turn. No I/O.

Python runs one thread at a time, and every other thread that is awake keeps asking for the interpreter.
With hundreds awake, the asking takes more processor time than the work. So only a few actors are awake at
once, and the mail of the rest is kept back. Each still gets its messages in the order of posting.
"""

from collections import OrderedDict
from collections.abc import Callable, Container

from actors.messages import Post
from bus.messages import Sensed

MOST_AWAKE = 2


class Turns:
    def __init__(self, tell: Callable[[Post], None], slow: Container[str]) -> None:
        """The `slow` actors may think for long, so they neither wait for a turn nor use one up."""
        self._tell, self._slow = tell, slow
        self._awake: dict[str, int] = {}
        """How many messages each has yet to handle."""
        self._waiting: OrderedDict[str, list[Post]] = OrderedDict()

    def post(self, post: Post) -> None:
        if post.to in self._slow:
            self._tell(post)
        elif post.to in self._awake or len(self._awake) < MOST_AWAKE:
            self._awake[post.to] = self._awake.get(post.to, 0) + 1
            self._tell(post)
        else:
            self._waiting.setdefault(post.to, []).append(post)
            if isinstance(post.message, Sensed):
                # The gateway brakes unless an edge is answered in time.
                self._waiting.move_to_end(post.to, last=False)

    def handled(self, address: str) -> None:
        """The actor at `address` is done with one message."""
        if address in self._slow:
            return
        self._awake[address] -= 1
        if not self._awake[address]:
            del self._awake[address]
            for post in self._waiting.popitem(last=False)[1] if self._waiting else ():
                self.post(post)
