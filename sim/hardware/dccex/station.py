"""The commands of DCC-EX 5.6.0 on a Mega, with its silences. No I/O; time passes when it is told to.

It is written from recordings of the firmware, and shares no code with the gateway that it tests.
"""

import re
from dataclasses import dataclass, replace
from typing import TypeVar

from sim.hardware.dccex.bootloader import Bootloader
from sim.hardware.dccex.outputs import Outputs
from sim.hardware.dccex.ports import Port
from sim.hardware.dccex.sensor_scan import Sensors

_BANNER = "<iDCC-EX V-5.6.0 / MEGA / STANDARD_MOTOR_SHIELD G-master-202605011818Z>"
_SLOTS = 50
_FORWARD, _EMERGENCY = 128, 1

_Value = int | str
_Lines = list[str] | None
"""What goes to the sender alone. None is a refusal."""
_P = TypeVar("_P", bound=Port)


@dataclass
class _Slot:
    speed_byte: int = _FORWARD
    functions: int = 0


@dataclass
class _Turnout:
    accessory: int | None
    thrown: bool
    pin: int | None = None


class CommandStation:
    def __init__(self) -> None:
        self.sensors, self.outputs, self._bootloader = Sensors(), Outputs(), Bootloader()
        self.hidden_turnouts: set[int] = set()
        """Those that the owner's script keeps off the throttles' lists."""
        self.accessory_packets: list[tuple[int, bool]] = []
        """Address and "thrown" of each that has reached the track. Whoever plays the track empties it."""
        self._ports: list[Port] = []
        self._saved_turnouts: dict[int, _Turnout] = {}
        self.restart()

    def connect(self, kind: type[_P]) -> _P:
        port = kind(self.obey, self._bootloader)
        self._ports.append(port)
        return port

    def disconnect(self, port: Port) -> None:
        """The trains run on."""
        self._ports.remove(port)

    def reset(self) -> None:
        """What the reset button does, and opening the USB port. The firmware starts after the bootloader."""
        self._forget_all()
        self._bootloader.start()

    def restart(self) -> None:
        """The firmware starts."""
        self._forget_all()
        self._diagnose("<* License GPLv3 fsf.org (c) dcc-ex.com *>")
        self._diagnose("<* Scanning I2C bus for devices...", "  No I2C Devices found", "*>")
        for line in (*self.outputs.role_lines(), _BANNER):
            self._broadcast(line, *self.outputs.power_lines())

    def _forget_all(self) -> None:
        self._paused = False
        self._slots: dict[int, _Slot] = {}
        self._turnouts = {
            number: replace(turnout, thrown=turnout.pin is None)
            for number, turnout in self._saved_turnouts.items()
        }
        self.sensors.restart()
        self.outputs.restart()

    def pass_time(self, seconds: float) -> None:
        self.outputs.surge_s -= seconds
        if self._bootloader.pass_time(seconds):
            self.restart()

    def short_circuit(self) -> None:
        """It lasts until `outputs.shorted` is cleared, and then the trains get their old speeds back."""
        self.outputs.shorted = True
        self._diagnose(
            "<* TRACK A POWER OVERLOAD 1831mA (max 1497mA) detected after  100msec. Pause   40msec *>"
        )

    def scan(self) -> None:
        if not self._bootloader.is_running:
            self._diagnose(*self.sensors.notice_failures())
            self._broadcast(*self.sensors.scan())

    def step_of(self, cab: int) -> int | None:
        """What the decoder is told, negative in reverse. None if it must stop at once."""
        forward, code = divmod(self._slots.get(cab, _Slot()).speed_byte, _FORWARD)
        if code == _EMERGENCY or self._paused or not self.outputs.reach_the_layout:
            return None
        return max(0, code - 1) * (1 if forward else -1)

    def functions_of(self, cab: int) -> set[int]:
        """Those that the decoder is told to have on."""
        return {number for number in range(32) if self._slots.get(cab, _Slot()).functions >> number & 1}

    def obey(self, command: str, port: Port) -> None:
        opcode, words = command.lstrip(" ")[:1], command.lstrip(" ")[1:].split(" ")
        handler = {
            "t": self._throttle, "F": self._function, "-": self._forget, "!": self._stop,
            "T": self._turnout, "a": self._accessory, "S": self._sensor, "J": self._query,
            "0": self._power_off, "1": self._power_on, "=": self._role, "D": self._debug,
        }.get(opcode)  # fmt: skip
        words = [word for word in words if word]
        lines = None
        if all(re.fullmatch(r"-?[0-9]{1,20}|[A-Za-z_]+", word) for word in words):
            values = [_value(word) for word in words]
            lines = handler(values) if handler else self._plain(opcode, port)
        port.print(*(["<X>"] if lines is None else lines))

    def _plain(self, opcode: str, port: Port) -> _Lines:
        match opcode:
            case "#":
                return [f"<# {_SLOTS}>"]
            case "Q":
                return self.sensors.state_lines()
            case "s":
                port.print(_BANNER)
                self._broadcast(*self.outputs.power_lines())
                return [*self._turnout_lines(), *self.sensors.state_lines()]
            case "E":
                self._saved_turnouts = {number: replace(it) for number, it in self._turnouts.items()}
                return [f"<e {len(self._turnouts)} {self.sensors.save()} 0>"]
        return None

    def _debug(self, values: list[_Value]) -> _Lines:
        if values != ["HAL", "SHOW"]:
            return None
        self._diagnose(*self.sensors.device_lines())
        return []

    # Power.

    def _role(self, values: list[_Value]) -> _Lines:
        match values:
            case []:
                return self.outputs.role_lines()
            case ["A" | "B" as letter, "MAIN" | "PROG" as role]:
                output = self.outputs.by_letter[str(letter)]
                output.on &= output.role == role
                output.role = str(role)
                self._broadcast(f"<= {letter} {role}>", *self.outputs.power_lines())
                return []
        return None

    def _power_on(self, values: list[_Value]) -> _Lines:
        return self._set_power(values, True)

    def _power_off(self, values: list[_Value]) -> _Lines:
        return self._set_power(values, False)

    def _set_power(self, values: list[_Value], on: bool) -> _Lines:
        if values not in ([], ["MAIN"], ["PROG"], ["A"], ["B"]):
            return None
        if self.outputs.switch("".join(map(str, values)), on):
            self._broadcast(*self.outputs.power_lines())
            self._diagnose(f'<@ 0 2 "PWR {"On" if on else "Off"}">')
        return []

    # Locomotives.

    def _throttle(self, values: list[_Value]) -> _Lines:
        match [ord(value) if isinstance(value, str) and len(value) == 1 else value for value in values]:
            case [int(cab)] if cab in self._slots:
                self._announce(cab)
                return []
            case [int(cab)]:
                return [f"<l {cab} -1 128 0>"]
            case [int(register), int(cab), int(step), int(forward)]:
                return (
                    None
                    if self._throttle([cab, step, forward]) is None
                    else [f"<T {register} {step} {forward}>"]
                )
            case [0, -1, 0 | 1]:
                return self._stop([])
            case [int(cab), int(step), int(forward)] if -1 <= step <= 126 and forward in (0, 1):
                code = {-1: _EMERGENCY, 0: 0}.get(step, step + 1)
                return self._change(cab, speed_byte=forward * _FORWARD + code)
        return None

    def _function(self, values: list[_Value]) -> _Lines:
        match values:
            case [int(cab), int(number), int(on)] if 0 <= number < 32 and on in (0, 1):
                others = self._slots.get(cab, _Slot()).functions & ~(1 << number)
                return self._change(cab, functions=others | on << number)
        return None

    def _change(self, cab: int, **changes: int) -> _Lines:
        if not 1 <= cab <= 10239 or (cab not in self._slots and len(self._slots) == _SLOTS):
            return None
        before = self._slots.get(cab, _Slot())
        self._slots[cab] = replace(before, **changes)
        if self._slots[cab] != before:
            self._announce(cab)
        return []

    def _forget(self, values: list[_Value]) -> _Lines:
        for cab in [cab for cab in reversed(self._slots) if values in ([], [cab])]:
            del self._slots[cab]
            self._broadcast(f"<l {cab} 0 1 0>", f"<- {cab}>")
        return []

    def _stop(self, values: list[_Value]) -> _Lines:
        if not values:
            for cab, slot in reversed(self._slots.items()):
                slot.speed_byte = slot.speed_byte & _FORWARD | _EMERGENCY
                self._announce(cab)
        elif values == ["Q"]:
            return ["<!PAUSED>" if self._paused else "<!RESUMED>"]
        elif values not in (["P"], ["R"]):
            return None
        elif self._paused != (values == ["P"]):
            self._paused = not self._paused
            word = "PAUSED" if self._paused else "RESUMED"
            self._broadcast(f"<!{word}>")
            self._diagnose(f"HmESTOP {word}")
        return []

    def _announce(self, cab: int) -> None:
        self._broadcast(f"<l {cab} 0 {self._slots[cab].speed_byte} {self._slots[cab].functions}>")

    # Turnouts and sensors.

    def _turnout(self, values: list[_Value]) -> _Lines:
        match values:
            case []:
                return self._turnout_lines() or None
            case [int(number)]:
                return ["<O>"] if self._turnouts.pop(number, None) else None
            case [int(number), "X"] if number in self._turnouts:
                return _definition_lines(number, self._turnouts[number])
            case [int(number), 0 | 1 | "C" | "T" as state] if number in self._turnouts:
                turnout, thrown = self._turnouts[number], state in (1, "T")
                self._send_accessory(turnout.accessory, thrown)
                if turnout.thrown != thrown:
                    turnout.thrown = thrown
                    self._broadcast(f"<H {number} {thrown:d}>")
                return []
            case [int(number), "DCC", *address] if (accessory := _linear(address)) is not None:
                self._turnouts.setdefault(number, _Turnout(accessory, thrown=True)).accessory = accessory
                return ["<O>"]
            case [int(number), "VPIN", int(pin)]:
                self._turnouts[number] = _Turnout(None, thrown=False, pin=pin)
                return ["<O>"]
        return None

    def _turnout_lines(self) -> list[str]:
        return [f"<H {number} {self._turnouts[number].thrown:d}>" for number in self._listed_turnouts()]

    def _listed_turnouts(self) -> list[int]:
        return [number for number in self._turnouts if number not in self.hidden_turnouts]

    def _accessory(self, values: list[_Value]) -> _Lines:
        accessory = _linear(values[:-1])
        if accessory is None or values[-1] not in (0, 1):
            return None
        self._send_accessory(accessory, values[-1] == 1)
        return []

    def _send_accessory(self, accessory: int | None, thrown: bool) -> None:
        if accessory is not None and self.outputs.reach_the_layout:
            self.accessory_packets.append((accessory, thrown))

    def _sensor(self, values: list[_Value]) -> _Lines:
        match values:
            case []:
                return self.sensors.definition_lines()
            case [int(number)]:
                return ["<O>"] if self.sensors.delete(number) else None
            case [int(number), int(pin), int(pullup)]:
                self.sensors.define(number, pin, pullup)
                return ["<O>"]
        return None

    def _query(self, values: list[_Value]) -> _Lines:
        match values:
            case ["I"]:
                return [self.outputs.current_line()]
            case ["T"]:
                return ["<jT" + "".join(f" {number}" for number in self._listed_turnouts()) + ">"]
            case ["T", int(number)] if number in self._listed_turnouts():
                return [f'<jT {number} {"T" if self._turnouts[number].thrown else "C"} "">']
            case ["T", int(number)]:
                return [f"<jT {number} X>"]
        return None

    def _broadcast(self, *lines: str) -> None:
        for port in self._ports:
            port.print(*lines)

    def _diagnose(self, *lines: str) -> None:
        for port in self._ports:
            if port.hears_diagnostics:
                port.print(*lines)


def _value(word: str) -> _Value:
    """Numbers wrap at 16 bits."""
    return (int(word) + 0x8000) % 0x10000 - 0x8000 if word[-1].isdigit() else word.upper()


def _linear(address: list[_Value]) -> int | None:
    match address:
        case [int(linear)] if 1 <= linear <= 2044:
            return linear
        case [int(decoder), int(output)] if 0 <= decoder <= 511 and 0 <= output <= 3:
            return (decoder - 1) * 4 + output + 1
    return None


def _definition_lines(number: int, turnout: _Turnout) -> list[str]:
    if turnout.accessory is None:
        return [f"<H {number} VPIN {turnout.pin} {turnout.thrown:d}>"]
    decoder, output = divmod(turnout.accessory + 3, 4)
    return [f"<H {number} {kind}{decoder} {output} {turnout.thrown:d}>" for kind in ("DCC ", "")]
