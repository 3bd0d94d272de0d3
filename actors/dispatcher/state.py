"""What a dispatcher remembers between messages."""

from typing import NamedTuple

from msgspec import Struct

from actors.messages import (
    Blocked,
)
from track.planning import sections
from track.planning.journeys import Move, Stage
from track.planning.shunting import Rota


class Claim(NamedTuple):
    """A train is in a section, or in its queue."""

    section: sections.Section
    train: int
    along: bool


class Waiter(Struct, frozen=True):
    train: int
    passed_over: float = 0.0
    told: Blocked | None = None


class DispatcherState(Struct):
    stages: tuple[Stage, ...]
    ceilings: tuple[int, ...]
    claims: tuple[Claim, ...] = ()
    """Oldest first."""
    waiters: tuple[Waiter, ...] = ()
    """Oldest first."""
    standing: frozenset[int] = frozenset()
    promised: tuple[Move, ...] = ()
    """Moves that end the wait of a train that has been passed over too often. No grant may spoil them."""
    rota: Rota = ()
    """Where trains take turns: their stages after the promised moves."""
