"""The simulator playing real track, directly on the bus."""

from collections.abc import Iterable

from bus.kit import Gateway, SwitchTiming
from sim.hardware.flaws import Fault, Wear
from sim.hardware.rig import Blades, Reading, Rig
from sim.plants.simulator import SimGateway
from track.model.graph import Position
from track.model.names import Name
from track.model.railway import Railway


class HardwareSimGateway(SimGateway):
    def __init__(
        self,
        railway: Railway,
        rate: float | None = 5.0,
        *,
        seed: int = 0,
        wear: Wear | None = None,
        faults: Iterable[Fault] = (),
    ) -> None:
        self.rig = Rig(railway, seed, wear or Wear(delay=1.0), faults)
        super().__init__(railway, rate, self.rig.world)
        for switch, position in self.rig.blades.items():
            self._report_blades(Blades(switch, position))

    def active_sensors(self) -> frozenset[Name]:
        return self.rig.active

    def set_speed(self, train: int, speed: int) -> None:
        locomotive = self.rig.hardware.locomotives.get(train)
        if locomotive and locomotive.speed_table:
            self.rig.set_step(
                train, locomotive.step_for(abs(speed)) * (1 if (speed < 0) == locomotive.inverted else -1)
            )
        else:
            self.rig.set_speed(train, speed)

    def set_switch(self, switch: Name, position: Position) -> None:
        self.rig.throw(switch, position)

    def switch_timing(self, switch: Name) -> SwitchTiming:
        return Gateway.switch_timing(self, switch)

    def emergency_stop(self) -> None:
        for train in self.world.trains:
            self.rig.halt(train)
        self.report_stopped()

    def run_world(self, ticks: int) -> None:
        for _ in range(ticks):
            signals = self.rig.tick()
            for signal in signals:
                if isinstance(signal, Reading):
                    self.report_sensor(signal.sensor, signal.active)
                elif isinstance(signal, Blades):
                    self._report_blades(signal)
                else:
                    self.happened(signal)
            if signals:
                return

    def _report_blades(self, blades: Blades) -> None:
        if self.rig.hardware.switches[blades.switch].feedback:
            self.report_switch(blades.switch, blades.position)
