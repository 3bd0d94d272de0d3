"""Real track, played on the physics. It has no I/O and no clock, and a seed decides every flaw."""

import random
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

from sim.hardware.flaws import Fault, Wear
from sim.physics import TICK_S, Crash, Edge, Handling, World
from track.errors import InputError, Problem
from track.grid import CELL_PX, Cell, Position
from track.model.railway import Railway, TrainSpec

_AT_ONCE = 1e6
_GHOST_S = 0.3
_UNMEASURED = ((126, 42.0),)
"""How a locomotive without a speed table runs."""


@dataclass(frozen=True)
class Reading:
    """A raw edge: anonymous, and not debounced."""

    sensor: Cell
    active: bool


@dataclass(frozen=True)
class Blades:
    """A switch has left its position (None), or has reached one."""

    switch: Cell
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
        drawn_px = {train.id: train.cars * CELL_PX for train in railway.map.trains}
        if railway.cell_px or any(train.length_px < drawn_px[train.id] for train in railway.trains):
            cause = "The simulator plays track and trains as the map draws them, not at their real lengths."
            remedy = "Use `trainspotting rehearse`, or leave out [[stretch]] and length_mm."
            raise InputError(Problem(cause, remedy, railway.source))
        self.railway, self.hardware = railway, railway.hardware
        self._random = random.Random(seed)
        self._wear = wear or Wear()
        self._faults = list(faults)
        self.world = World(railway.map, {train.id: self._handling(train) for train in railway.trains})
        self.crashes: list[Crash] = []
        self.blades: dict[Cell, Position | None] = dict(self.world.switches)
        """Where each switch really lies. None while it travels."""
        self._wanted_speeds: dict[int, float] = {}
        self._throws: dict[Cell, tuple[Position, float]] = {}
        self._broken: dict[Cell, str] = {}
        self._ghosts_until_s: dict[Cell, float] = {}
        self._dropouts_until_s: dict[Cell, float] = {}
        self._cars = self._cars_by_cell()
        self.active: frozenset[Cell] = frozenset()
        """The sensors that read active now."""
        self._break_what_is_due()
        self.active = self._read_sensors(set())

    def set_speed(self, train: int, speed: float) -> None:
        """Like a decoder, a locomotive that is reversed under way brakes first."""
        self._wanted_speeds[train] = speed
        self.world.set_speed(train, speed if self.world.trains[train].speed * speed >= 0 else 0)

    def set_step(self, train: int, step: int | None) -> None:
        """A throttle step, negative in the decoder's reverse. None stops the train at once."""
        if step is None:
            self.halt(train)
        else:
            locomotive = self.hardware.locomotives[train]
            speed = _speed_at(abs(step), locomotive.speed_table or _UNMEASURED)
            self.set_speed(train, speed if (step < 0) == locomotive.inverted else -speed)

    def halt(self, train: int) -> None:
        """An emergency stop, or a cut in the power."""
        self._wanted_speeds[train] = 0
        self.world.halt(train)

    def throw(self, switch: Cell, position: Position) -> None:
        heading_for = self._throws[switch][0] if switch in self._throws else self.blades[switch]
        if position != heading_for and self._broken.get(switch) != "jammed":
            # The stated time is the longest, and the end of a throw is noticed only at a tick.
            longest_s = self.hardware.switches[switch].travel_s - TICK_S
            self._throws[switch] = position, self.world.seconds + longest_s * self._random.uniform(0.5, 0.9)

    def state(self) -> list[Reading | Blades]:
        """Every sensor and switch as it is now."""
        readings = [Reading(sensor, sensor in self.active) for sensor in sorted(self.railway.map.sensors)]
        return [*readings, *(Blades(switch, position) for switch, position in self.blades.items())]

    def inject(self, fault: Fault) -> None:
        self._faults.append(fault)

    def mend(self, cell: Cell) -> None:
        self._broken.pop(cell, None)

    def tick(self) -> list[Signal]:
        self._break_what_is_due()
        for train, speed in self._wanted_speeds.items():
            self.set_speed(train, speed)
        signals: list[Signal] = list(self._move_blades())
        happenings = self.world.tick()
        self._follow_cars()
        crashes = [event for event in happenings if isinstance(event, Crash)] + self._derailments()
        for crash in crashes:
            self.halt(crash.train)
        self.crashes += crashes
        # A fast train can cross a sensor within one tick.
        entered = {event.sensor for event in happenings if isinstance(event, Edge) and event.active}
        return [*signals, *self._edges(self._read_sensors(entered)), *crashes]

    def _handling(self, train: TrainSpec) -> Handling:
        speed, braking = (1 + self._random.uniform(-train.tolerance, train.tolerance) for _ in range(2))
        if not self._wear.momentum:
            return Handling(speed, _AT_ONCE, _AT_ONCE)
        return Handling(speed, train.acceleration, train.braking * braking)

    def _break_what_is_due(self) -> None:
        now = self.world.seconds
        for fault in [fault for fault in self._faults if fault.at_s <= now]:
            self._faults.remove(fault)
            if fault.kind == "ghost":
                self._ghosts_until_s[fault.cell] = now + _GHOST_S
            else:
                self._broken[fault.cell] = fault.kind

    def _move_blades(self) -> Iterable[Blades]:
        for switch, (position, due_s) in list(self._throws.items()):
            if self.blades[switch] is not None:
                self.blades[switch] = None
                yield Blades(switch, None)
            if self.world.seconds >= due_s and switch not in self._cars:
                del self._throws[switch]
                self.world.set_switch(switch, position)
                self.blades[switch] = position
                yield Blades(switch, position)

    def _derailments(self) -> list[Crash]:
        crashes = [
            Crash(self._cars[cell][0], "derailment", cell) for cell in self._throws if cell in self._cars
        ]
        for crash in crashes:
            del self._throws[crash.cell]
        return crashes

    def _cars_by_cell(self) -> dict[Cell, tuple[int, int]]:
        trains = self.world.trains.values()
        return {cell: (train.id, index) for train in trains for index, (cell, _) in enumerate(train.cars)}

    def _follow_cars(self) -> None:
        before, self._cars = self._cars, self._cars_by_cell()
        for cell, car in self._cars.items():
            between_cars = cell in self.railway.map.sensors and before.get(cell, car) != car
            if between_cars and self._random.random() < self._wear.dropout:
                self._dropouts_until_s[cell] = self.world.seconds + self._random.uniform(
                    0, self._wear.dropout_s
                )

    def _read_sensors(self, entered: set[Cell]) -> frozenset[Cell]:
        now = self.world.seconds
        covered = self.railway.map.sensors & self._cars.keys()
        active = {cell for cell in covered if self._dropouts_until_s.get(cell, 0) <= now} | entered
        active |= {cell for cell, until_s in self._ghosts_until_s.items() if now < until_s}
        active |= {cell for cell, kind in self._broken.items() if kind == "stuck"}
        return frozenset(cell for cell in active if self._broken.get(cell) != "dead")

    def _edges(self, active: frozenset[Cell]) -> list[Reading]:
        readings = []
        for sensor in sorted(active ^ self.active):
            state = sensor in active
            bounces = self._random.randint(1, 3) if self._random.random() < self._wear.bounce else 0
            readings += [Reading(sensor, level) for level in [state, not state] * bounces + [state]]
        self.active = active
        return readings


def _speed_at(step: int, table: tuple[tuple[int, float], ...]) -> float:
    for (low_step, low_speed), (high_step, high_speed) in pairwise([(0, 0.0), *table]):
        if step <= high_step:
            return low_speed + (high_speed - low_speed) * (step - low_step) / (high_step - low_step)
    return table[-1][1] * step / table[-1][0]
