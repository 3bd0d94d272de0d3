"""A whole gateway. Start `trainspotting control lab`, then `python examples/gateway.py [ADDRESS]`.

The simulator's physics stands in for the track. Replace the lines that use `self.track` with your own.
"""

import sys

from bus.kit import Gateway
from sim.physics import Edge, World
from track.grid import Cell, Position
from track.loading import load_railway


class MyGateway(Gateway):
    poll_every_s = 0.1

    def open(self) -> None:
        self.track = World(self.railway.map)

    def set_speed(self, train: int, speed: int) -> None:
        self.track.set_speed(train, speed)

    def set_switch(self, switch: Cell, position: Position) -> None:
        self.track.set_switch(switch, position)

    def poll(self) -> None:
        for event in self.track.tick():
            if isinstance(event, Edge):
                self.report_sensor(event.sensor, event.active, event.train)
            else:
                self.report_fault(f"Train {event.train} had a {event.kind}.")


if __name__ == "__main__":
    MyGateway(load_railway("lab")).run(*sys.argv[1:2])
