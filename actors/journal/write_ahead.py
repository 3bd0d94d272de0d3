"""Which commands must wait until the journal is on disk. No I/O, so that the verifier runs the same rules.

A power cut loses the records that have not been synced. What is left must still cover all that any train
has been allowed to do, so:

- An order to move waits for the record that gave the train its authority. It also waits for the train's
  last fix but one: the newest is synced while the train runs on, or a slow disk would stop it at each sensor.
- A turn or a throw waits for every record before it.
- An event counts as settled only when every record before it is on disk. The gateway keeps it until then.

Nothing that slows a train waits. If an order with a lower speed or an earlier end has to, a copy goes ahead
that answers no event, and so can only brake. Should the disk take longer than the reaction time, the gateway
stops the train.
"""

from collections import deque
from dataclasses import dataclass, field
from typing import NamedTuple

from msgspec import UNSET
from msgspec.structs import replace

from actors.journal.records import Record, TrainRecord
from actors.messages import PLANT, Delayed, Post
from bus.messages import Command, Drive, EmergencyStop, Throw, Turn


class _Waiting(NamedTuple):
    command: Command
    needed: int
    """The record that it waits for."""
    since_s: float


@dataclass
class _Sender:
    """One actor. Its commands stay in order. Records are counted from 1, over all actors."""

    waiting: deque[_Waiting] = field(default_factory=deque)
    record: TrainRecord | None = None
    needed: int = 0
    """The record that an order to move waits for."""
    newest_fix: int = 0
    in_force: Drive | None = None


class WriteAhead:
    """Times are layout seconds."""

    def __init__(self, reaction_s: float) -> None:
        self._reaction_s = reaction_s
        self.written = 0
        """How many records there have been."""
        self.settled = 0
        """The newest event whose effects are all on disk."""
        self._synced = 0
        self._senders: dict[str, _Sender] = {}
        self._settling: deque[tuple[int, int]] = deque()

    @property
    def is_synced(self) -> bool:
        return self._synced == self.written

    def note_record(self, address: str, record: Record) -> None:
        """The actor at `address` has made a record. Note it before the commands that came with it."""
        self.written += 1
        if not isinstance(record, TrainRecord):
            return
        sender = self._sender(address)
        before, sender.record = sender.record, record
        if before is None or record.authority != before.authority:
            sender.needed = self.written
        if before is None or record.position != before.position:
            sender.needed, sender.newest_fix = max(sender.needed, sender.newest_fix), self.written

    def note_command(self, address: str, command: Command, now_s: float) -> list[Command]:
        """Returns the commands that may go to the plant now."""
        if isinstance(command, EmergencyStop):
            return [command]
        sender, needed = self._sender(address), 0
        if isinstance(command, Turn | Throw):
            needed = self.written
        elif isinstance(command, Drive):
            needed = sender.needed if command.speed else 0
            if sender.waiting:
                sender.waiting = deque(_no_faster(command, it) for it in sender.waiting)
        sender.waiting.append(_Waiting(command, needed, now_s))
        ready = [it.command for it in self._take_ready(sender)]
        if sender.waiting and isinstance(command, Drive) and sender.in_force and sender.in_force.speed:
            brake = _within(command, sender.in_force)
            if brake != sender.in_force:
                sender.in_force = brake
                ready.append(brake)
        return ready

    def note_handled(self, event: int) -> None:
        """The events up to this one have had all their effects."""
        if self.is_synced:
            self.settled = max(self.settled, event)
        else:
            self._settling.append((self.written, event))

    def note_synced(self, count: int, now_s: float) -> list[Post]:
        """The first `count` records are on disk. Returns what may now go to the plant, and to trains."""
        self._synced = count
        while self._settling and self._settling[0][0] <= count:
            self.settled = max(self.settled, self._settling.popleft()[1])
        posts = []
        for address, sender in self._senders.items():
            if not sender.waiting:
                continue
            ready = self._take_ready(sender)
            posts += [Post(PLANT, it.command) for it in ready]
            if any(isinstance(it.command, Drive) and now_s - it.since_s > self._reaction_s for it in ready):
                posts.append(Post(address, Delayed()))
        return posts

    def _sender(self, address: str) -> _Sender:
        if address not in self._senders:
            self._senders[address] = _Sender()
        return self._senders[address]

    def _take_ready(self, sender: _Sender) -> list[_Waiting]:
        ready = []
        while sender.waiting and sender.waiting[0].needed <= self._synced:
            ready.append(sender.waiting.popleft())
            if isinstance(order := ready[-1].command, Drive):
                sender.in_force = order
        return ready


def _no_faster(newer: Drive, older: _Waiting) -> _Waiting:
    """An order that has waited must still answer its event, but must not undo a brake that overtook it."""
    if not isinstance(older.command, Drive):
        return older
    order = _within(newer, older.command)
    return _Waiting(order, older.needed if order.speed else 0, older.since_s)


def _within(newer: Drive, older: Drive) -> Drive:
    """The older order, with no more speed and no later end than the newer has."""
    speed = min(older.speed, newer.speed, key=abs) if older.speed * newer.speed > 0 else 0
    ends = (it.until for it in (older, newer) if it.until is not UNSET)
    return replace(older, speed=speed, until=min(ends, default=UNSET))
