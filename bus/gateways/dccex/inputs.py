"""The command station's inputs: track sensors, and the contacts that give a switch its feedback. No I/O."""

import math
from collections.abc import Iterator

from track.grid import Cell, Position
from track.hardware import Address, Hardware

_SETTLE_S = 0.1
"""A contact bounces as it closes, and that must not look like a switch that arrives and leaves again."""


class Inputs:
    def __init__(self, hardware: Hardware) -> None:
        self._hardware = hardware
        self.sensor_cells = {wiring.address: cell for cell, wiring in hardware.sensors.items()}
        self._contacts = {
            cell: wiring.contacts for cell, wiring in hardware.switches.items() if wiring.feedback
        }
        self._wirings = [*hardware.sensors.values()]
        self._wirings += [contact for contacts in self._contacts.values() for contact in contacts.values()]
        self.readings: dict[Address, bool] = {}
        self._positions: dict[Cell, tuple[Position | None, float]] = {}
        """What the contacts say, and when to tell."""

    def definitions(self) -> list[str]:
        return [f"<S {it.address} {it.pin} {it.pullup:d}>" for it in self._wirings if it.pin is not None]

    def missing(self) -> list[Address]:
        return [wiring.address for wiring in self._wirings if wiring.address not in self.readings]

    def switch_news(self, now_s: float) -> Iterator[tuple[Cell, Position | None]]:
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
