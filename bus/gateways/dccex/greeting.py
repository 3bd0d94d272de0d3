"""When to call a command station that has not answered yet. No I/O; times are wall seconds.

Opening a Mega's USB port resets it, and its bootloader then listens for 0.8 s. It takes any byte for the
start of an upload, and starts the firmware only after 5 s of silence. So calls over a serial port wait, and
are far apart, unless the firmware has been heard.
"""

import math

_FIRST_WAIT_S = 2.0
_SILENCE_S = 6.5
_REPEAT_S = 0.5


class Greeting:
    def __init__(self, is_serial: bool, now_s: float, *, has_spoken: bool) -> None:
        """`has_spoken` says that bytes have already been sent, which a bootloader may have heard."""
        self._gap_s = _SILENCE_S if is_serial else _REPEAT_S
        self._due_s = now_s + is_serial * (_SILENCE_S if has_spoken else _FIRST_WAIT_S)
        self._called_s = -math.inf

    def heard_firmware(self) -> None:
        self._due_s = min(self._due_s, self._called_s + _REPEAT_S)

    def take_turn(self, now_s: float) -> bool:
        """True if a call is to go out now."""
        if now_s < self._due_s:
            return False
        self._called_s, self._due_s = now_s, now_s + self._gap_s
        return True
