"""The track power, as an operator wants it and as the track reports it. No I/O; times are wall seconds."""

import math

_REPEAT_S = 0.5


class PowerSwitch:
    """An order is repeated until the track has confirmed it."""

    def __init__(self) -> None:
        self.is_on: bool | None = None
        """None if it is not known."""
        self.wanted: bool | None = None
        self._sent_s = -math.inf

    def want(self, on: bool | None) -> None:
        self.wanted, self._sent_s = on, -math.inf

    def take_order(self, now_s: float) -> bool | None:
        """What to tell the track now, if anything."""
        if self.wanted is None or now_s < self._sent_s + _REPEAT_S:
            return None
        self._sent_s = now_s
        return self.wanted

    def hear(self, on: bool | None) -> None:
        self.is_on = on
        if on == self.wanted and self._sent_s > -math.inf:
            self.wanted = None
