"""One train's throttle in JMRI: what it was told, and what it says. No I/O; times are wall seconds.

JMRI's throttle takes each order at once, and later takes the command station's echo of it as well. So it can
jump back to an earlier order for a moment, and only a value that was not ordered lately is somebody else's.
"""

import logging
from typing import NamedTuple

from msgspec import UNSET

from bus.gateways.jmri import messages
from bus.gateways.jmri.messages import Data
from track.model.hardware import Address

TAKING_ID = 2
"""The id of requests to take or release a throttle."""
_TOP_STEP = 126
_FEWEST_STEPS = 14

log = logging.getLogger(__name__)


class _Setting(NamedTuple):
    speed: float
    """From 0 to 1. An emergency stop reads as less than 0, or as 0 on some stations, and counts as 0."""
    forward: bool


class Cab:
    def __init__(self, train: int, address: Address) -> None:
        self.label = f"trainspotting {train}"
        self.is_held = False
        """Until JMRI has the throttle, any order to it makes JMRI drop the whole connection."""
        self.is_asked_for = False
        self._train, self._address = train, address
        self._steps, self._is_shared = _TOP_STEP, False
        self._ordered = self._heard = _Setting(0.0, True)
        self._earlier: list[tuple[_Setting, float]] = []
        """The settings that may still be echoed, each with the time at which it was replaced."""
        self._driven: tuple[int, bool] | None = None

    @property
    def stands(self) -> bool:
        return self.is_held and not self._heard.speed

    @property
    def is_settled(self) -> bool:
        return not self._earlier

    @property
    def is_braked(self) -> bool:
        """The last order was an emergency stop."""
        return self._driven is None

    def slows_to(self, step: int) -> bool:
        return step / _TOP_STEP < self._ordered.speed

    def take(self) -> list[str]:
        if self.is_asked_for:
            return []
        self.is_asked_for = True
        return [messages.request("throttle", "post", TAKING_ID, name=self.label, address=self._address)]

    def release(self) -> list[str]:
        """JMRI keeps an unanswered request, even past the end of its connection, unless it is released."""
        was_asked_for, self.is_asked_for, self.is_held = self.is_asked_for, False, False
        return [
            messages.request("throttle", "post", TAKING_ID, name=self.label, release=None)
        ] * was_asked_for

    def ask(self) -> list[str]:
        return self._tell(status=None)

    def stop(self, now_s: float) -> list[str]:
        self._driven = None
        self._replace_order(_Setting(0.0, self._ordered.forward), now_s)
        # Some versions of JMRI ignore whatever follows this in the same message.
        return self._tell(eStop=None) + self.ask()

    def drive(self, step: int, forward: bool, now_s: float) -> list[str]:
        if self._driven == (step, forward):
            return []
        self._driven, texts = (step, forward), []
        if not self._ordered.speed or forward != self._ordered.forward:
            # Anybody may have turned a standing train. With a direction, JMRI may send its last speed again.
            self._replace_order(_Setting(0.0, forward), now_s)
            texts = self._tell(speed=0, forward=forward)
        self._replace_order(_Setting(step / _TOP_STEP, forward), now_s)
        return texts + self._tell(speed=self._ordered.speed, status=None)

    def set_function(self, function: int, *, on: bool) -> list[str]:
        return self._tell(**{f"F{function}": on})

    def hear(self, data: Data, now_s: float) -> None:
        if data.release is not UNSET:
            self.is_held = False
            return
        self._heard = _Setting(
            self._heard.speed if data.speed is None else max(0.0, data.speed),
            self._heard.forward if data.forward is None else data.forward,
        )
        if data.speed_steps >= _FEWEST_STEPS:
            self._steps = data.speed_steps
        if data.address is not None and self.is_asked_for and not self.is_held:
            self.is_held = True
            self.excuse(now_s)
        if data.clients > 1 and not self._is_shared:
            self._is_shared = True
            log.warning(
                "Another program holds train %s in JMRI too. While it does, JMRI will not stop that train if "
                "this gateway dies.",
                self._train,
            )

    def forget_before(self, time_s: float) -> None:
        self._earlier = [(setting, at_s) for setting, at_s in self._earlier if at_s >= time_s]

    def excuse(self, now_s: float) -> None:
        """What the throttle says now is being dealt with, and may be echoed for a while."""
        self._earlier.append((self._heard, now_s))

    @property
    def is_astray(self) -> bool:
        """Speed and direction are echoed apart. The direction of a standing train does not matter."""
        recent, heard = [self._ordered, *(setting for setting, _ in self._earlier)], self._heard
        # A station with fewer steps echoes the speed that it has rounded to.
        fits = any(abs(heard.speed - it.speed) < 0.99 / self._steps for it in recent if it.speed)
        fits |= not heard.speed and any(not it.speed for it in recent)
        return self.is_held and not (
            fits and any(not it.speed or it.forward == heard.forward for it in recent)
        )

    def _replace_order(self, setting: _Setting, now_s: float) -> None:
        if setting != self._ordered:
            self._earlier.append((self._ordered, now_s))
            self._ordered = setting

    def _tell(self, **fields: object) -> list[str]:
        return [messages.order("throttle", name=self.label, **fields)] if self.is_held else []
