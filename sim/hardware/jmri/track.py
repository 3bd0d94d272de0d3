"""The wires between the emulated JMRI and the rig, as the railway file describes them. No I/O."""

from sim.hardware.jmri import beans
from sim.hardware.jmri.server import JsonServer
from sim.hardware.rig import Blades, Reading, Rig
from sim.physics import TICK_S


class JmriTrack:
    """JMRI starts out knowing nothing. The sensors report for the first time when the power comes on."""

    def __init__(self, rig: Rig) -> None:
        self.rig, self.server = rig, JsonServer()
        self._hardware, station = rig.hardware, self.server.station
        self.sensors = {
            name: beans.Sensor(str(it.address), station) for name, it in rig.hardware.sensors.items()
        }
        self.turnouts = {
            name: beans.Turnout(
                str(it.address), station, beans.TWOSENSOR if it.feedback else beans.MONITORING
            )
            for name, it in rig.hardware.switches.items()
        }
        self._switches = {turnout.name: name for name, turnout in self.turnouts.items()}
        for bean in (*self.sensors.values(), *self.turnouts.values()):
            self.server.add(bean)
        station.is_powered = not rig.hardware.jmri.power
        self._has_reported = False

    def tick(self) -> None:
        station = self.server.station
        self.server.tick(TICK_S / self._hardware.rate)
        self.rig.powered = station.is_powered
        for train, locomotive in self._hardware.locomotives.items():
            self.rig.set_step(train, station.step_of(int(locomotive.address)))
        for name, thrown in station.turnout_packets:
            if station.is_powered and name in self._switches:
                switch = self._switches[name]
                self.rig.throw(switch, self._hardware.switches[switch].position_when(thrown))
        station.turnout_packets.clear()
        signals = self.rig.tick()
        if station.is_powered and not self._has_reported:
            self._has_reported, signals = True, [*self.rig.state()]
        for signal in signals:
            if isinstance(signal, Reading | Blades) and self._has_reported and station.is_connected:
                self._report(signal)

    def _report(self, signal: Reading | Blades) -> None:
        if isinstance(signal, Reading):
            active = signal.active != self._hardware.sensors[signal.sensor].inverted
            self.sensors[signal.sensor].become(beans.ACTIVE if active else beans.INACTIVE)
        elif (wiring := self._hardware.switches[signal.switch]).feedback:
            state = beans.THROWN if signal.position == wiring.thrown else beans.CLOSED
            self.turnouts[signal.switch].become(state if signal.position else beans.INCONSISTENT)
