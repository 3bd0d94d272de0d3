"""One life of the controller, with dice in place of threads.

As in `actors.controller`, each actor has a mailbox, an actor's posts go out together after its record is
made, and commands and settled events wait for the disk. Any actor with mail may be the next to run.
"""

import math
from collections import deque
from collections.abc import Callable
from random import Random
from typing import Protocol, cast

from msgspec import Struct

from actors.effects import Effects
from actors.journal.records import Record, Recorder
from actors.journal.write_ahead import WriteAhead
from actors.messages import OBSERVERS, PLANT, Post
from actors.roster import Roster, RuleClasses
from actors.rules import Rules
from bus.messages import Command, Event
from bus.wire.channel import ControllerEnd
from bus.wire.frames import Hello
from sim.verifier.findings import crashed
from sim.verifier.trial.disk import Disk
from sim.verifier.trial.scenario import Weather
from track.planning.plan import Plan


class Surroundings(Protocol):
    dice: Random
    weather: Weather
    journal: dict[str, Record] | None
    """None if no restart will need it."""

    def handled(self, rules: Rules, message: Struct, posts: list[Post]) -> None: ...


class SimulatedController:
    def __init__(
        self, plan: Plan, rule_classes: RuleClasses, around: Surroundings, hello: Hello, end: ControllerEnd
    ) -> None:
        self.end, self._around = end, around
        self.roster = Roster(plan, (around.journal or {}).values(), rule_classes)
        self.messages_left = math.inf
        """It dies when it has handled this many more."""
        self.heard_s, self.latched = hello.at, False
        """The plant's time and its emergency stop, as it last reported them."""
        self._mailboxes: dict[str, deque[Struct]] = {address: deque() for address in self.roster.rules}
        self._ready: list[str] = []
        self._dozing: dict[str, float] = {}
        self._now_s, self._effects = hello.at, Effects()
        self._news: dict[str, Callable[[], Record | None]] = {}
        self.disk = Disk({} if around.journal is None else around.journal, around.dice)
        self._write_ahead = WriteAhead(plan.reaction_s)
        self._send(self.roster.opening(frozenset(hello.active or ()), hello.newest_event))
        for address, rules in self.roster.rules.items() if around.journal is not None else ():
            recorder = Recorder(rules)
            if self._keep(address, recorder.news()):
                self._news[address] = recorder.news

    @property
    def due_s(self) -> float:
        return 0.0 if self._ready else min([self.disk.due_s, *self._dozing.values()])

    def deliver(self, message: Struct) -> None:
        self._now_s = max(self._now_s, message.at if isinstance(message, Event) else self.heard_s)
        self._send(self.roster.posts_for(message))
        if isinstance(message, Event):
            self._effects.newest_event = message.number

    def work(self, now_s: float) -> None:
        """Until every actor is idle or dozing. Raises Breach if an actor fails."""
        ready, dice, weather = self._ready, self._around.dice, self._around.weather
        if self._dozing:
            for address in [it for it, until_s in self._dozing.items() if until_s <= now_s]:
                del self._dozing[address]
                ready.append(address)
        while ready and self.messages_left:
            address = ready.pop(int(dice.random() * len(ready)) if len(ready) > 1 else 0)
            if weather.doze and dice.random() < weather.doze:
                self._dozing[address] = now_s + dice.random() * weather.lateness_s
            else:
                self._handle(address)
        self._write_ahead.note_handled(self._effects.complete)
        if not self._write_ahead.is_synced:
            self.disk.advance(now_s, weather.sync_s)
            for post in self._write_ahead.note_synced(self.disk.synced, self._now_s):
                if post.to == PLANT:
                    self.end.post(post.message)  # type: ignore[arg-type]
                else:
                    self._send([post])
        self.end.settle(self._write_ahead.settled)

    def _handle(self, address: str) -> None:
        rules, mailbox = self.roster.rules[address], self._mailboxes[address]
        message = mailbox.popleft()
        if mailbox:
            self._ready.append(address)
        try:
            posts = rules.handle(message, self._now_s)
        except Exception as error:
            raise crashed(address, error) from error
        if address in self._news:
            self._keep(address, self._news[address]())
        self.messages_left -= 1
        self._around.handled(rules, message, posts)
        self._send(posts, address)
        self._effects.handled(address)

    def _keep(self, address: str, record: Record | None) -> bool:
        if record:
            self._write_ahead.note_record(address, record)
            self.disk.write(record)
        return record is not None

    def _send(self, posts: list[Post], sender: str = "") -> None:
        for to, message in posts:
            if to == PLANT:
                for command in self._write_ahead.note_command(sender, cast("Command", message), self._now_s):
                    self.end.post(command)
            elif to != OBSERVERS:
                if not self._mailboxes[to]:
                    self._ready.append(to)
                self._mailboxes[to].append(message)
                self._effects.posted(to, sender or None)
