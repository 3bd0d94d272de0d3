"""From ordered speeds to throttle steps. No I/O; times are layout seconds.

The controller counts on a train gaining speed no faster than stated, but a decoder without momentum jumps to
each step. So steps go up along a ramp. They go down at once, since braking harder than stated is safe.
"""

from track.model.hardware import Locomotive
from track.model.railway import TrainSpec


class Throttle:
    def __init__(self, spec: TrainSpec, locomotive: Locomotive) -> None:
        self._locomotive = locomotive
        self._top_speed = max((speed for _, speed in locomotive.speed_table), default=0.0)
        # The ramp is in the table's speeds, which the real ones may exceed by the tolerance.
        self._acceleration = spec.acceleration / (1 + spec.tolerance)
        self._braking = spec.braking * (1 - spec.tolerance) / (1 + spec.tolerance)
        self._ordered = 0.0
        self._ordered_backward = False
        self._backward = False
        self._ramp = 0.0
        """The highest speed that the train can have now."""
        self._at_s = 0.0

    @property
    def setting(self) -> tuple[int, bool]:
        """The step, and whether the decoder runs in its own forward direction."""
        step = self._locomotive.step_for(min(self._ramp, self._target))
        return step, self._backward == self._locomotive.inverted

    @property
    def is_turning(self) -> bool:
        return self._backward != self._ordered_backward

    def order(self, speed: float, now_s: float) -> None:
        self.advance(now_s)
        self._ordered = min(abs(speed), self._top_speed)
        if speed:
            self.turn(speed < 0, now_s)

    def turn(self, backward: bool, now_s: float) -> None:
        """The direction changes once the train must have come to rest."""
        self.advance(now_s)
        self._ordered_backward = backward
        self.advance(now_s)

    def halt(self) -> None:
        """An emergency stop takes no notice of momentum."""
        self._ordered = self._ramp = 0.0

    def advance(self, now_s: float) -> None:
        seconds, self._at_s = now_s - self._at_s, now_s
        if self._ramp < self._target:
            self._ramp = min(self._target, self._ramp + self._acceleration * seconds)
        else:
            self._ramp = max(self._target, self._ramp - self._braking * seconds)
        if not self._ramp:
            self._backward = self._ordered_backward

    @property
    def _target(self) -> float:
        return 0.0 if self.is_turning else self._ordered
