"""The built-in simulator as a plant on the bus."""

import math

from bus.kit import Gateway, SwitchTiming
from bus.messages import Incident, Pace
from bus.plant.core import GatewayCore
from bus.plant.timekeeper import Timekeeper
from bus.wire.reports import RATES, Motion
from sim.physics import TICK_S, Edge, Happening, Status, World
from sim.physics.graph_world import GraphWorld
from sim.plants.motions import motions_in
from track.model.graph import Position
from track.model.names import Name, shown
from track.model.railway import Railway

_STRIDE_TICKS = 200
"""The most ticks between two looks at the socket."""
_MAX_LAG_S = 0.3
"""Wall seconds. A simulator that has fallen further behind lets the rest go."""
_MAX_STEP_TICKS = 36_000
_MAX_BRAKING_TICKS = 3000
_EPSILON_S = 1e-6


class SimGateway(Gateway, Timekeeper):
    """Runs the physics in real time at `rate`, or in lock-step with the controller if `rate` is None.

    To play other track, override `set_speed`, `set_switch`, `happened` and `run_world`. To run it without
    sockets or a wall clock, make a `GatewayCore` for it and call `run_ticks`.
    """

    kind = "simulator"
    hardware = False
    counts_ticks = True

    def __init__(
        self, railway: Railway, rate: float | None = 5.0, world: World | GraphWorld | None = None
    ) -> None:
        super().__init__(railway)
        self.world = world or World(railway.map)
        self.lockstep, self.paced, self.rate = rate is None, rate is not None, rate or 1.0
        self.motion_every_ticks: int | None = None
        """Report the trains this often, so that a recording plays smoothly."""
        self._reversals: dict[int, int] = {}
        self._next_tick_s: float | None = None
        """Wall time. None while the clock stands."""
        self._steps = 0
        self._started = False

    def set_speed(self, train: int, speed: int) -> None:
        self._reversals.pop(train, None)
        if self.world.set_speed(train, speed) is Status.STILL_MOVING:
            self.world.set_speed(train, 0)
            self._reversals[train] = speed

    def set_switch(self, switch: Name, position: Position) -> None:
        # The world refuses any command under a train, also one that would move nothing.
        self.world.set_switch(switch, position)
        self.report_throw(switch, position, done=(switch, position) in self.world.switches.items())

    def switch_timing(self, switch: Name) -> SwitchTiming:
        return SwitchTiming(feedback=True)

    def turn(self, train: int, backward: bool) -> None:
        self.report_turn(train, done=self.world.trains[train].speed * (-1 if backward else 1) >= 0)

    def happened(self, happening: Happening) -> None:
        if isinstance(happening, Edge):
            self.report_sensor(happening.sensor, happening.active, happening.train)
        else:
            self.report_incident(Incident(happening.kind, happening.train, f"at {shown(happening.cell)}"))

    def run_world(self, ticks: int) -> None:
        """Run at least one tick and at most `ticks`, ending with the first that has anything to report."""
        for happening in self.world.run(1 if self._reversals else ticks):
            self.happened(happening)
        for train, speed in list(self._reversals.items()):
            if self.world.set_speed(train, speed) is Status.SUCCESS:
                del self._reversals[train]

    def run_ticks(self, core: GatewayCore, ticks: int) -> None:
        """Run at most `ticks`, and fewer if there is an event for the controller or a timer ends."""
        guard, now_s = core.guard, self.world.seconds
        # The controller has until the very start of the tick by whose end the train must be braking.
        if guard.orders.due_s <= now_s + TICK_S + _EPSILON_S:
            guard.orders.enforce(now_s + TICK_S + _EPSILON_S)
        next_s = min(guard.due_s, guard.orders.due_s - TICK_S)
        if next_s < math.inf:
            ticks = min(ticks, math.ceil((next_s - now_s - _EPSILON_S) / TICK_S))
        self.run_world(max(1, ticks))
        core.take_reports()
        guard.advance()
        core.take_reports()

    def clock(self) -> float:
        return self.world.seconds

    def allowance_s(self, reaction_s: float, rate: float) -> float:
        # An edge is reported up to a tick late. `run_ticks` brakes a tick early for that.
        return max(1, math.floor(reaction_s / TICK_S + _EPSILON_S)) * TICK_S

    def keep_time(self, core: GatewayCore, wall_s: float) -> float:
        self._started |= core.end.linked
        if not self._started or self._ticks_left() <= 0:
            return math.inf
        if self.lockstep:
            return self._keep_step(core)
        if self.paused:
            return self._step(core, wall_s)
        return self._keep_pace(core, wall_s)

    def is_over(self, core: GatewayCore) -> bool:
        if self.lockstep:
            return core.end.caught_up and (self._ticks_left() <= 0 or self.failure is not None)
        return self._ticks_left() <= 0

    def come_to_rest(self, core: GatewayCore) -> None:
        last_tick = self.world.ticks + _MAX_BRAKING_TICKS
        while not self.world.at_rest and self.world.ticks < last_tick:
            self.run_ticks(core, 1)

    def pace(self, pace: Pace) -> None:
        """Any rate is safe, since the reaction time is counted in ticks."""
        if not self.paced:
            return
        if pace.rate is not None and RATES[0] <= pace.rate <= RATES[1]:
            self.rate = pace.rate
        if pace.paused is not None:
            self.paused = pace.paused
        self._steps = min(self._steps + max(0, pace.step), _MAX_STEP_TICKS) if self.paused else 0
        self._next_tick_s, self.report_due = None, True

    def motions(self) -> tuple[Motion, ...]:
        return motions_in(self.world)

    def _ticks_left(self) -> int:
        if self.duration_s is None:
            return _STRIDE_TICKS
        return min(_STRIDE_TICKS, math.ceil(self.duration_s / TICK_S - _EPSILON_S) - self.world.ticks)

    def _stride(self, core: GatewayCore, ticks: int) -> None:
        every = self.motion_every_ticks
        self.run_ticks(
            core, min(ticks, self._ticks_left(), every - self.world.ticks % every if every else ticks)
        )
        self.report_due |= every is not None and self.world.ticks % every == 0

    def _keep_step(self, core: GatewayCore) -> float:
        if not core.end.caught_up or self.failure:
            return math.inf
        self._stride(core, _STRIDE_TICKS)
        return 0.0 if core.end.caught_up else math.inf

    def _step(self, core: GatewayCore, wall_s: float) -> float:
        if not self._steps:
            return math.inf
        before = self.world.ticks
        wait_s = self._keep_pace(core, wall_s, self._steps)
        self._steps -= self.world.ticks - before
        if not self._steps:
            self._next_tick_s, self.report_due = None, True
        return wait_s

    def _keep_pace(self, core: GatewayCore, wall_s: float, limit: int = _STRIDE_TICKS) -> float:
        tick_s = TICK_S / self.rate
        if self._next_tick_s is None:
            self._next_tick_s = wall_s + tick_s
        self._next_tick_s = max(self._next_tick_s, wall_s - _MAX_LAG_S)
        if wall_s >= self._next_tick_s:
            before = self.world.ticks
            due = int((wall_s - self._next_tick_s) / tick_s) + 1
            self._stride(core, min(due, limit))
            self._next_tick_s += (self.world.ticks - before) * tick_s
            if core.guard.orders.answer_due_s < math.inf:
                # Ticks that hurry to catch up would use up the controller's time to answer.
                self._next_tick_s = max(self._next_tick_s, wall_s - 0.2 * core.guard.allowance_s / self.rate)
        wait_s = self._next_tick_s - wall_s
        if self.world.at_rest and not self.paused:
            # Nothing can happen before a timer ends or an order comes, so the ticks are run in a batch.
            wait_s += max(0.0, core.guard.due_s - self.clock() - 2 * TICK_S) / self.rate
        return wait_s
