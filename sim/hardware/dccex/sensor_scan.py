"""The station's sensors, on its own pins and on the two I/O expanders that the firmware expects."""

from dataclasses import dataclass, replace

EXPANDERS = {0x20: range(164, 180), 0x21: range(180, 196)}
"""The pins at each I2C address."""


@dataclass
class _Sensor:
    pin: int
    pullup: int
    input: bool = False
    active: bool = False


class Sensors:
    def __init__(self) -> None:
        self.low_pins: set[int] = set()
        self.unplugged: set[int] = set()
        """The I2C addresses of the expanders that do not answer."""
        self._saved: dict[int, _Sensor] = {}
        self.restart()

    def restart(self) -> None:
        self._defined = {number: _Sensor(it.pin, it.pullup) for number, it in self._saved.items()}
        self._offline = set(self.unplugged)
        self._last_read = {it.pin: False for it in self._defined.values()}
        """For each pin that has been used since the start."""

    def save(self) -> int:
        self._saved = {number: replace(sensor) for number, sensor in self._defined.items()}
        return len(self._saved)

    def define(self, number: int, pin: int, pullup: int) -> None:
        self.delete(number)
        self._defined[number] = _Sensor(pin, pullup)
        self._last_read.setdefault(pin, False)

    def delete(self, number: int) -> bool:
        return self._defined.pop(number, None) is not None

    def notice_failures(self) -> list[str]:
        """An expander that has failed once is not asked again until a restart."""
        failed = sorted(self.unplugged - self._offline)
        self._offline.update(failed)
        return [f"<* MCP23017 I2C:{it:#x} Error:2 No response from device (address NAK) *>" for it in failed]

    def scan(self) -> list[str]:
        """The reports of what has changed."""
        newest_on = {sensor.pin: sensor for sensor in self._defined.values()}
        for address, pins in EXPANDERS.items():
            # An expander tells only of changes, and only the sensor that was defined last on that pin.
            for pin in self._last_read.keys() & pins:
                low = pin in self.low_pins and address not in self._offline
                if low != self._last_read[pin] and pin in newest_on:
                    newest_on[pin].input = low
                self._last_read[pin] = low
        lines = []
        for number, sensor in self._defined.items():
            if not any(sensor.pin in pins for pins in EXPANDERS.values()):
                sensor.input = sensor.pin in self.low_pins
            if sensor.active != sensor.input:
                sensor.active = sensor.input
                lines.append(_state_line(number, sensor))
        return lines

    def state_lines(self) -> list[str]:
        return [_state_line(*item) for item in reversed(self._defined.items())]

    def definition_lines(self) -> list[str]:
        return [f"<Q {number} {it.pin} {it.pullup}>" for number, it in reversed(self._defined.items())]

    def device_lines(self) -> list[str]:
        return ["<* Arduino Vpins:2-69 *>"] + [
            f"<* MCP23017 I2C:{address:#x} Configured on Vpins:{pins[0]}-{pins[-1]} "
            f"{'OFFLINE' * (address in self._offline)} *>"
            for address, pins in EXPANDERS.items()
        ]


def _state_line(number: int, sensor: _Sensor) -> str:
    return f"<{'Q' if sensor.active else 'q'} {number}>"
