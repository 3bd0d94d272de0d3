"""The kit's safety rules and timers, without I/O: commands and the track's reports in, hooks and events out.

Times are layout seconds on the gateway's clock.
"""

import logging
import math
import traceback
from collections.abc import Callable
from pathlib import PurePath
from typing import ParamSpec

from msgspec import UNSET
from msgspec.structs import replace

from bus.messages import (
    AnyEvent,
    Command,
    Dismiss,
    Drive,
    EmergencyStop,
    Incident,
    Remind,
    Reminded,
    Resume,
    Sensed,
    SetFunction,
    SetPower,
    Throw,
    Thrown,
    Turn,
    Turned,
)
from bus.plant.adapter import TrackAdapter
from bus.plant.inbox import Notice, SensorState, SwitchState, ThrowOutcome, TrackReport, TurnOutcome
from bus.plant.orders import Orders
from bus.plant.standstill import Standstill
from bus.plant.throws import Switches
from bus.wire.channel import PlantEnd
from track.model.graph import Position
from track.model.names import Name, capitalised
from track.model.railway import UNNAMED_TRAIN

REPEAT_STOP_S = 0.2
"""Wall seconds between repeats of an emergency stop that is not confirmed."""
_MAX_INCIDENTS = 100

log = logging.getLogger(__name__)
P = ParamSpec("P")


