"""What a dispatcher asks of a look-ahead: whether a move leaves every train a way to go on."""

from collections.abc import Container
from typing import Protocol

from track.planning.journeys import Move, Stage
from track.planning.position import Position


class Lookahead(Protocol):
    """Answers for one network. It errs only by making a train wait."""

    can_reorder: bool
    """Moves that share no track may be made in either order."""
    looked_at: int
    """The locks on which the last answer of `permits` depended."""

    @property
    def is_lost(self) -> bool:
        """It knows no way on from where the trains are, so it may refuse every move until it has one."""

    def fork(self) -> "Lookahead":
        """One that knows what this one does, and learns on its own."""

    def knows(self, position: Position) -> bool:
        """Whether it was made for the journeys that these trains work."""

    def is_jammed(self, position: Position) -> bool:
        """Take up a position that no grant has led to, as after a restart. True if it is shown to jam."""

    def search_on(self, position: Position) -> None:
        """While it is lost, look for a way for a short time more."""

    def permits(self, position: Position, move: Move) -> bool:
        """`move` must be clear: no other train's stage is on its hop."""

    def granted(self) -> None:
        """The move that was last permitted has been made."""

    def make_way(self, position: Position, waiting: Stage, unless: Container[Stage]) -> list[Move]:
        """Moves that end with one by the train at `waiting`. They count as made from here on.

        There are none if one would have to start at a stage in `unless`.
        """
