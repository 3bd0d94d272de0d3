"""A disk that takes its time, and loses what it had not synced when the controller dies."""

import math
from random import Random

from actors.journal.records import Record


class Disk:
    """As in `actors.journal.writer`, all the records that have gathered go in one sync."""

    def __init__(self, journal: dict[str, Record], dice: Random) -> None:
        """`journal` is what a new controller will read."""
        self.synced = 0
        """How many records are safe."""
        self.due_s = math.inf
        """When the sync under way ends."""
        self._journal, self._dice = journal, dice
        self._syncing: list[Record] = []
        self._unwritten: list[Record] = []

    def write(self, record: Record) -> None:
        self._unwritten.append(record)

    def advance(self, now_s: float, longest_s: float) -> None:
        while self.due_s <= now_s or (self._unwritten and not self._syncing):
            self._store(self._syncing)
            self._syncing, self._unwritten = self._unwritten, []
            self.due_s = now_s + self._dice.random() * longest_s if self._syncing else math.inf

    def cut_power(self) -> None:
        """The append under way is torn at any record."""
        self._store(self._syncing[: self._dice.randint(0, len(self._syncing))])

    def _store(self, records: list[Record]) -> None:
        self._journal.update((record.key, record) for record in records)
        self.synced += len(records)
