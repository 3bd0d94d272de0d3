"""Whole gateways. Start `trainspotting control LAYOUT`, then `python examples/gateway.py [ADDRESS [LAYOUT]]`.

Keep one of the two classes, and replace the lines that use `self.track` with calls to your own track.
Then delete the imports from `sim`, which only stands in for it. `Rig`, `Reading` and `Crash` are not stable
names: any release may change them.
"""

import logging
import sys

from bus.kit import Gateway
from sim.hardware.rig import Reading, Rig
from sim.physics import Crash, Edge, World
from track.errors import InputError
from track.grid import Position
from track.loading import load_railway

Name = str | tuple[int, int]
"""A switch or a sensor has its owner's name on a graph, and its cell on a map."""


class MyGateway(Gateway):
    """For real track, whose sensors and detectors do not say which train they see."""

    poll_every_s = 0.01

    def open(self) -> None:
        self.track = Rig(self.railway)

    def active_sensors(self) -> frozenset[Name]:
        """Without this, the controller would not see a train leave the detector that it starts on."""
        return self.track.active

    def set_speed(self, train: int, speed: int) -> None:
        self.track.set_speed(train, speed)

    def set_switch(self, switch: Name, position: Position) -> None:
        self.track.throw(switch, position)

    def poll(self) -> None:
        while self.track.world.seconds < self.clock():
            for event in self.track.tick():
                if isinstance(event, Reading):
                    self.report_sensor(event.sensor, event.active)
                elif isinstance(event, Crash):
                    self.report_fault(f"Train {event.train} had a {event.kind}.")
                elif self.switch_timing(event.switch).feedback:
                    self.report_switch(event.switch, event.position)


class MyMapGateway(Gateway):
    """For a map without a [hardware] table, whose sensors name the train."""

    poll_every_s = 0.1

    def open(self) -> None:
        self.track = World(self.railway.map)

    def set_speed(self, train: int, speed: int) -> None:
        self.track.set_speed(train, speed)

    def set_switch(self, switch: Name, position: Position) -> None:
        self.track.set_switch(switch, position)

    def poll(self) -> None:
        for event in self.track.tick():
            if isinstance(event, Edge):
                self.report_sensor(event.sensor, event.active, event.train)
            else:
                self.report_fault(f"Train {event.train} had a {event.kind}.")


if __name__ == "__main__":
    logging.basicConfig(level=logging.INFO, format="%(message)s")
    try:
        railway = load_railway(sys.argv[2] if len(sys.argv) > 2 else "lab")
        (MyGateway if railway.hardware else MyMapGateway)(railway).run(*sys.argv[1:2])
    except InputError as error:
        sys.exit(str(error))
