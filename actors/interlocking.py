"""All of a railway's rules on the caller's thread. Messages are handled in the order they were posted."""

from collections import deque
from collections.abc import Callable, Iterable
from typing import cast

from msgspec import Struct

from actors.journal.records import Record, Recorder
from actors.messages import OBSERVERS, PLANT, Post
from actors.roster import Roster, RuleClasses
from bus.messages import Command, Event
from bus.wire.reports import AlarmReport
from track.model.names import Name
from track.planning.plan import Plan


class Interlocking:
    """For tests and the verifier: the controller, less its threads and its file."""

    def __init__(
        self,
        plan: Plan,
        *,
        records: Iterable[Record] = (),
        keep: Callable[[Record], None] | None = None,
        rule_classes: RuleClasses | None = None,
    ) -> None:
        """It resumes from `records`, and gives `keep` each record that a journal would get."""
        self.roster = Roster(plan, records, rule_classes)
        self.alarms: dict[str, AlarmReport] = {}
        self._keep = keep
        self._recorders = {address: Recorder(rules) for address, rules in self.roster.rules.items() if keep}
        self._now = 0.0

    def start(
        self, *, at: float = 0.0, newest_event: int = 0, active: frozenset[Name] = frozenset()
    ) -> list[Command]:
        self._now = at
        return self._run(self.roster.opening(active, newest_event))

    def deliver(self, message: Struct, at: float = 0.0) -> list[Command]:
        """Handle an event, or an operator's request at the plant's time, with all that follows from it."""
        self._now = max(self._now, message.at if isinstance(message, Event) else at)
        return self._run(self.roster.posts_for(message))

    def _run(self, posts: list[Post]) -> list[Command]:
        commands: list[Command] = []
        pending, rules = deque(posts), self.roster.rules
        while pending:
            to, message = pending.popleft()
            if to == PLANT:
                commands.append(cast("Command", message))
            elif to == OBSERVERS:
                self._note(cast("AlarmReport", message))
            else:
                pending += rules[to].handle(message, self._now)
                if self._keep and (record := self._recorders[to].news()):
                    self._keep(record)
        return commands

    def _note(self, alarm: AlarmReport) -> None:
        if alarm.raised:
            self.alarms[alarm.alarm] = alarm
        else:
            self.alarms.pop(alarm.alarm, None)
