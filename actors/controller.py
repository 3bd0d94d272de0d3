"""The controller: a pykka actor for each train, section, switch and dispatcher, and their post."""

import threading
from collections import deque
from contextlib import suppress
from pathlib import Path
from typing import Any, Protocol, cast

import pykka
from msgspec import UNSET, Struct
from msgspec.structs import replace

from actors.commentary import Commentator, layout_report, log_report, plant_report
from actors.dispatcher import DispatcherRules
from actors.effects import Effects
from actors.journal.file import AFRESH, Journal, Owner, plan_of_journal
from actors.journal.records import Recorder
from actors.journal.resumption import RecordMismatchError
from actors.journal.writer import JournalWriter, PlantOutlet
from actors.messages import OBSERVERS, PLANT, Post
from actors.rearranging import rearranged
from actors.roster import Roster, actor_class
from actors.rules import Rules
from actors.shell import RulesActor
from actors.turns import Turns
from bus.messages import Command, Event, Put, Remove
from bus.wire.reports import AlarmReport, AnyReport
from track.errors import InputError, Problem
from track.model.names import Name
from track.planning.plan import Plan
from track.planning.routing import NoJourneyError
from track.planning.usage import why_reckoning

_STOP_S = 0.5
_IDLE_S = 0.5


class Outlet(PlantOutlet, Protocol):
    """Where the controller's output goes. It is called on the actors' threads, and must never block."""

    def report(self, report: AnyReport) -> None: ...


