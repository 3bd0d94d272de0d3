"""A section's rules: a lock that grants numbered tokens, in the order in which they were asked for.

It has more than one holder only while trains follow each other through it. Each follower is kept behind
the last tail that the holder before it has reported, and a holder reports only once it has the track to
leave by. So a leader is never trapped, and since nobody jumps the queue, no direction is starved.
"""

from collections.abc import Iterable

from msgspec import Struct
from msgspec.structs import replace

from actors.messages import (
    OPERATOR,
    Blocked,
    Entrust,
    Extend,
    Grant,
    Obstruct,
    Release,
    Request,
    SetSwitch,
    Start,
    Tail,
    Token,
    Vacated,
    Watch,
    section_address,
    switch_address,
    train_address,
)
from actors.rules import Rules
from actors.shell import RulesActor
from bus.messages import ThrowSwitch
from bus.wire.reports import SectionReport
from track.model.dimensions import Dimensions
from track.model.graph import Length
from track.planning import sections


class Holder(Struct, frozen=True):
    token: Token
    watched: bool | None = None
    """The direction of the train behind it, once it has been asked to report its tail."""
    tail: Length | None = None


class SectionState(Struct):
    holders: tuple[Holder, ...] = ()
    """Leader first."""
    queue: tuple[Request, ...] = ()
    entrusted: tuple[Token | None, ...] = ()
    """For each of its switches."""
    alarms: frozenset[str] = frozenset()
    issued: int = 0


class SectionRules(Rules):
    state: SectionState

    def __init__(
        self, section: sections.Section, dimensions: Dimensions, dispatcher: str | None = None
    ) -> None:
        """`dispatcher` is the address that is told when a train has left."""
        self.address = section_address(section.name)
        self.section, self._dimensions = section, dimensions
        self.state = SectionState(entrusted=(None,) * len(section.switches))
        self._dispatcher = dispatcher
        self._seated: tuple[Request, ...] = ()

    def seat(self, requests: Iterable[Request]) -> list[Token]:
        """Give tokens to the trains that are in the section before it starts, leader first."""
        self._seated = tuple(requests)
        for request in self._seated:
            self.state.holders += (Holder(self._issue(request.train)),)
        return [holder.token for holder in self.state.holders]

    def on_start(self, message: Start) -> None:
        for index, follower in enumerate(self._seated[1:]):
            self._watch(index, follower.along)

    def on_request(self, request: Request) -> None:
        state = self.state
        state.queue += (request,)
        self._admit()
        if state.queue and state.holders:
            self.post(train_address(request.train), Blocked(self.section.name, state.holders[-1].token.train))

    def on_release(self, release: Release) -> None:
        index = self._index_of(release.token)
        if index is None:
            return
        holders = self.state.holders = self.state.holders[:index] + self.state.holders[index + 1 :]
        if index == 0 and holders:
            self.post(train_address(holders[0].token.train), Extend(holders[0].token, None))
        if self._dispatcher:
            self.post(self._dispatcher, Vacated(self.section.name, release.token.train))

    def on_tail(self, tail: Tail) -> None:
        index = self._index_of(tail.token)
        if index is not None:
            self._update(index, replace(self.state.holders[index], tail=tail.place))
            self._extend(index + 1)

    def on_obstruct(self, message: Obstruct) -> None:
        alarms = self.state.alarms
        self.state.alarms = alarms | {message.alarm} if message.raised else alarms - {message.alarm}

    def on_throw_switch(self, request: ThrowSwitch) -> None:
        """The operator has been told why not, unless a train has asked for the section only just now."""
        state = self.state
        if not (state.holders or state.queue or state.alarms):
            self.post(switch_address(request.switch), SetSwitch(OPERATOR, request.position))

    def settle(self) -> None:
        self._admit()
        if self.section.switches:
            self._entrust()

    def report(self) -> SectionReport:
        holders = tuple(holder.token.train for holder in self.state.holders)
        waiting = tuple(request.train for request in self.state.queue)
        return SectionReport(self.section.name, holders, waiting, bool(self.state.alarms))

    def _admit(self) -> None:
        state = self.state
        while state.queue and not state.alarms:
            request, leader = state.queue[0], state.holders[-1] if state.holders else None
            if leader and self.section.is_overlay:
                return
            if leader and leader.watched is None:
                self._watch(len(state.holders) - 1, request.along)
            if leader and (leader.tail is None or leader.watched != request.along):
                return
            token = self._issue(request.train)
            state.queue, state.holders = state.queue[1:], (*state.holders, Holder(token))
            self.post(train_address(request.train), Grant(token, leader.token.train if leader else None))
            if leader:
                self._extend(len(state.holders) - 1)

    def _issue(self, train: int) -> Token:
        self.state.issued += 1
        return Token(self.section.name, self.state.issued, train)

    def _watch(self, index: int, along: bool) -> None:
        holder = self.state.holders[index]
        self._update(index, replace(holder, watched=along))
        self.post(train_address(holder.token.train), Watch(holder.token, along))

    def _extend(self, index: int) -> None:
        holders = self.state.holders
        if index < len(holders) and (tail := holders[index - 1].tail) is not None:
            token = holders[index].token
            self.post(train_address(token.train), Extend(token, tail - self._dimensions.headway))

    def _entrust(self) -> None:
        """Each switch obeys the first holder whose tail has not passed it."""
        state = self.state
        tokens = tuple(
            next((holder.token for holder in state.holders if not self._has_passed(holder, start, end)), None)
            for _, start, end in self.section.switches
        )
        for (switch, _, _), token, before in zip(self.section.switches, tokens, state.entrusted, strict=True):
            if token != before:
                self.post(switch_address(switch), Entrust(token))
        state.entrusted = tokens

    def _has_passed(self, holder: Holder, start: Length, end: Length) -> bool:
        beyond = end if holder.watched else self.section.length - start
        return holder.tail is not None and holder.tail >= beyond + self._dimensions.clear

    def _index_of(self, token: Token) -> int | None:
        return next((i for i, holder in enumerate(self.state.holders) if holder.token == token), None)

    def _update(self, index: int, holder: Holder) -> None:
        holders = self.state.holders
        self.state.holders = (*holders[:index], holder, *holders[index + 1 :])


class Section(RulesActor[SectionRules]):
    """The pykka actor of a section: a lock that grants tokens."""
