"""Keeps a detector occupied while the track may have no power. No I/O; times are wall seconds.

Most detectors sense current, so without power they all read clear, whatever stands on them.
"""

import math
from collections.abc import Container

from track.model.names import Name


class Detectors:
    def __init__(self, names: Container[Name], hold_off_s: float) -> None:
        self._names, self._hold_off_s = names, hold_off_s
        self._now_s = 0.0
        self._believed_from_s = math.inf
        self._cleared_s: dict[Name, float] = {}
        self._held: set[Name] = set()
        """Those that read clear, and still count as occupied."""

    @property
    def are_believed(self) -> bool:
        return self._now_s >= self._believed_from_s

    def believe_from(self, from_s: float) -> None:
        self._believed_from_s = from_s

    def counts_as_active(self, sensor: Name, active: bool) -> bool:
        """Give it each reading of a sensor that counts as active so far."""
        if active:
            self._held.discard(sensor)
        elif sensor in self._names and not self.are_believed:
            self._held.add(sensor)
        elif sensor in self._names:
            self._cleared_s[sensor] = self._now_s
        return active or sensor in self._held

    def just_cleared(self) -> list[Name]:
        """Those whose hold-off has not run out. A power cut shows here before the track tells of it."""
        cleared_s, self._cleared_s = self._cleared_s, {}
        return [name for name, at_s in cleared_s.items() if self._now_s - at_s < self._hold_off_s]

    def advance(self, now_s: float) -> list[Name]:
        """Those that have now proved to be clear."""
        self._now_s = now_s
        if not self._held or not self.are_believed:
            return []
        clear, self._held = sorted(self._held), set()
        return clear
