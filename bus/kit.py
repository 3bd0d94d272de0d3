"""The kit for writing a gateway: subclass `Gateway`, set speeds and switches, and report sensors.

The kit does the handshake, the numbering, the reconnecting, the timers and the safety rules.
"""

import time
from collections import deque
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from bus.messages import Incident, Pace
from bus.plant.throws import SwitchTiming
from bus.wire.address import DEFAULT_ADDRESS
from bus.wire.channel import BACKLOG
from bus.wire.reaction import time_to_answer_s
from bus.wire.reports import Motion
from track.model.graph import Position
from track.model.names import Name
from track.model.railway import Railway

if TYPE_CHECKING:
    from bus.plant.core import GatewayCore
    from bus.plant.guard import Guard

__all__ = ["Gateway", "SwitchTiming"]


class Gateway:
    """What stands between the bus and one kind of track.

    The kit calls the hooks from the one thread that called `run`. They must return within a few milliseconds,
    since that thread also brakes the trains. An exception from a hook is a fault, and latches the emergency
    stop. The `report_` methods may be called from any thread, and from inside a hook.
    """

    kind = "gateway"
    hardware = True
    """The trains stay where they are when the gateway restarts."""
    poll_every_s: float | None = None
    """Wall seconds between calls of `poll`."""

    def __init__(self, railway: Railway) -> None:
        self.railway = railway
        self.rate: float = railway.hardware.rate if railway.hardware else 1.0
        """Layout seconds per wall second."""
        self.hold_off_s = railway.hardware.release_s if railway.hardware else 0.5
        """How long an anonymous sensor must stay clear before it counts as inactive."""
        self.duration_s: float | None = None
        """`run` returns after this many layout seconds."""
        self.failure: str | None = None
        """Once `run` has returned: what went wrong, if a train crashed or the track could not be stopped."""
        self._started_s = time.monotonic()
        self._reports: deque[Callable[[Guard], None]] = deque()
        self._overrun = False
        self.ending = False
        self._wake: Callable[[], None] = lambda: None

    # Every gateway has these two hooks.

    def set_speed(self, train: int, speed: int) -> None:
        """Set a train's speed in px/s, negative backwards. 0 brakes it."""
        raise NotImplementedError

    def set_switch(self, switch: Name, position: Position) -> None:
        raise NotImplementedError

    # Optional hooks.

    def open(self) -> None:
        """Connect to the track. It may take its time, and raises InputError if it cannot."""

    def close(self) -> None:
        """Let go of the track, within half a second.

        The trains have been told to stop. Also follows a failed `open`.
        """

    def poll(self) -> None:
        """Called every `poll_every_s`."""

    def active_sensors(self) -> frozenset[Name] | None:
        """The sensors that are active once `open` has returned, or None if that cannot be known."""
        return None

    def switch_timing(self, switch: Name) -> SwitchTiming:
        """By default, what the railway file says."""
        wiring = self.railway.hardware.switches.get(switch) if self.railway.hardware else None
        return SwitchTiming(wiring.travel_s, wiring.feedback) if wiring else SwitchTiming()

    def emergency_stop(self) -> None:
        """Stop every train as fast as possible. Called again and again until `report_stopped`."""
        for train in self.railway.trains:
            self.set_speed(train.id, 0)
        self.report_stopped()

    def resume(self) -> None:
        """The operator has lifted the emergency stop, and every speed has been set to 0."""

    def turn(self, train: int, backward: bool) -> None:
        """Answer with `report_turn`. Only a track that can tell whether a train still rolls needs this."""
        self.report_turn(train, done=True)

    # What the track has to say.

    def report_sensor(self, sensor: Name, active: bool, train: int | None = None) -> None:
        """A sensor's state. Without `train` it is debounced, and repeats do no harm."""
        at = self.clock()
        self._report(lambda guard: guard.sensed(sensor, bool(active), train, at))

    def report_switch(self, switch: Name, position: Position | None) -> None:
        """What a switch's feedback says. None is neither position."""
        self._report(lambda guard: guard.switches.seen(switch, position))

    def report_throw(self, switch: Name, position: Position, *, done: bool) -> None:
        """The outcome of one `set_switch`, from a track that accepts or refuses each."""
        self._report(lambda guard: guard.switches.answered(switch, position, done))

    def report_turn(self, train: int, *, done: bool) -> None:
        at = self.clock()
        self._report(lambda guard: guard.turned(train, done, at))

    def report_stopped(self) -> None:
        """The track has confirmed the emergency stop."""
        self._report(lambda guard: guard.confirm_stop())

    def report_fault(self, detail: str) -> None:
        """Something is wrong, such as a short circuit or a lost cable. Latches the emergency stop."""
        self.report_incident(Incident("fault", None, detail))

    def report_late(self) -> None:
        """The line to the track is too slow just now. Brakes every train until it gets a fresh order."""
        self._report(lambda guard: guard.orders.brake_all())

    def report_incident(self, incident: Incident) -> None:
        self._report(lambda guard: guard.incident(incident))

    # Running.

    def run(self, address: str = DEFAULT_ADDRESS, key: Path | None = None) -> None:
        """Serve the controller until Ctrl-C, SIGTERM or `end`, then stop the trains.

        Raises InputError if the address or key is unusable, or the controller refuses this plant.
        """
        from bus.plant.serving import serve

        serve(self, address, key)

    def end(self) -> None:
        """Make `run` return. Any thread may call it."""
        self.ending = True
        self._wake()

    # The rest serves simulators, which keep a clock of their own.

    lockstep = False
    counts_ticks = False
    paced = False
    paused = False
    report_due = False
    """Set it to have a `PlantReport` sent without waiting for the next."""

    def clock(self) -> float:
        """Layout seconds."""
        return (time.monotonic() - self._started_s) * self.rate

    def allowance_s(self, reaction_s: float) -> float:
        """How long an edge may stay unanswered."""
        return time_to_answer_s(reaction_s, self.rate)

    def keep_time(self, core: "GatewayCore", wall_s: float) -> float:
        """Let layout time pass. Returns the wall seconds until the kit next has something to do."""
        return (core.guard.due_s - self.clock()) / self.rate

    def is_over(self, core: "GatewayCore") -> bool:
        return self.duration_s is not None and self.clock() >= self.duration_s

    def come_to_rest(self, core: "GatewayCore") -> None:
        """The gateway is ending and the trains are braking. Let them finish."""

    def pace(self, pace: Pace) -> None:
        """Obey `pace`, if `paced`."""

    def motions(self) -> tuple[Motion, ...]:
        return ()

    def _report(self, report: Callable[["Guard"], None]) -> None:
        if len(self._reports) < BACKLOG:
            self._reports.append(report)
        else:
            self._overrun = True
        self._wake()
