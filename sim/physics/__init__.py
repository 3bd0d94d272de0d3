"""The physics, which judges the controller, so the two share no logic.

`World` is tsim's, exact to the tick. `graph_world.GraphWorld` plays real track, with real lengths.
"""

from sim.physics.events import Crash, Edge, Happening, Status
from sim.physics.train import TICK_S, Handling, Train
from sim.physics.world import World

__all__ = ["TICK_S", "Crash", "Edge", "Handling", "Happening", "Status", "Train", "World"]
