"""The hooks by which the kit works a track, and the reports by which the track answers."""

import time

from bus.messages import Incident
from bus.plant.inbox import Inbox, Notice, SensorState, SwitchState, ThrowOutcome, TurnOutcome
from bus.plant.throws import SwitchTiming
from track.model.graph import Position
from track.model.names import Name
from track.model.railway import Railway


class TrackAdapter:
    """All of `bus.kit.Gateway` but `run`.

    The kit calls the hooks from the one thread that called `run`. They must return within a few milliseconds,
    since that thread also brakes the trains. An exception from a hook is a fault, and latches the emergency
    stop. The `report_` methods may be called from any thread, and from inside a hook.
    """

    kind = "gateway"
    hardware = True
    """The trains stay where they are when the gateway restarts."""
    poll_every_s: float | None = None
    """Wall seconds between calls of `poll`."""
    switches_power = False
    """It has the hooks `set_power` and `has_power`."""
    sets_functions = False
    """It has the hook `set_function`."""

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
        self._inbox = Inbox()
        self.ending = False

    # Every gateway has these two hooks.

    def set_speed(self, train: int, speed: int) -> None:
        """Set a train's speed in mm/s, or in px/s on a tsim map. It is negative backwards, and 0 brakes."""
        raise NotImplementedError("It has no method set_speed.")

    def set_switch(self, switch: Name, position: Position) -> None:
        """Of switches that share a motor, only the one without `moves_with` is ever set."""
        raise NotImplementedError("It has no method set_switch.")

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

    def set_power(self, on: bool) -> None:
        """Switch the track power. It is called only under the emergency stop, and just before `resume`."""
        raise NotImplementedError("It has no method set_power.")

    def has_power(self) -> bool | None:
        """What the track last said of its power. None if that is not known."""
        return None

    def set_function(self, train: int, function: int, on: bool) -> None:
        """Switch one of an engine's functions. Number 0 is its lights."""
        raise NotImplementedError("It has no method set_function.")

    # What the track has to say.

    def report_sensor(self, sensor: Name, active: bool, train: int | None = None) -> None:
        """The state of a spot sensor or a detector. Without `train` it is debounced, and may be repeated."""
        self._inbox.put(SensorState(sensor, bool(active), train, self.clock()))

    def report_switch(self, switch: Name, position: Position | None) -> None:
        """What a switch's feedback says. None is neither position."""
        self._inbox.put(SwitchState(switch, position))

    def report_throw(self, switch: Name, position: Position, *, done: bool) -> None:
        """The outcome of one `set_switch`, from a track that accepts or refuses each."""
        self._inbox.put(ThrowOutcome(switch, position, done))

    def report_turn(self, train: int, *, done: bool) -> None:
        self._inbox.put(TurnOutcome(train, done, self.clock()))

    def report_stopped(self) -> None:
        """The track has confirmed the emergency stop."""
        self._inbox.put(Notice.STOPPED)

    def report_fault(self, detail: str) -> None:
        """Something is wrong, such as a short circuit or a lost cable. Latches the emergency stop."""
        self.report_incident(Incident("fault", None, detail))

    def report_late(self) -> None:
        """The line to the track is too slow just now. Brakes every train until it gets a fresh order."""
        self._inbox.put(Notice.LATE)

    def report_incident(self, incident: Incident) -> None:
        self._inbox.put(incident)

    # Running.

    def clock(self) -> float:
        """Layout seconds."""
        return (time.monotonic() - self._started_s) * self.rate

    def end(self) -> None:
        """Make `run` return. Any thread may call it."""
        self.ending = True
        self._inbox.wake()
