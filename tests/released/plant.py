"""Track whose trains stay where they are between runs, as real ones do, but which runs at full speed."""

from sim.physics import Edge, World
from sim.plants.simulator import SimGateway


def world_after(track_map, history):
    """The physics, brought to where it was when the journal was taken. Then the power is cut."""
    world = World(track_map)
    for tick, kind, *fields in [*history["orders"], [history["ticks"], "end"]]:
        while world.ticks < tick:
            world.tick()
        if kind == "speed":
            world.set_speed(*fields)
        elif kind == "switch":
            world.set_switch(tuple(fields[0]), fields[1])
    for train in world.trains:
        world.halt(train)
    return world


def cars_of(world):
    return {str(train.id): [list(cell) for cell, _ in train.cars] for train in world.trains.values()}


class LastingPlant(SimGateway):
    """Its time stands still unless `runs` is set."""

    hardware = True

    def __init__(self, railway, world=None):
        super().__init__(railway, None, world)
        self.runs = False
        self.crashes = []

    def keep_time(self, core, wall_s):
        return super().keep_time(core, wall_s) if self.runs else 0.01

    def active_sensors(self):
        covered = {cell for train in self.world.trains.values() for cell, _ in train.cars}
        return frozenset(covered & self.railway.map.sensors) if self.railway.hardware else None

    def set_switch(self, switch, position):
        # Unlike tsim, real track does not mind being told to leave a switch as it is under a train.
        if self.world.switches[switch] == position:
            self.report_throw(switch, position, done=True)
        else:
            super().set_switch(switch, position)

    def happened(self, happening):
        if isinstance(happening, Edge) and self.railway.hardware:
            self.report_sensor(happening.sensor, happening.active)
            return
        if not isinstance(happening, Edge):
            self.crashes.append(happening)
        super().happened(happening)
