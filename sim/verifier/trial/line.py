"""One direction of the link between the controller and the plant."""

import heapq
import math
from random import Random
from typing import Generic, TypeVar

from sim.verifier.trial.scenario import Weather

T = TypeVar("T")


class Line(Generic[T]):
    """It loses, repeats and delays frames, and so also changes their order. Times are layout seconds."""

    def __init__(self, dice: Random) -> None:
        self.cut_until_s = 0.0
        self.due_s = math.inf
        self._dice = dice
        self._frames: list[tuple[float, int, T]] = []
        self._sent = 0

    def send(self, frame: T, now_s: float, weather: Weather) -> None:
        chance = self._dice.random
        if now_s < self.cut_until_s or chance() < weather.loss:
            return
        self._put(frame, now_s + (chance() * weather.lateness_s if chance() < weather.delay else 0))
        if chance() < weather.repeat:
            self._put(frame, now_s + chance() * 2 * weather.lateness_s)

    def take(self) -> T:
        """The frame that is due first."""
        frame = heapq.heappop(self._frames)[2]
        self.due_s = self._frames[0][0] if self._frames else math.inf
        return frame

    def _put(self, frame: T, due_s: float) -> None:
        self._sent += 1
        heapq.heappush(self._frames, (due_s, self._sent, frame))
        self.due_s = self._frames[0][0]
