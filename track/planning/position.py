"""Where the trains of one network are, kept so that a question about one place costs the same on any."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

from track.planning.journeys import Move, Stage


class Position:
    """The stage of every train. No two of them have a lock in common."""

    def __init__(self, stages: Iterable[Stage]) -> None:
        self._stages = list(stages)
        self._index = {stage.locks: index for index, stage in enumerate(self._stages)}
        self.occupied = sum(self._index)

    def __iter__(self) -> Iterator[Stage]:
        return iter(self._stages)

    def copy(self) -> "Position":
        return Position(self)

    def at(self, locks: int) -> Stage | None:
        """The stage of the train that has just these locks."""
        return self._stages[self._index[locks]] if locks in self._index else None

    def is_clear(self, move: Move) -> bool:
        return is_clear(move, self.occupied)

    def make(self, move: Move) -> None:
        self._replace(move.origin, move.target)

    @contextmanager
    def after(self, moves: Sequence[Move]) -> Iterator[None]:
        """Within it, these moves count as made."""
        for move in moves:
            self.make(move)
        try:
            yield
        finally:
            for move in reversed(moves):
                self._replace(move.target, move.origin)

    def _replace(self, old: Stage, new: Stage) -> None:
        index = self._index[new.locks] = self._index.pop(old.locks)
        self._stages[index] = new
        self.occupied = self.occupied & ~old.locks | new.locks


def is_clear(move: Move, occupied: int) -> bool:
    """Whether a move can be made while trains, its own among them, are at stages with these locks."""
    others = occupied & ~move.origin.locks
    return not move.hop.locks & others and (not move.only_if or bool(move.only_if & others))
