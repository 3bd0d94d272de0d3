"""For tests of some or all of a layout's actors, with the test in the place of the others."""

from collections import deque
from collections.abc import Iterable
from contextlib import ExitStack
from types import TracebackType
from typing import Self, TypeVar, cast

from msgspec import Struct
from msgspec.structs import replace

from actors.messages import DETECTOR, OBSERVERS, PLANT, Post, dispatcher_address
from actors.roster import Roster
from actors.testing.plant import TICK_S, Physics, PromptPlant
from actors.testing.probe import Probe
from actors.testing.trace import Sent, trace_text, written
from bus.messages import Event, Remind, Reminded, Request, Sensed
from track.loading import load_railway
from track.model.names import Name
from track.planning.plan import plan_railway

M = TypeVar("M", bound=Struct)
_TEST = "test"
_MOST_MESSAGES = 100_000
"""Actors that send this many with no time passing will never stop."""


class Scene:
    """Runs actors for the length of a `with` block, and adds their messages to any error that ends it.

    One message is handled at a time, in the order of sending, so a test goes the same way every time.
    """

    def __init__(
        self,
        layout: str,
        *actors: str,
        threads: bool = False,
        world: Physics | None = None,
        active: Iterable[Name] = (),
        reaction_s: float = 0.5,
    ) -> None:
        """Only the named actors run, or all if none is named. With `threads`, each is a pykka actor."""
        plan = plan_railway(load_railway(str(layout)), reaction_s)
        self._roster, self._units = Roster(plan), plan.railway.units
        self._addresses = [*self._roster.rules, PLANT]
        self._check_addresses(*actors)
        self._running = set(actors or self._addresses)
        if any(train.address in self._running for train in self._roster.trains.values()):
            # What these two tell a train is made from the plan, so a test could not write it.
            self._running |= {DETECTOR, *map(dispatcher_address, range(len(plan.networks)))}
        if world and (plan.railway.real_sensors or PLANT not in self._running):
            raise ValueError('A world needs a map with no [hardware], and "plant" among the actors that run.')
        self._plant, self._threads, self._active = PromptPlant(world), threads, frozenset(active)
        self._probes: dict[str, Probe] = {}
        self._stack: ExitStack | None = None
        self._trace: list[Sent] = []
        self._unclaimed: list[Sent] = []
        self._pending: deque[Post] = deque()
        self._events = 0

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            stack.push(self._add_trace)
            for address, rules in self._roster.rules.items():
                if self._threads and address in self._running:
                    self._probes[address] = stack.enter_context(Probe(rules))
            self._send(_TEST, self._roster.opening(self._active))
            self._settle()
            self._stack = stack.pop_all()
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        stack, self._stack = self._stack, None
        if stack:
            stack.__exit__(kind, error, trace)

    def tell(self, message: Struct, to: str | None = None) -> None:
        """Send a message, and all that follows from it. An event or an operator's request needs no `to`."""
        self._check_open()
        self._check_addresses(to)
        if not isinstance(message, Struct):
            raise TypeError(f"Tell a message with its fields, such as Request(train=1), and not {message!r}.")
        if isinstance(message, Sensed):
            self._check_edge(message, to)
        posts = [Post(to, message)] if to else self._roster.posts_for(message)
        if not posts:
            raise ValueError(f"No actor is meant by {self._written(message)}. Name one with to=.")
        self._send(_TEST, posts)
        self._settle()

    def run(self, seconds: float) -> None:
        """Let layout time pass: the plant's timers run out, and the trains move if there is a world."""
        self._check_open()
        for _ in range(round(seconds / TICK_S)):
            self._report(self._plant.tick())
            self._settle()

    def expect(self, message: M | type[M], *, sender: str | None = None, to: str | None = None) -> M:
        """The oldest message that equals this one, or is of this class. Each is given only once."""
        __tracebackhide__ = True
        found = self._find(message, sender, to)
        if found is None:
            way = f"{f' from {sender}' if sender else ''}{f' to {to}' if to else ''}"
            raise AssertionError(f"Expected {self._written(message)}{way}, but there is no new one.")
        return cast("M", self._unclaimed.pop(found).message)

    def expect_no(self, message: M | type[M], *, sender: str | None = None, to: str | None = None) -> None:
        """Fail if `expect` would find one."""
        __tracebackhide__ = True
        if (found := self._find(message, sender, to)) is not None:
            raise AssertionError(f"Did not expect:\n{trace_text([self._unclaimed[found]], self._units)}")

    def trace(self) -> str:
        """Every message so far, one on each line."""
        return trace_text(self._trace, self._units)

    def _find(self, message: Struct | type[Struct], sender: str | None, to: str | None) -> int | None:
        self._check_open()
        self._check_addresses(sender, None if to == OBSERVERS else to)
        if not isinstance(message, Struct | type):
            hint = " A section's Request is in actors.messages." if message is Request else ""
            raise TypeError(f"Expect one message, or one class of messages.{hint}")
        for index, it in enumerate(self._unclaimed):
            is_like = isinstance(it.message, message) if isinstance(message, type) else it.message == message
            if is_like and sender in (None, it.sender) and to in (None, it.to):
                return index
        return None

    def _report(self, events: Iterable[Struct]) -> None:
        for event in events:
            self._send(PLANT, self._roster.posts_for(event))

    def _send(self, sender: str, posts: list[Post]) -> None:
        sent = [Sent(self._plant.now, sender, *post) for post in posts]
        self._trace += sent
        self._unclaimed += sent if sender != _TEST else ()
        self._pending += (post for post in posts if post.to in self._running)

    def _settle(self) -> None:
        for _ in range(_MOST_MESSAGES):
            if not self._pending:
                return
            to, message = self._pending.popleft()
            if to == PLANT:
                self._report(self._plant.obey(message))
            else:
                self._send(to, self._handle(to, message))
        raise AssertionError("The actors never stop sending messages to each other.")

    def _handle(self, address: str, message: Struct) -> list[Post]:
        now = self._plant.now
        if isinstance(message, Event) and not message.number:
            self._events += 1
            message = replace(message, number=self._events, at=message.at or now)
        if probe := self._probes.get(address):
            probe.now = now
            return probe.handle(message)
        return self._roster.rules[address].handle(message, now)

    def _written(self, message: Struct | type[Struct]) -> str:
        return message.__name__ if isinstance(message, type) else written(message, self._units)

    def _add_trace(self, kind: object, error: BaseException | None, trace: object) -> None:
        if not error:
            return
        shown = self._trace
        if PLANT in self._running and isinstance(error, AssertionError):
            # On real track most messages are timers, and this test has left those to the scene.
            shown = [it for it in shown if not isinstance(it.message, Remind | Reminded)]
        less = "" if len(shown) == len(self._trace) else ", without the timers, which scene.trace() has too"
        error.add_note(f"\nThe messages so far{less}:\n{trace_text(shown, self._units) or 'None was sent.'}")

    def _check_edge(self, edge: Sensed, to: str | None) -> None:
        """Actors ignore a sensor that they do not know, so a misspelt one would go unnoticed."""
        railway = self._roster.plan.railway
        if edge.sensor not in railway.graph.sensors:
            names = "; ".join(map(repr, sorted(railway.graph.sensors)))
            raise ValueError(f"There is no sensor {edge.sensor!r}. Name one of: {names}.")
        if edge.train is None and not to and not railway.real_sensors:
            raise ValueError("On a map with no [hardware], a sensor names its train. Give Sensed a train=.")

    def _check_open(self) -> None:
        if self._stack is None:
            raise RuntimeError("A scene runs only inside `with Scene(...) as scene:`.")

    def _check_addresses(self, *addresses: str | None) -> None:
        """A misspelt name would make `expect_no` pass whatever happened."""
        for address in addresses:
            if address is not None and address not in self._addresses:
                raise ValueError(f"There is no {address!r}. Name one of: {'; '.join(self._addresses)}.")
