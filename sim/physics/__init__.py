"""tsim's physics, exact to the tick. It judges the controller, so the two share no logic."""

from sim.physics.events import Crash, Edge, Happening, Status
from sim.physics.train import TICK_S, Handling, Train
from sim.physics.world import World

__all__ = ["TICK_S", "Crash", "Edge", "Handling", "Happening", "Status", "Train", "World"]
