"""What a DCC-EX command station says. No I/O, and no input makes it raise."""

import re
from collections.abc import Callable
from dataclasses import dataclass

_MAX_FRAME_CHARS = 8192
_FRAME = re.compile(r'<\*.*?\*>|<(?!\*)(?:[^<>"\n]|"[^"\n]*")*>', re.DOTALL)
_OVERLOAD = re.compile(r"<\* TRACK ([A-H]) (?:POWER OVERLOAD|FAULT PIN detected)")
_I2C_ADDRESS = re.compile(r"I2C: ?(\{[^}]*\}|0x[0-9a-f]+)", re.IGNORECASE)
_PINS = re.compile(r"Vpins[: ]([0-9]{1,5})-([0-9]{1,5})", re.IGNORECASE)
_COMPLAINT = re.compile(r"error|failed|not (?:detected|found|responding)", re.IGNORECASE)
_MAX_QUOTE_CHARS = 120
_NUMBER = r"(-?[0-9]{1,10})"


@dataclass(frozen=True)
class Marker:
    """The answer to `<#>`: everything sent before it has been dealt with."""


@dataclass(frozen=True)
class Banner:
    """The answer to `<s>`. Unasked, it means that the station has restarted."""


@dataclass(frozen=True)
class Starting:
    """The firmware's first words, which only the USB port gets. Its banner may be many seconds behind."""


@dataclass(frozen=True)
class Refused:
    pass


@dataclass(frozen=True)
class Paused:
    pass


@dataclass(frozen=True)
class Role:
    track: str
    is_main: bool


@dataclass(frozen=True)
class Power:
    on: bool
    track: str
    """A letter or a role. Empty means every track."""


@dataclass(frozen=True)
class Overload:
    tracks: frozenset[str]


@dataclass(frozen=True)
class Speed:
    """What was last asked of a locomotive, by anyone. It is never a measurement."""

    cab: int
    step: int
    """Negative in reverse. An emergency stop is 0."""


@dataclass(frozen=True)
class Input:
    id: int
    active: bool


@dataclass(frozen=True)
class Turnout:
    """What was last asked of a turnout, by anyone."""

    id: int
    thrown: bool


@dataclass(frozen=True)
class InputDefinition:
    id: int
    pin: int
    pullup: bool


@dataclass(frozen=True)
class TurnoutListed:
    """The station has this turnout, and shows it to throttles."""

    id: int


@dataclass(frozen=True)
class TurnoutDefinition:
    id: int
    pin: int | None
    """None unless the station moves it through a pin of its own or of an expander."""
    thrown: bool


@dataclass(frozen=True)
class Device:
    """One line of the answer to `<D HAL SHOW>`."""

    i2c_address: str
    """Empty if it has none."""
    pins: range
    offline: bool
    text: str


@dataclass(frozen=True)
class DeviceError:
    i2c_address: str
    text: str


Reply = (
    Marker | Banner | Starting | Refused | Paused | Role | Power | Overload | Speed | Input | InputDefinition
    | Turnout | TurnoutListed | TurnoutDefinition | Device | DeviceError
)  # fmt: skip


class ReplyReader:
    """Takes bytes in any pieces. Display text, stray lines and whatever else is unknown are skipped."""

    def __init__(self) -> None:
        self._rest = ""

    def feed(self, data: bytes) -> list[Reply]:
        text, start, replies = self._rest + data.decode("latin-1"), 0, []
        self._rest = ""
        while (start := text.find("<", start)) >= 0:
            limit = start + _MAX_FRAME_CHARS
            if frame := _FRAME.match(text, start, limit):
                replies.append(_parse(frame[0]))
                start = frame.end()
            elif len(text) < limit and (text.startswith("<*", start) or text.find("\n", start) < 0):
                # Only a diagnostic spans lines, so any other frame is damaged if its line has ended.
                self._rest = text[start:]
                break
            else:
                start += 1
        return [reply for reply in replies if reply is not None]


def _parse(frame: str) -> Reply | None:
    if frame.startswith("<*"):
        return _diagnostic(frame)
    body = " ".join(frame[1:-1].split())
    for pattern, make in _FORMS:
        if found := re.fullmatch(pattern, body):
            return make(*found.groups())
    return None


def _diagnostic(frame: str) -> Reply | None:
    if found := _OVERLOAD.match(frame):
        return Overload(frozenset(found[1]))
    if "License GPLv3" in frame:
        return Starting()
    # This is quoted to the operator, so noise on the line must not reach a terminal as control characters.
    text = " ".join(re.findall(r"[!-~]+", frame[2:-2]))[:_MAX_QUOTE_CHARS]
    address = found[1].lower() if (found := _I2C_ADDRESS.search(text)) else ""
    if found := _PINS.search(text):
        return Device(address, range(int(found[1]), int(found[2]) + 1), "OFFLINE" in text, text)
    return DeviceError(address, text) if address and _COMPLAINT.search(text) else None


def _turnout_definition(number: str, kind: str, first: str | None, state: str) -> TurnoutDefinition:
    pin = int(first) if first and kind in ("SERVO", "VPIN") else None
    return TurnoutDefinition(int(number), pin, state == "1")


def _speed(cab: str, speed_byte: str) -> Speed | None:
    if not 0 <= int(speed_byte) <= 255:
        return None
    forward, code = divmod(int(speed_byte), 128)
    return Speed(int(cab), max(0, code - 1) * (1 if forward else -1))


def _currents(milliamps: str) -> Overload | None:
    cut = frozenset(
        track for track, current in zip("ABCDEFGH", milliamps.split(), strict=False) if current == "-1"
    )
    return Overload(cut) if cut else None


_FORMS: tuple[tuple[str, Callable[..., Reply | None]], ...] = (
    (r"# [0-9]+", Marker),
    (rf"([Qq]) {_NUMBER}", lambda letter, number: Input(int(number), letter == "Q")),
    (rf"l {_NUMBER} -?[0-9]+ {_NUMBER} -?[0-9]+", _speed),
    (r"jI ([-0-9 ]+)", _currents),
    (r"p([01]) ?(\w*)", lambda digit, track: Power(digit == "1", track)),
    (rf"H {_NUMBER} ([01])", lambda number, digit: Turnout(int(number), digit == "1")),
    (rf"H {_NUMBER} (DCC|SERVO|VPIN|LCN)(?: {_NUMBER})?(?: -?[0-9]+)* ([01])", _turnout_definition),
    (rf"jT {_NUMBER} [CT](?: .*)?", lambda number: TurnoutListed(int(number))),
    (
        rf"Q {_NUMBER} {_NUMBER} ([01])",
        lambda number, pin, pullup: InputDefinition(int(number), int(pin), pullup == "1"),
    ),
    (r"= ([A-H]) (.+)", lambda track, role: Role(track, role.startswith("MAIN"))),
    (r"iDCC-EX.*", Banner),
    (r"X", Refused),
    (r"!PAUSED", Paused),
)
