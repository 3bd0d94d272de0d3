"""What a train holds along its route, and how far that lets it go."""

from collections.abc import Iterable

from msgspec import Struct
from msgspec.structs import replace

from actors.messages import Grant, Token
from track.grid import Cell, Position
from track.planning.berths import Passage


class Holding(Struct, frozen=True):
    """A token, and the part of the route that it is for."""

    token: Token
    along: bool
    start_px: int
    end_px: int
    gate_px: int
    leader: int | None = None
    allowed_px: int | None = None
    """While there is a leader: how far into the section the train may go. None keeps it outside."""
    watched: bool | None = None
    told_px: int | None = None
    """The last tail that the section was told of."""

    @classmethod
    def of(cls, passage: Passage, grant: Grant) -> "Holding":
        return cls(
            grant.token, passage.along, passage.start_px, passage.end_px, passage.gate_px, grant.leader
        )

    @property
    def limit_px(self) -> int | None:
        if self.leader is None:
            return None
        return self.gate_px if self.allowed_px is None else max(self.gate_px, self.start_px + self.allowed_px)

    def shifted(self, by_px: int) -> "Holding":
        return replace(
            self, start_px=self.start_px - by_px, end_px=self.end_px - by_px, gate_px=self.gate_px - by_px
        )

    def turned(self, route_start_px: int) -> "Holding":
        start_px, end_px = route_start_px - self.end_px, route_start_px - self.start_px
        return replace(self, along=not self.along, start_px=start_px, end_px=end_px, gate_px=start_px)


class Unset(Struct, frozen=True):
    """A switch on the route that has not confirmed."""

    switch: Cell
    position: Position
    token: Token
    px: int
    repeat: int = 0
    """As in `SetSwitch`."""
    was_set: bool = False
    """It had confirmed before a stop. The train stands until it has done so again."""


def nearest_limit_px(holdings: Iterable[Holding], switches: Iterable[Unset]) -> int | None:
    """The first place short of the route's end that the train may not pass yet."""
    limits = [limit for holding in holdings if (limit := holding.limit_px) is not None]
    limits += (switch.px for switch in switches)
    return min(limits, default=None)
