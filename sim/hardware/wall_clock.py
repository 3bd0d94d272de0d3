"""Runs played hardware against the wall clock."""

import time
from collections.abc import Callable
from typing import Protocol

from sim.hardware.rig import Rig
from sim.physics import TICK_S


class Devices(Protocol):
    rig: Rig

    def tick(self) -> None: ...

    def serve(self, timeout_s: float) -> None:
        """Send what is due, and wait at most this long for what arrives."""

    def close(self) -> None: ...


def play(devices: Devices, until: Callable[[], bool]) -> None:
    rate = devices.rig.hardware.rate
    tick_s = TICK_S / rate
    # Real trains do not wait for a busy computer, so lost ticks are made up. But a longer stall of this
    # process would drive them blind, through no fault of the controller's.
    max_lag_s = max(tick_s, devices.rig.railway.sensor_delay_s / 2 / rate)
    next_s = time.monotonic()
    while not until():
        devices.serve(min(0.1, max(0.0, next_s - time.monotonic())))
        if (now_s := time.monotonic()) >= next_s:
            next_s = max(next_s, now_s - max_lag_s) + tick_s
            devices.tick()
