"""The simulator's gateways, with a judge looking on."""

import math
from collections.abc import Callable

from sim.physics import TICK_S, Crash, Happening, Status, World
from sim.plants.played_hardware import HardwareSimGateway
from sim.plants.simulator import SimGateway
from sim.verifier.trial.judge import Judge
from sim.verifier.trial.tsim_footprints import TsimFootprints
from track.model.graph import Position
from track.model.names import Name
from track.planning.plan import Plan


class Judged(SimGateway):
    """The point where a train can stop only moves on, so it is judged before each change of speed."""

    judge: Judge
    blades: dict[Name, Position | None]

    @property
    def is_still(self) -> bool:
        return self.world.at_rest

    def set_speed(self, train: int, speed: int) -> None:
        if self.world.trains[train].speed:
            self.judge.check(train)
        super().set_speed(train, speed)

    def set_switch(self, switch: Name, position: Position) -> None:
        if self.blades[switch] != position:
            self.judge.moving(switch)
        self.throw(switch, position)

    def throw(self, switch: Name, position: Position) -> None:
        super().set_switch(switch, position)

    def force(self, switch: Name, position: Position) -> None:
        """Move a switch by hand. That fails under a train, and while its motor runs."""
        if self.blades[switch] and self.world.set_switch(switch, position) is Status.SUCCESS:
            self.blades[switch] = position
            if self.railway.hardware and self.railway.hardware.switches[switch].feedback:
                self.report_switch(switch, position)

    def happened(self, happening: Happening) -> None:
        if isinstance(happening, Crash):
            self.judge.crashed(happening)
        super().happened(happening)


class ExactPlant(Judged):
    """tsim's sensors, with switches that take their time."""

    def __init__(self, plan: Plan, rate: float, travel_s: Callable[[], float]) -> None:
        world = World(plan.railway.map)
        super().__init__(plan.railway, rate, world)
        self.blades = dict(world.switches.items())
        self.judge = Judge(plan, TsimFootprints(world, self.blades))
        self._travel_s = travel_s
        self._throws: dict[Name, tuple[Position, int]] = {}

    def throw(self, switch: Name, position: Position) -> None:
        if self.blades[switch] == position:
            self.report_throw(switch, position, done=True)
        elif switch not in self._throws or self._throws[switch][0] != position:
            self.blades[switch] = None
            self._throws[switch] = position, self.world.ticks + math.ceil(self._travel_s() / TICK_S)
            self._land()

    def run_world(self, ticks: int) -> None:
        if not self._throws:
            super().run_world(ticks)
            return
        super().run_world(min(ticks, *(tick - self.world.ticks for _, tick in self._throws.values())))
        self._land()

    def _land(self) -> None:
        for switch, (position, tick) in list(self._throws.items()):
            if tick <= self.world.ticks:
                del self._throws[switch]
                self.judge.moving(switch)
                self.blades[switch] = position
                super().throw(switch, position)


class WornPlant(Judged, HardwareSimGateway):
    """Real track: sensors that bounce and drop out, slow switches, and trains that are off their speed."""

    def __init__(self, plan: Plan, rate: float, seed: int) -> None:
        super().__init__(plan.railway, rate, seed=seed)
        self.blades = self.rig.blades
        self.judge = Judge(plan, self.rig.world)

    @property
    def is_still(self) -> bool:
        return self.rig.is_still
