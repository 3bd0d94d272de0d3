"""Takes the actors' records to the journal, and their commands to the plant once the journal covers them."""

import threading
from collections.abc import Callable
from typing import Protocol, cast

from actors.journal.file import Journal
from actors.journal.records import Record
from actors.journal.write_ahead import WriteAhead
from actors.messages import PLANT, Post
from bus.messages import Command

_CLOSE_S = 1.0


class PlantOutlet(Protocol):
    """It is called on several threads, and must never block."""

    def command(self, command: Command) -> None: ...

    def settled(self, event: int) -> None:
        """The events up to this number have had all their effects, and the journal has them."""

    def failed(self, why: str) -> None:
        """An actor has crashed, or the journal cannot be written. The controller must be replaced."""


class JournalWriter:
    """On real track it has a thread of its own, so that no actor ever waits for the disk.

    A simulator's journal need only outlive the process. It is written at once, and holds nothing back.
    """

    def __init__(
        self,
        journal: Journal | None,
        outlet: PlantOutlet,
        *,
        reaction_s: float,
        clock: Callable[[], float],
        tell: Callable[[list[Post]], None],
    ) -> None:
        """`clock` gives layout seconds, and `tell` takes posts to the actors."""
        self._journal, self._outlet, self._clock, self._tell = journal, outlet, clock, tell
        self._write_ahead = WriteAhead(reaction_s)
        self._changed = threading.Condition(threading.Lock())
        self._unwritten: list[Record] = []
        self._closing = False
        self._thread: threading.Thread | None = None
        if journal and journal.durable:
            self._thread = threading.Thread(target=self._run, args=[journal], name="journal", daemon=True)
            self._thread.start()

    def keep(self, address: str, record: Record) -> None:
        with self._changed:
            if self._thread:
                self._write_ahead.note_record(address, record)
                self._unwritten.append(record)
                self._changed.notify_all()
            elif self._journal:
                self._journal.append([record])

    def command(self, address: str, command: Command) -> None:
        if not self._thread:
            self._outlet.command(command)
            return
        with self._changed:
            for ready in self._write_ahead.note_command(address, command, self._clock()):
                self._outlet.command(ready)

    def handled(self, event: int) -> None:
        """The events up to this one have had all their effects."""
        with self._changed:
            self._write_ahead.note_handled(event)
            self._outlet.settled(self._write_ahead.settled)

    def wait_until_synced(self, timeout_s: float) -> bool:
        with self._changed:
            return self._changed.wait_for(lambda: self._write_ahead.is_synced, timeout_s)

    def close(self) -> None:
        with self._changed:
            self._closing = True
            self._changed.notify_all()
            if self._journal and not self._thread:
                self._journal.close()
        if self._thread:
            self._thread.join(_CLOSE_S)

    def _run(self, journal: Journal) -> None:
        try:
            while self._write_next(journal):
                pass
        except OSError as error:
            self._outlet.failed(f"The journal {journal.path} cannot be written: {error.strerror}.")
        finally:
            journal.close()

    def _write_next(self, journal: Journal) -> bool:
        """All that has gathered goes together, so a slow disk does not fall ever further behind."""
        with self._changed:
            self._changed.wait_for(lambda: self._unwritten or self._closing)
            records, self._unwritten, count = self._unwritten, [], self._write_ahead.written
        if not records:
            return False
        journal.append(records)
        with self._changed:
            posts = self._write_ahead.note_synced(count, self._clock())
            for post in (post for post in posts if post.to == PLANT):
                self._outlet.command(cast("Command", post.message))
            self._outlet.settled(self._write_ahead.settled)
            self._changed.notify_all()
        if for_actors := [post for post in posts if post.to != PLANT]:
            self._tell(for_actors)
        return True