class Controller:
    def __init__(
        self,
        plan: Plan,
        outlet: Outlet,
        *,
        epoch: str,
        hardware: bool = False,
        lockstep: bool = False,
        journal: Path | None = None,
        owner: Owner | None = None,
    ) -> None:
        """`epoch` names one life of the gateway. In `lockstep`, one message is in flight at a time.

        Raises InputError if the journal is damaged, or is of another railway.
        """
        plan = plan_of_journal(journal, plan) if journal else plan
        self._journal = (
            Journal(journal, plan, epoch=epoch, hardware=hardware, owner=owner) if journal else None
        )
        records = list(self._journal.records.values()) if self._journal else []
        try:
            self._roster = Roster(plan, records)
        except RecordMismatchError as error:
            cause = "The journal's routes are not those of this railway with these settings."
            raise InputError(
                Problem(cause, f"Go back to the earlier settings. Or: {AFRESH}", str(journal))
            ) from error
        if self._journal:
            self._journal.open()
        self._writer = JournalWriter(
            self._journal, outlet, reaction_s=plan.reaction_s, clock=lambda: self.now, tell=self._post
        )
        self.resumed = bool(records)
        self.watched = False
        """Set it to have every message between actors reported."""
        self.now = 0.0
        self._outlet, self._lockstep = outlet, lockstep
        self._recorders = {address: Recorder(rules) for address, rules in self._roster.rules.items()}
        self._commentators = {address: Commentator(rules) for address, rules in self._roster.rules.items()}
        self._actors: dict[str, pykka.ActorRef[RulesActor[Any]]] = {}
        dispatchers = {it.address for it in self._roster.rules.values() if isinstance(it, DispatcherRules)}
        self._turns = Turns(self._tell, slow=dispatchers)
        self._lock = threading.Lock()
        self._idle = threading.Condition(self._lock)
        self._in_flight = 0
        self._effects = Effects()
        self._settled_event = 0
        self._sequence: deque[Post] = deque()
        self._inbox: deque[Struct] = deque()

    def why_timed_orders(self) -> str | None:
        return why_reckoning(self._roster.plan)

    def start(
        self,
        *,
        at: float,
        newest_event: int,
        active: frozenset[Name] | None = None,
        timed_orders: bool = True,
    ) -> None:
        """`active` is the sensors that real track reports as active. Deliver the unsettled events next."""
        self.now = at
        removed = self._roster.removed or UNSET
        self._outlet.report(replace(layout_report(self._roster.plan), at=at, removed=removed))
        posts = self._roster.opening(active or frozenset(), newest_event, timed_orders=timed_orders)
        if self._journal:
            for address, recorder in self._recorders.items():
                if record := recorder.news():
                    self._writer.keep(address, record)
        self._actors = {
            address: actor_class(rules).start(rules, self) for address, rules in self._roster.rules.items()
        }
        self._post(posts)

    def deliver(self, message: Struct, at: float = 0.0) -> None:
        """Hand on an event, or an operator's request with the plant's time. It never blocks."""
        with self._lock:
            self.now = max(self.now, at)
            self._inbox.append(message)
            self._admit()

    def rearrange(self, request: Put | Remove) -> str | None:
        """Why not. Or else it has stopped, with the change in its journal. Call it where `deliver` is."""
        if self._journal is None:
            return "This controller keeps no journal, and so cannot move a train."
        if not self.wait_until_idle(_IDLE_S):
            return "The controller is busy. Try again."
        try:
            records = rearranged(self._roster.plan, list(self._journal.records.values()), request)
        except NoJourneyError as error:
            return str(error)
        self.stop()
        try:
            self._journal.replace_all(records)
        except OSError as error:
            failure = f"The journal {self._journal.path} cannot be written: {error.strerror}."
            self.failed(failure)
            return failure
        return None

    def wait_until_idle(self, timeout_s: float) -> bool:
        """True once all that follows from the messages so far has reached the outlet."""
        with self._idle:
            idle = self._idle.wait_for(lambda: not self._in_flight, timeout_s)
        return idle and self._writer.wait_until_synced(timeout_s)

    def stop(self) -> None:
        for stopping in [actor.stop(block=False) for actor in self._actors.values()]:
            with suppress(pykka.Timeout):
                stopping.get(timeout=_STOP_S)
        self._writer.close()

    def handled(self, rules: Rules, posts: list[Post]) -> None:
        if self._journal and (record := self._recorders[rules.address].news()):
            self._writer.keep(rules.address, record)
        for to, message in posts:
            if to == PLANT:
                self._writer.command(rules.address, cast("Command", message))
            elif to == OBSERVERS:
                self._outlet.report(replace(cast("AlarmReport", message), at=self.now))
        if self.watched:
            for post in (post for post in posts if post.to != OBSERVERS):
                self._outlet.report(
                    log_report(rules.address, post, self.now, self._roster.plan.railway.units)
                )
        if report := self._commentators[rules.address].news(self.now):
            self._outlet.report(report)
        with self._lock:
            self._send([post for post in posts if post.to not in (PLANT, OBSERVERS)], rules.address)
            self._effects.handled(rules.address)
            self._in_flight -= 1
            self._turns.handled(rules.address)
            if self._sequence:
                self._turns.post(self._sequence.popleft())
            self._admit()

    def failed(self, why: str) -> None:
        self._outlet.failed(why)

    def _admit(self) -> None:
        while self._inbox and not (self._lockstep and self._in_flight):
            message = self._inbox.popleft()
            posts = self._roster.posts_for(message)
            if isinstance(message, Event):
                self.now = max(self.now, message.at)
            self._send(posts)
            if isinstance(message, Event):
                self._effects.newest_event = message.number
                if report := plant_report(message):
                    self._outlet.report(report)
            if self.watched:
                sender = PLANT if isinstance(message, Event) else "operator"
                for post in posts:
                    self._outlet.report(log_report(sender, post, self.now, self._roster.plan.railway.units))
        if (complete := self._effects.complete) > self._settled_event:
            self._settled_event = complete
            self._writer.handled(complete)
        if not self._in_flight:
            self._idle.notify_all()

    def _post(self, posts: list[Post]) -> None:
        """Under the lock, no actor's reply can overtake another actor's message."""
        with self._lock:
            self._send(posts)

    def _send(self, posts: list[Post], sender: str | None = None) -> None:
        """One actor's posts go out together, so all sections get the dispatcher's requests in one order."""
        for post in posts:
            self._in_flight += 1
            self._effects.posted(post.to, sender)
            if self._lockstep and self._in_flight > 1:
                self._sequence.append(post)
            else:
                self._turns.post(post)

    def _tell(self, post: Post) -> None:
        # A dead actor has been reported already. Its message stays in flight, so no later event is settled.
        with suppress(pykka.ActorDeadError):
            self._actors[post.to].tell(post.message)
