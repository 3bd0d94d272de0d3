"""The switches that are turnouts of the station's own, which other throttles can move. No I/O.

The station knows only what a turnout was last told. That never confirms a throw, but it can contradict one.
"""

from collections.abc import Container, Iterator

from bus.gateways.dccex import replies
from track.model.graph import Position
from track.model.hardware import Address, Hardware
from track.model.names import Name


class Turnouts:
    def __init__(self, hardware: Hardware) -> None:
        self._wirings = {name: wiring for name, wiring in hardware.switches.items() if wiring.defined}
        self._switches: dict[Address, Name] = {wiring.address: name for name, wiring in self._wirings.items()}
        self._known: set[Address] = set()
        self._ordered: dict[Name, Position] = {}
        self._said: dict[Name, Position] = {}
        """What the station has said since our last order, or else that order."""
        self._astray: set[Name] = set()
        self._told: dict[Name, Position | None] = {}
        """The last news of each switch that has ever been astray."""
        self._may_be_default: set[Name] = set()

    def survey(self) -> list[str]:
        """The queries for a new connection. Only the second finds a hidden turnout."""
        self._known.clear()
        return [f"<JT {address}><T {address} X>" for address in self._switches]

    def missing(self) -> list[Address]:
        return [address for address in self._switches if address not in self._known]

    def order(self, switch: Name, position: Position) -> None:
        if switch in self._wirings:
            self._ordered[switch] = self._said[switch] = position
            self._astray.discard(switch)
            self._may_be_default.discard(switch)

    def hear_definition(self, reply: replies.TurnoutDefinition) -> None:
        self._known.add(reply.id)
        switch = self._switches.get(reply.id)
        if switch is None:
            return
        # A restart moves a servo or a pin, and the station says where to. But it sends a DCC decoder nothing,
        # and calls it thrown whatever it was. A restart can also pass unseen while the link is down.
        if reply.pin is None and reply.thrown:
            self._may_be_default.add(switch)
        self.hear_state(replies.Turnout(reply.id, reply.thrown))

    def hear_listed(self, reply: replies.TurnoutListed) -> None:
        self._known.add(reply.id)

    def hear_state(self, reply: replies.Turnout) -> None:
        switch = self._switches.get(reply.id)
        if switch is not None and not (reply.thrown and switch in self._may_be_default):
            self._may_be_default.discard(switch)
            self._said[switch] = self._wirings[switch].position_when(reply.thrown)

    def newly_astray(self, unanswered: Container[Name]) -> list[Name]:
        """`unanswered` are those whose orders the station may not have dealt with yet."""
        astray = {it for it, position in self._ordered.items() if self._said[it] != position}
        astray = {it for it in astray if it not in unanswered}
        new, self._astray = astray - self._astray, astray
        for switch in new:
            # Contacts know better, and speak for themselves.
            if not self._wirings[switch].feedback:
                self._told.setdefault(switch, None)
        return sorted(new)

    def switch_news(self, moving: Container[Name]) -> Iterator[tuple[Name, Position | None]]:
        """The kit remembers a contradiction, so it must hear of every later move of that switch too."""
        for switch, told in self._told.items():
            position = None if switch in moving else self._said[switch]
            if position != told:
                self._told[switch] = position
                yield switch, position
