"""How a train's real speed compares with its table, from the distances and times between its fixes."""

from track.model.graph import Length
from track.planning.profile import Edge

_FIXES_KEPT = 4


class SpeedCheck:
    """It only says by how much a train is off. That it is off is shown by the reckoning."""

    def __init__(self) -> None:
        self._fixes: tuple[tuple[float, float], ...] = ()
        """The middle of each fix, and how far a train that keeps to its table had run by then."""
        self._slow_ratio: float | None = None
        self._fixes_since_slow = 0

    def note(self, edge: Edge, run: float) -> float:
        """Returns the real speed over the last few fixes, divided by that of the table."""
        middle = (edge.earliest + edge.latest) / 2
        place, before = self._fixes[0] if self._fixes else (middle, run)
        self._fixes = (*self._fixes, (middle, run))[-_FIXES_KEPT:]
        self._fixes_since_slow += 1
        return (middle - place) / (run - before) if run > before and middle > place else 1.0

    def confirms_slow(self, ratio: float) -> float | None:
        """The train was late at this fix. Once may be a stall, but twice running gives the higher ratio."""
        before = self._slow_ratio if self._fixes_since_slow <= _FIXES_KEPT else None
        self._slow_ratio, self._fixes_since_slow = ratio, 0
        self._fixes = self._fixes[-1:]
        return None if before is None else max(before, ratio)

    def shift(self, by: Length) -> None:
        self._fixes = tuple((place - by, run) for place, run in self._fixes)

    def forget(self) -> None:
        self._fixes = ()
