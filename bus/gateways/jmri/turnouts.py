"""Follows the switches through JMRI's turnout table. No I/O.

Without feedback, JMRI knows only what a turnout was last told, by us or by anybody else. That never
confirms a throw. But it shows that the order has been passed on, and it can contradict one.
"""

from collections.abc import Iterator

from bus.gateways.jmri import messages
from track.model.graph import Position
from track.model.hardware import Hardware
from track.model.names import Name, the


class Turnouts:
    def __init__(self, hardware: Hardware) -> None:
        self._wirings = hardware.switches
        self._states: dict[Name, int] = {}
        self._ordered: dict[Name, Position] = {}
        """Only for switches without feedback. The kit watches the others."""
        self._awaited: dict[Name, int] = {}
        """The orders that JMRI's table does not show yet, each with the number of the ping behind it."""

    def position_of(self, switch: Name) -> Position | None:
        state = self._states.get(switch)
        is_known = state in (messages.THROWN, messages.CLOSED)
        return self._wirings[switch].position_when(state == messages.THROWN) if is_known else None

    def order(self, switch: Name, position: Position, ping: int) -> str:
        wiring = self._wirings[switch]
        if not wiring.feedback:
            self._ordered[switch], self._awaited[switch] = position, ping
        state = messages.THROWN if position == wiring.thrown else messages.CLOSED
        return messages.order("turnout", name=str(wiring.address), state=state)

    def await_again(self, switch: Name) -> None:
        self._awaited[switch] = 0

    def give_up(self) -> None:
        """The kit orders each unfinished throw again after a stop."""
        for switch in self._awaited:
            del self._ordered[switch]
        self._awaited.clear()

    def hear(self, switch: Name, state: int) -> bool:
        """Whether this is news. JMRI repeats a state whenever anything else about a turnout changes."""
        before, self._states[switch] = self._states.get(switch), state
        return state != before

    def arrivals(self, answered_pings: int) -> Iterator[tuple[Name, Position]]:
        for switch, ping in list(self._awaited.items()):
            if ping <= answered_pings and self.position_of(switch) == self._ordered[switch]:
                del self._awaited[switch]
                yield switch, self._ordered[switch]

    def is_astray(self, switch: Name) -> bool:
        is_set = switch in self._ordered and switch not in self._awaited
        return is_set and self.position_of(switch) != self._ordered[switch]

    def complaint(self, switch: Name) -> str:
        if self._states[switch] == messages.UNKNOWN:
            return f"JMRI no longer knows how {the('switch', switch)} lies. Check it, then resume."
        return f"Another throttle has moved {the('switch', switch)}. Set it back, then resume."

    def obstacles(self) -> list[str]:
        """After a restart, JMRI knows nothing of any turnout, though it has moved none."""
        astray = filter(self.is_astray, self._ordered)
        return [self.complaint(switch) for switch in astray if self._states[switch] != messages.UNKNOWN]
