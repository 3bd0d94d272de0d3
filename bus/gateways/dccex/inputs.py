"""The command station's inputs: track sensors, and the contacts that give a switch its feedback. No I/O."""

import math
from collections import Counter
from collections.abc import Iterator

from bus.gateways.dccex.expanders import FIRST_EXPANDER_PIN, Expanders
from bus.gateways.dccex.replies import Input, InputDefinition
from track.model.graph import Position
from track.model.hardware import Address, Hardware
from track.model.names import Name

_SETTLE_S = 0.1
"""A contact bounces as it closes, and that must not look like a switch that arrives and leaves again."""
_MAX_LISTS = 2
"""One report may be lost on the line, but a sensor that two lists in a row leave out has been deleted."""


class Inputs:
    def __init__(self, hardware: Hardware, expanders: Expanders) -> None:
        self._hardware, self._expanders = hardware, expanders
        self.sensor_names = {wiring.address: name for name, wiring in hardware.sensors.items()}
        self._contacts = {
            name: wiring.contacts for name, wiring in hardware.switches.items() if wiring.feedback
        }
        self._wirings = [*hardware.sensors.values()]
        self._wirings += [contact for contacts in self._contacts.values() for contact in contacts.values()]
        self.readings: dict[Address, bool] = {}
        self._lists_since: Counter[Address] = Counter()
        """How many lists of all sensors have ended since each was last heard."""
        self._found: dict[Address, InputDefinition] = {}
        self._clash: str | None = None
        self._positions: dict[Name, tuple[Position | None, float]] = {}
        """What the contacts say, and when to tell."""

    def hear_definition(self, reply: InputDefinition) -> None:
        self._found[reply.id] = reply
        self._expanders.place_sensor(reply.id, reply.pin)

    def definitions(self) -> list[str]:
        """Only what the station lacks, once it has listed what it has.

        An expander reports only changes. So a new sensor on a pin that is already in use reads clear, however
        long a train stands on it.
        """
        commands = []
        for wiring in self._wirings:
            found = self._found.get(wiring.address)
            if wiring.pin is None or (found and (found.pin, found.pullup) == (wiring.pin, wiring.pullup)):
                continue
            user = next((it for it in self._found.values() if it.pin == wiring.pin), None)
            if user and wiring.pin >= FIRST_EXPANDER_PIN:
                self._clash = (
                    f"The command station already has pin {user.pin} as sensor {user.id} with pullup = "
                    f"{str(user.pullup).lower()}, and would misread it if it were defined again. Give sensor "
                    f"{wiring.address} that address and pullup, or restart the station without that sensor."
                )
            else:
                commands.append(f"<S {wiring.address} {wiring.pin} {wiring.pullup:d}>")
                self._expanders.place_sensor(wiring.address, wiring.pin)
        return commands

    def hear(self, reply: Input) -> None:
        self._lists_since[reply.id] = 0
        # What a failed expander says is no reading, and must not release any track.
        if reply.id not in self.readings or not self._expanders.has_failed(reply.id):
            self.readings[reply.id] = reply.active

    def end_list(self) -> None:
        self._lists_since.update(self.readings.keys())

    def problem(self) -> str | None:
        missing = [
            str(it.address)
            for it in self._wirings
            if it.address not in self.readings or self._lists_since[it.address] > _MAX_LISTS
        ]
        if self._clash or not missing:
            return self._clash
        return (
            f"The command station has no sensor {', '.join(missing)}. Give its pin, or define it there. "
            "If it was deleted during the run, restart the station."
        )

    def switch_news(self, now_s: float) -> Iterator[tuple[Name, Position | None]]:
        """Each change once: a departure at once, and an arrival when it has settled."""
        for switch, contacts in self._contacts.items():
            made = [side for side, it in contacts.items() if self.readings[it.address] != it.inverted]
            position = made[0] if len(made) == 1 else None
            if switch not in self._positions or self._positions[switch][0] != position:
                self._positions[switch] = (
                    position,
                    now_s + (_SETTLE_S / self._hardware.rate if position else 0),
                )
            if self._positions[switch][1] <= now_s:
                self._positions[switch] = position, math.inf
                yield switch, position