class Guard:
    def __init__(self, gateway: TrackAdapter, end: PlantEnd) -> None:
        self._gateway, self._end = gateway, end
        self.orders = Orders((train.id for train in gateway.railway.trains), self._set_speed, self._emit)
        self.switches = Switches(self._set_switch, gateway.switch_timing, self._emit, self._astray)
        self.standstill = Standstill(gateway.railway)
        self.allowance_s = 0.0
        self.latched = False
        self._warned = False
        self.driven = False
        """A train has been driven past a sensor."""
        self.active: set[Name] = set()
        """The anonymous sensors that count as active."""
        self.unheard: set[Name] = set()
        """The sensors of which the track has said nothing yet, so that a train may stand on them unseen."""
        self._repeat_stop_s = math.inf
        self.incidents: dict[Incident, float] = {}
        """What has latched the present stop, and when."""
        self.functions: set[tuple[int, int]] = set()
        """The train and the number of each function that is on."""
        self._power_is_cut = False
        self._clearing: dict[Name, float] = {}
        self._reminders: dict[str, tuple[float, int]] = {}
        self._timers_s = math.inf
        """No reminder or hold-off ends before this."""

    @property
    def due_s(self) -> float:
        """When `advance` next has something to do."""
        return min(self.orders.due_s, self.switches.due_s, self._timers_s, self._repeat_stop_s)

    @property
    def stop_confirmed(self) -> bool:
        return self.latched and self._repeat_stop_s == math.inf

    def advance(self) -> None:
        now_s = self._gateway.clock()
        if self.orders.due_s <= now_s:
            self.orders.enforce(now_s)
        if self._repeat_stop_s <= now_s:
            self._send_stop()
        if self.switches.due_s <= now_s:
            self.switches.advance(now_s)
        if self._timers_s <= now_s:
            self._ring(now_s)

    def call(self, hook: Callable[P, None], *args: P.args, **kwargs: P.kwargs) -> None:
        """Call a hook.

        Its failure is reported like any fault, so that the step under way ends in good order.
        """
        try:
            hook(*args, **kwargs)
        except Exception as error:  # noqa: BLE001
            *_, (frame, line) = traceback.walk_tb(error.__traceback__)
            place = f"{PurePath(frame.f_code.co_filename).name}:{line}"
            self._gateway.report_fault(f"The gateway failed: {type(error).__name__}: {error} ({place})")

    # From the controller.

    def obey(self, command: Command) -> None:
        match command:
            case Drive() | Turn() | SetFunction() if command.train not in self.orders.trains:
                log.warning("Ignored an order for train %d, which is not on this layout.", command.train)
            case Drive():
                if not self.latched and command.after <= self._end.newest_event:
                    self.orders.drive(command)
            case Turn():
                self._turn(command)
            case Throw():
                self._throw(command)
            case Remind():
                self._remind(command)
            case Dismiss():
                self.orders.dismiss(command.event)
            case EmergencyStop():
                self.latch()
            case Resume():
                self._resume()
            case SetPower():
                self._set_power(command.on)
            case SetFunction() if self._gateway.sets_functions:
                (self.functions.add if command.on else self.functions.discard)(
                    (command.train, command.function)
                )
                self.call(self._gateway.set_function, command.train, command.function, command.on)

    def _set_power(self, on: bool) -> None:
        """The stop comes first, since a track gives trains their old speeds back with the power."""
        if not on:
            self.latch()
        if self.latched and self._gateway.switches_power:
            self._power_is_cut = not on
            self.call(self._gateway.set_power, on)

    def latch(self) -> None:
        self.latched, was_latched = True, self.latched
        self.orders.forget()
        self.switches.suspend()
        if not was_latched:
            self.standstill.doubt(self._gateway.clock())
        self._send_stop()
        if not was_latched:
            # In order with the other events, so that a timer that ends now does not make a train overdue.
            self.orders.brake_all()

    def _send_stop(self) -> None:
        self._repeat_stop_s = self._gateway.clock() + REPEAT_STOP_S * self._gateway.rate
        self.call(self._gateway.emergency_stop)

    def _resume(self) -> None:
        if not self.latched:
            return
        self.latched, self._repeat_stop_s = False, math.inf
        self.incidents.clear()
        # Some tracks give trains their old speeds back with the power.
        self.zero_speeds()
        if self._power_is_cut:
            self._power_is_cut = False
            self.call(self._gateway.set_power, True)
        self.call(self._gateway.resume)
        self.orders.brake_all()
        self.switches.resume(self._gateway.clock())

    def zero_speeds(self) -> None:
        for train in self.orders.trains:
            self._set_speed(train, 0)

    def _turn(self, command: Turn) -> None:
        train = self.orders.trains[command.train]
        if train.turning:
            return  # The reply to the first will serve for both.
        if train.backward == command.backward or train.speed:
            self._announce_turn(train.id, train.backward == command.backward, self._gateway.clock())
        else:
            train.turning = True
            self.call(self._gateway.turn, train.id, command.backward)

    def _throw(self, command: Throw) -> None:
        if command.switch not in self._gateway.railway.graph.motors:
            self._emit(Thrown(command.switch, command.position, done=False))
        else:
            self.switches.throw(command.switch, command.position, self._gateway.clock())

    def _remind(self, command: Remind) -> None:
        # Rounded, so that a sum of tenths ends on the tick that it names.
        due_s = self._gateway.clock() + max(0.0, command.seconds)
        due_s = round(min(due_s, command.at) if isinstance(command.at, float) else due_s, 6)
        self._reminders[command.owner] = due_s, command.ticket
        self._timers_s = min(self._timers_s, due_s)

    # From the track.

    def take(self, report: TrackReport) -> None:
        match report:
            case SensorState():
                self._sensed(*report)
            case SwitchState():
                self.switches.seen(*report)
            case ThrowOutcome():
                self.switches.answered(*report)
            case TurnOutcome():
                self._turned(*report)
            case Notice.STOPPED:
                self._confirm_stop()
            case Notice.LATE:
                self.orders.brake_all()
                self.standstill.doubt(self._gateway.clock())
            case Incident():
                self.incident(report)

    def _sensed(self, sensor: Name, active: bool, train: int | None, at: float) -> None:
        if sensor not in self._gateway.railway.graph.sensors or not (
            train is None or train in self.orders.trains
        ):
            seen = "" if train is None else f" with train {train}"
            detail = f"The track reported sensor {sensor!r}{seen}, which the layout does not have."
            self.incident(Incident("fault", None, detail))
        elif train is not None:
            self._edge(Sensed(sensor, active, train), at)
        elif active:
            if not self._gateway.railway.real_sensors and not self._warned:
                # The controller decides whether to stop, since its railway may have the table.
                self._warned = True
                log.warning(UNNAMED_TRAIN)
            self._clearing.pop(sensor, None)
            self.unheard.discard(sensor)
            if sensor not in self.active:
                self.active.add(sensor)
                self._edge(Sensed(sensor, active, standing=self.standstill.trains_at(at) or UNSET), at)
        elif sensor in self.active:
            due_s = self._clearing.setdefault(sensor, at + self._gateway.hold_off_s)
            self._timers_s = min(self._timers_s, due_s)
        elif sensor in self.unheard:
            self._first_heard_clear(sensor)

    def _first_heard_clear(self, sensor: Name) -> None:
        """It is no edge: it may have been clear all along, and a false fix would free track too soon."""
        self.unheard.remove(sensor)
        if self.orders.has_driven:
            self.unheard.clear()  # One warning is enough.
            log.warning(
                "%s was reported clear, but never active. If a train started on it, the controller has not "
                "seen that train leave, and may raise an alarm. The gateway must know each sensor's state at "
                "the start: see active_sensors in the manual.",
                capitalised(self._gateway.railway.sensor_label(sensor)),
            )

    def _turned(self, train_id: int, done: bool, at: float) -> None:
        train = self.orders.trains.get(train_id)
        if train is not None and train.turning:
            train.turning = False
            train.backward ^= done
            self._announce_turn(train_id, done, at)

    def _confirm_stop(self) -> None:
        if self.latched:
            self.standstill.stop_confirmed(self._gateway.clock())
        self._repeat_stop_s = math.inf

    def incident(self, incident: Incident) -> None:
        """Each is told once per stop, since a fault that lasts is reported over and over."""
        if incident in self.incidents or len(self.incidents) >= _MAX_INCIDENTS:
            return
        self.incidents[incident] = self._gateway.clock()
        self.latch()
        self._emit(incident)
        if incident.kind != "fault":
            self._gateway.failure = self._gateway.failure or f"There was a {incident.kind}."
        log.info("Emergency stop: %s. %s", incident.kind, incident.detail)

    def _astray(self, switch: Name, position: Position) -> None:
        label = capitalised(self._gateway.railway.switch_label(switch))
        detail = f"{label} has left its {position} position. Set it back, then resume."
        self.incident(Incident("fault", None, detail))

    def _edge(self, edge: Sensed, at: float) -> None:
        self.driven = self.orders.has_driven
        if self._end.is_full:
            detail = "The controller was away for so long that sensor events were lost. Check every train."
            self.incident(Incident("fault", None, detail))
        else:
            self._expect_answer(self._emit(edge), edge.train, at)

    def _announce_turn(self, train: int, done: bool, at: float) -> None:
        self._expect_answer(self._emit(Turned(train, done)), train, at)

    def _expect_answer(self, event: int, train: int | None, at: float) -> None:
        # Otherwise the trains are stopping already, and each gets a newer event before it may move again.
        if self._end.linked and not self.latched:
            self.orders.expect_answer(event, train, at + self.allowance_s)

    def _ring(self, now_s: float) -> None:
        for sensor, due_s in list(self._clearing.items()):
            if due_s <= now_s:
                del self._clearing[sensor]
                self.active.discard(sensor)
                self._edge(Sensed(sensor, active=False), now_s)
        for owner, (due_s, ticket) in list(self._reminders.items()):
            if due_s <= now_s:
                del self._reminders[owner]
                self._emit(Reminded(owner, ticket))
        ends = [*self._clearing.values(), *(due_s for due_s, _ in self._reminders.values())]
        self._timers_s = min(ends, default=math.inf)

    def _emit(self, event: AnyEvent) -> int:
        number = self._end.newest_event + 1
        self._end.post(replace(event, number=number, at=self._gateway.clock()))
        return number

    def _set_speed(self, train: int, speed: int) -> None:
        self.standstill.ordered(train, speed, self._gateway.clock())
        self.call(self._gateway.set_speed, train, speed)

    def _set_switch(self, switch: Name, position: Position) -> None:
        self.call(self._gateway.set_switch, switch, position)
