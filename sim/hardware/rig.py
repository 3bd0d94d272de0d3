"""Real track, played on the physics. It has no I/O and no clock, and a seed decides every flaw."""

import random
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

from sim.hardware.flaws import Fault, Wear
from sim.hardware.sensing import Sensing
from sim.physics import TICK_S, Crash, Handling
from sim.physics.graph_world import GraphWorld
from track.errors import InputError, Problem
from track.model.graph import Position
from track.model.names import Name
from track.model.railway import Railway, TrainSpec

_AT_ONCE = 1e6
_GHOST_S = 0.3
_UNMEASURED_CARS_PER_S = 2.1
"""How a locomotive without a speed table runs at step 126."""


@dataclass(frozen=True)
class Reading:
    """A raw edge: anonymous, and not debounced."""

    sensor: Name
    active: bool


@dataclass(frozen=True)
class Blades:
    """A switch has left its position (None), or has reached one."""

    switch: Name
    position: Position | None


Signal = Reading | Blades | Crash


class Rig:
    """Unlike tsim, it refuses nothing: a switch that moves under a train derails it."""

    def __init__(
        self, railway: Railway, seed: int = 0, wear: Wear | None = None, faults: Iterable[Fault] = ()
    ) -> None:
        if railway.hardware is None:
            remedy = "Use a railway file with a [hardware] table."
            raise InputError(Problem("This layout describes no hardware to play.", remedy, railway.source))
        self.railway, self.hardware = railway, railway.hardware
        self._random = random.Random(seed)
        self._wear = wear or Wear()
        self._faults = list(faults)
        self.world = GraphWorld(railway, {train.id: self._handling(train) for train in railway.trains})
        self.crashes: list[Crash] = []
        self.blades = self.world.switches
        """Where each switch really lies. None while it travels."""
        self.stalled: set[int] = set()
        """The trains that stand, whatever they are told, as on dirty track."""
        self.powered = True
        """Detectors sense current, so without power they see nothing."""
        self._sensing = Sensing(railway, self.world, self._random)
        delay_ticks = int(self.hardware.delay_s * self._wear.delay / TICK_S + 1e-6)
        self._edge_ticks = self._random.choice((0, delay_ticks, self._random.randint(0, delay_ticks)))
        self._order_ticks = delay_ticks - self._edge_ticks
        self._orders: deque[tuple[int, int, float]] = deque()
        self._readings: deque[tuple[int, Reading]] = deque()
        self._wanted_speeds = dict.fromkeys(self.world.trains, 0.0)
        self._throws: dict[Name, tuple[Position, float]] = {}
        self._broken_sensors: dict[Name, str] = {}
        self._jammed: set[Name] = set()
        self._ghosts_until_s: dict[Name, float] = {}
        self._dropouts_until_s: dict[Name, float] = {}
        self._seeing: dict[int, list[Name]] = {}
        self._cars_passed: dict[int, int] = {}
        self._break_what_is_due()
        self._level = self._read_sensors()
        self.active = self._level
        """The sensors that read active now, as far as has been reported."""

    def set_speed(self, train: int, speed: float) -> None:
        due = self.world.ticks + self._delay(self._order_ticks)
        self._orders.append((max(due, self._orders[-1][0]) if self._orders else due, train, speed))
        self._obey_orders()

    def set_step(self, train: int, step: int | None) -> None:
        """A throttle step, negative in the decoder's reverse. None stops the train at once."""
        if step is None:
            self.halt(train)
        else:
            locomotive = self.hardware.locomotives[train]
            unmeasured = ((126, _UNMEASURED_CARS_PER_S * self.railway.dimensions.car),)
            speed = _speed_at(abs(step), locomotive.speed_table or unmeasured)
            self.set_speed(train, speed if (step < 0) == locomotive.inverted else -speed)

    def halt(self, train: int) -> None:
        """An emergency stop, or a cut in the power."""
        self._orders = deque(order for order in self._orders if order[1] != train)
        self._wanted_speeds[train] = 0
        self.world.halt(train)

    def throw(self, switch: Name, position: Position) -> None:
        heading_for = self._throws[switch][0] if switch in self._throws else self.blades[switch]
        if position != heading_for and switch not in self._jammed:
            # The stated time is the longest, and the end of a throw is noticed only at a tick.
            longest_s = self.hardware.switches[switch].travel_s - TICK_S
            self._throws[switch] = position, self.world.seconds + longest_s * self._random.uniform(0.5, 0.9)

    def state(self) -> list[Reading | Blades]:
        """Every sensor and switch as it is now."""
        readings = [Reading(sensor, sensor in self.active) for sensor in sorted(self.railway.graph.sensors)]
        return [*readings, *(Blades(switch, position) for switch, position in self.blades.items())]

    def inject(self, fault: Fault) -> None:
        self._faults.append(fault)

    def mend(self, name: Name) -> None:
        self._broken_sensors.pop(name, None)
        self._jammed.discard(name)

    @property
    def is_still(self) -> bool:
        """Nothing moves or is on its way."""
        return self.world.at_rest and not (self._orders or self._readings or self._throws)

    def tick(self) -> list[Signal]:
        if self._faults:
            self._break_what_is_due()
        self._obey_orders()
        signals = self._move_blades() if self._throws else []
        for train, speed in self._wanted_speeds.items():
            self.world.set_speed(train, speed)
        for train in self.stalled:
            self.world.halt(train)
        signals += (it for it in self.world.run(1) if isinstance(it, Crash))
        for crash in (signal for signal in signals if isinstance(signal, Crash)):
            self.halt(crash.train)
            self.crashes.append(crash)
        self._note_changes(self._read_sensors())
        while self._readings and self._readings[0][0] <= self.world.ticks:
            reading = self._readings.popleft()[1]
            self.active = self.active | {reading.sensor} if reading.active else self.active - {reading.sensor}
            signals.append(reading)
        return signals

    def _handling(self, train: TrainSpec) -> Handling:
        speed, braking = (
            1 + train.tolerance * self._random.choice((-1, 1, self._random.uniform(-1, 1))) for _ in range(2)
        )
        speed = self._wear.speed_factors.get(train.id, speed)
        if not self._wear.momentum:
            return Handling(speed, _AT_ONCE, _AT_ONCE)
        return Handling(speed, train.acceleration, train.braking * braking)

    def _delay(self, most_ticks: int) -> int:
        return most_ticks and self._random.choice((most_ticks, self._random.randint(0, most_ticks)))

    def _obey_orders(self) -> None:
        while self._orders and self._orders[0][0] <= self.world.ticks:
            _, train, speed = self._orders.popleft()
            self._wanted_speeds[train] = speed
            self.world.set_speed(train, speed)

    def _break_what_is_due(self) -> None:
        now = self.world.seconds
        for fault in [fault for fault in self._faults if fault.at_s <= now]:
            self._faults.remove(fault)
            if fault.kind == "ghost":
                self._ghosts_until_s[fault.name] = now + _GHOST_S
            elif fault.kind == "jammed":
                self._jammed.add(fault.name)
            else:
                self._broken_sensors[fault.name] = fault.kind

    def _move_blades(self) -> list[Signal]:
        signals: list[Signal] = []
        for switch, (position, due_s) in list(self._throws.items()):
            if trains := self.world.trains_on_switch(switch):
                del self._throws[switch]
                signals.append(Crash(trains[0].id, "derailment", switch))
                continue
            if self.blades[switch] is not None:
                self.world.set_switch(switch, None)
                signals.append(Blades(switch, None))
            if self.world.seconds >= due_s:
                del self._throws[switch]
                self.world.set_switch(switch, position)
                signals.append(Blades(switch, position))
        return signals

    def _read_sensors(self) -> frozenset[Name]:
        now, car = self.world.seconds, self.railway.dimensions.car
        for number, train in self.world.trains.items():
            if train.speed or number not in self._seeing or self._seeing[number]:
                self._seeing[number] = self._sensing.sensors_seeing(train)
            cars = int(train.front // car)
            if self._cars_passed.get(number, cars) != cars:
                self._drop_out(self._seeing[number])
            self._cars_passed[number] = cars
        active = {
            it for own in self._seeing.values() for it in own if self._dropouts_until_s.get(it, 0) <= now
        }
        if not self.powered:
            active -= self.railway.graph.detectors.keys()
        if self._ghosts_until_s or self._broken_sensors:
            active |= {sensor for sensor, until_s in self._ghosts_until_s.items() if now < until_s}
            active |= {sensor for sensor, kind in self._broken_sensors.items() if kind == "stuck"}
            active -= {sensor for sensor, kind in self._broken_sensors.items() if kind == "dead"}
        return frozenset(active)

    def _drop_out(self, sensors: Iterable[Name]) -> None:
        """A gap between two cars passes each sensor that sees the train already."""
        for sensor in sensors:
            if sensor in self._level and self._random.random() < self._wear.dropout:
                self._dropouts_until_s[sensor] = self.world.seconds + self._random.uniform(
                    0, self._wear.dropout_s
                )

    def _note_changes(self, level: frozenset[Name]) -> None:
        for sensor in sorted(level ^ self._level) if level != self._level else ():
            state = sensor in level
            bounces = self._random.randint(1, 3) if self._random.random() < self._wear.bounce else 0
            due = self.world.ticks + self._edge_ticks
            self._readings += ((due, Reading(sensor, it)) for it in [state, not state] * bounces + [state])
        self._level = level


def _speed_at(step: int, table: tuple[tuple[int, float], ...]) -> float:
    for (low_step, low_speed), (high_step, high_speed) in pairwise([(0, 0.0), *table]):
        if step <= high_step:
            return low_speed + (high_speed - low_speed) * (step - low_step) / (high_step - low_step)
    return table[-1][1] * step / table[-1][0]
