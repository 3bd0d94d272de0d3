"""The wires between an emulated command station and the rig, as the railway file describes them. No I/O."""

from itertools import count

from sim.hardware.dccex.ports import Port
from sim.hardware.dccex.station import CommandStation
from sim.hardware.rig import Blades, Reading, Rig
from sim.physics import TICK_S
from track.model.hardware import Address, SensorWiring
from track.model.names import Name


class DccExTrack:
    def __init__(self, rig: Rig) -> None:
        self.rig, self.station = rig, CommandStation()
        self._hardware = hardware = rig.hardware
        inputs = [*hardware.sensors.values()]
        inputs += [contact for switch in hardware.switches.values() for contact in switch.contacts.values()]
        taken_pins = {wiring.pin for wiring in inputs}
        spare_pins = (pin for pin in count(22) if pin not in taken_pins)
        self._pins = {
            wiring.address: next(spare_pins) if wiring.pin is None else wiring.pin for wiring in inputs
        }
        self._switches: dict[Address, Name] = {
            it.address: name for name, it in hardware.switches.items() if not it.defined
        }
        spare_accessories = (address for address in count(1) if address not in self._switches)
        # What the railway file takes for granted, the station's owner has defined and saved.
        script = [
            f"S {wiring.address} {self._pins[wiring.address]} 1" for wiring in inputs if wiring.pin is None
        ]
        for name, wiring in hardware.switches.items():
            if wiring.defined:
                self._switches[accessory := next(spare_accessories)] = name
                script.append(f"T {wiring.address} DCC {accessory}")
        owner = self.station.connect(Port)
        for command in [*script, "E"]:
            self.station.obey(command, owner)
        self.station.disconnect(owner)
        for signal in rig.state():
            self._conduct(signal)

    def tick(self) -> None:
        self.rig.powered = self.station.outputs.reach_the_layout
        for train, locomotive in self._hardware.locomotives.items():
            self.rig.set_step(train, self.station.step_of(int(locomotive.address)))
        for accessory, thrown in self.station.accessory_packets:
            if accessory in self._switches:
                switch = self._switches[accessory]
                self.rig.throw(switch, self._hardware.switches[switch].position_when(thrown))
        self.station.accessory_packets.clear()
        for signal in self.rig.tick():
            if isinstance(signal, Reading | Blades):
                self._conduct(signal)
        self.station.scan()
        self.station.pass_time(TICK_S)

    def _conduct(self, signal: Reading | Blades) -> None:
        if isinstance(signal, Reading):
            self._set_pin(self._hardware.sensors[signal.sensor], signal.active)
        else:
            for position, contact in self._hardware.switches[signal.switch].contacts.items():
                self._set_pin(contact, position == signal.position)

    def _set_pin(self, wiring: SensorWiring, active: bool) -> None:
        pins = self.station.sensors.low_pins
        (pins.add if active != wiring.inverted else pins.discard)(self._pins[wiring.address])
        self.station.scan()
