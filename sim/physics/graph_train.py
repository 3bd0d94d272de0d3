"""One train on a graph: its speed, and the track that it lies on.

The train has an axis of its own, which runs along the track in the direction in which its engine faces.
"""

from collections import deque
from typing import NamedTuple

from sim.physics.train import TICK_S, Handling
from track.model.graph import Graph, Step
from track.model.railway import TrainStart


class Laid(NamedTuple):
    """A piece under the train, and where it lies on the train's axis."""

    step: Step
    start: float
    end: float


class GraphTrain:
    """Anyone may read a train. Only its world changes it."""

    def __init__(self, number: int, graph: Graph, start: TrainStart, body: float, handling: Handling) -> None:
        self.id, self.handling, self.body = number, handling, body
        self.speed = self.wanted = 0.0
        self.path: deque[Laid] = deque()
        """Rearmost first. It reaches from the back of the train to its front."""
        end = 0.0
        for step in start.steps:
            self.path.append(Laid(step, end, end := end + graph.pieces[step.piece].length))
        self.front = self.path[-1].start + start.lead
        """The place of the engine's end of the train."""

    @property
    def back(self) -> float:
        return self.front - self.body

    def roll(self) -> float:
        """Change speed for one tick, and say how far the train moves in it, negative backwards."""
        before, wanted = self.speed, self.wanted
        if before == wanted:
            return before * TICK_S
        # Like a decoder, an engine that is reversed under way brakes first.
        wanted = wanted if before * wanted >= 0 else 0.0
        rate = self.handling.acceleration if abs(wanted) > abs(before) else self.handling.braking
        seconds = min(abs(wanted - before) / rate, TICK_S)
        self.speed = wanted if seconds < TICK_S else before + rate * TICK_S * (1 if wanted > before else -1)
        return (before + self.speed) / 2 * seconds + self.speed * (TICK_S - seconds)

    @property
    def stopping_distance(self) -> float:
        return self.speed**2 / (2 * self.handling.braking)
