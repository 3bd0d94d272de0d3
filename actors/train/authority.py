"""What a train holds along its route, and how far that lets it go."""

from collections.abc import Iterable

from msgspec import Struct
from msgspec.structs import replace

from actors.messages import Grant, Token
from track.model.graph import Length, Position
from track.model.names import Name
from track.planning.berths import Passage


class Holding(Struct, frozen=True):
    """A token, and the part of the route that it is for."""

    token: Token
    along: bool
    start: Length
    end: Length
    gate: Length
    leader: int | None = None
    allowed: Length | None = None
    """While there is a leader: how far into the section the train may go. None keeps it outside."""
    watched: bool | None = None
    told: Length | None = None
    """The last tail that the section was told of."""

    @classmethod
    def of(cls, passage: Passage, grant: Grant) -> "Holding":
        return cls(grant.token, passage.along, passage.start, passage.end, passage.gate, grant.leader)

    @property
    def limit(self) -> Length | None:
        if self.leader is None:
            return None
        return self.gate if self.allowed is None else max(self.gate, self.start + self.allowed)

    def shifted(self, by: Length) -> "Holding":
        return replace(self, start=self.start - by, end=self.end - by, gate=self.gate - by)

    def turned(self, route_start: Length) -> "Holding":
        start, end = route_start - self.end, route_start - self.start
        return replace(self, along=not self.along, start=start, end=end, gate=start)


class Unset(Struct, frozen=True):
    """A switch on the route that has not confirmed."""

    switch: Name
    position: Position
    token: Token
    start: Length
    gate: Length
    """Where the train must stop until it has."""
    repeat: int = 0
    """As in `SetSwitch`."""
    was_set: bool = False
    """It had confirmed before a stop. The train stands until it has done so again."""

    def shifted(self, by: Length) -> "Unset":
        return replace(self, start=self.start - by, gate=self.gate - by)


def nearest_limit(holdings: Iterable[Holding], switches: Iterable[Unset]) -> Length | None:
    """The first place short of the route's end that the train may not pass yet."""
    nearest = None
    for holding in holdings:
        if holding.leader is not None and (limit := holding.limit) is not None:
            nearest = limit if nearest is None else min(nearest, limit)
    for switch in switches:
        nearest = switch.gate if nearest is None else min(nearest, switch.gate)
    return nearest
