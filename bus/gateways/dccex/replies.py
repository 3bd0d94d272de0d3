"""What a DCC-EX command station says. No I/O, and no input makes it raise."""

import re
from collections.abc import Callable
from dataclasses import dataclass

_MAX_FRAME_CHARS = 8192
_FRAME = re.compile(r'<\*.*?\*>|<(?!\*)(?:[^<>"\n]|"[^"\n]*")*>', re.DOTALL)
_OVERLOAD = re.compile(r"<\* TRACK ([A-H]) POWER OVERLOAD")
_NUMBER = r"(-?[0-9]{1,10})"


@dataclass(frozen=True)
class Marker:
    """The answer to `<#>`: everything sent before it has been dealt with."""


@dataclass(frozen=True)
class Banner:
    """The answer to `<s>`. Unasked, it means that the station has restarted."""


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
class NoTurnout:
    id: int


Reply = Marker | Banner | Refused | Paused | Role | Power | Overload | Speed | Input | Turnout | NoTurnout


class ReplyReader:
    """Takes bytes in any pieces. Diagnostics, display text, stray lines and unknown frames are skipped."""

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
    if found := _OVERLOAD.match(frame):
        return Overload(frozenset(found[1]))
    body = " ".join(frame[1:-1].split())
    for pattern, make in _FORMS:
        if found := re.fullmatch(pattern, body):
            return make(*found.groups())
    return None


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


# Longer forms of `<Q>` and `<H>` are definitions, not states, and so match nothing here.
_FORMS: tuple[tuple[str, Callable[..., Reply | None]], ...] = (
    (r"# [0-9]+", Marker),
    (rf"([Qq]) {_NUMBER}", lambda letter, number: Input(int(number), letter == "Q")),
    (rf"l {_NUMBER} -?[0-9]+ {_NUMBER} -?[0-9]+", _speed),
    (r"jI ([-0-9 ]+)", _currents),
    (r"p([01]) ?(\w*)", lambda digit, track: Power(digit == "1", track)),
    (rf"H {_NUMBER} ([01])", lambda number, digit: Turnout(int(number), digit == "1")),
    (rf"jT {_NUMBER} X", lambda number: NoTurnout(int(number))),
    (r"= ([A-H]) (.+)", lambda track, role: Role(track, role.startswith("MAIN"))),
    (r"iDCC-EX.*", Banner),
    (r"X", Refused),
    (r"!PAUSED", Paused),
)
