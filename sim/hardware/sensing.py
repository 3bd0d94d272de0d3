"""Which sensors see a train. Each is somewhere within its stated error, and so is each magnet."""

from collections.abc import Iterator
from random import Random
from typing import NamedTuple

from sim.physics.graph_train import GraphTrain, Laid
from sim.physics.graph_world import GraphWorld
from track.model.names import Name
from track.model.railway import Railway, TrainSpec

_MAGNET_SHARE = 0.1
"""Of an engine's length, over which a reed contact stays closed."""


class _Seen(NamedTuple):
    """The part of a train that a kind of sensor sees, as distances back from the train's `front`."""

    first: float
    last: float


class _Watch(NamedTuple):
    """A sensor reads active while the train's `front` is between these two places on its axis."""

    sensor: Name
    first: float
    last: float


class Sensing:
    def __init__(self, railway: Railway, world: GraphWorld, dice: Random) -> None:
        self._graph, self._dice = railway.graph, dice
        dimensions = railway.dimensions
        error = (dimensions.forward.latest - dimensions.forward.earliest) // 2
        self._at = {
            name: spot.at + self._up_to(2 * error) - error for name, spot in self._graph.spots.items()
        }
        self._seen = {spec.id: self._seen_of(spec, dimensions.inset, error) for spec in railway.trains}
        self._watches: dict[int, tuple[tuple[Laid, Laid], list[_Watch]]] = {}
        self._fronts = {number: train.front for number, train in world.trains.items()}

    def sensors_seeing(self, train: GraphTrain) -> list[Name]:
        """Now, or at any time since the last call. A fast magnet crosses a sensor within one tick."""
        before, self._fronts[train.id] = self._fronts[train.id], train.front
        ends, watches = self._watches.get(train.id, (None, []))
        if ends != (train.path[0], train.path[-1]):
            # The sensors of a piece that the train has just left may still have seen it during this tick.
            left = [
                it
                for it in watches
                if it.first <= before <= it.last or abs(it.first - before) <= abs(train.front - before)
            ]
            watches = list(self._watches_of(train))
            self._watches[train.id] = (train.path[0], train.path[-1]), watches
            watches = watches + left
        low, high = (before, train.front) if before < train.front else (train.front, before)
        now = train.front
        return [
            it.sensor for it in watches if it.first <= now <= it.last or (low < it.first and it.last < high)
        ]

    def _up_to(self, most: float) -> float:
        """Mostly at one extreme or the other, where faults show."""
        return most * self._dice.choice((0, 1, self._dice.random()))

    def _seen_of(self, spec: TrainSpec, inset: int, error: int) -> tuple[_Seen, _Seen]:
        """By a spot sensor, and by a detector, which sees only as far as the outermost wheels."""
        length = spec.sensed_engine or spec.length
        overhang = min(error, length / 4)
        wheels = _Seen(self._up_to(overhang) - inset, length - inset - self._up_to(overhang))
        if spec.sensed_engine is None:
            return _Seen(-inset, length - inset), wheels
        magnet = self._up_to(length * (1 - _MAGNET_SHARE)) - inset
        return _Seen(magnet, magnet + length * _MAGNET_SHARE), wheels

    def _watches_of(self, train: GraphTrain) -> Iterator[_Watch]:
        graph, (by_spot, by_detector) = self._graph, self._seen[train.id]
        for step, start, end in self._with_neighbours(train):
            piece = graph.pieces[step.piece]
            for spot in graph.spots_on.get(step.piece, ()):
                at = min(max(self._at[spot.name], 0), piece.length)
                at = start + at if step.entry == piece.ends[0] else end - at
                yield _Watch(spot.name, at + by_spot.first, at + by_spot.last)
            if piece.detector is not None and piece.length:
                yield _Watch(piece.detector, start + by_detector.first, end + by_detector.last)

    def _with_neighbours(self, train: GraphTrain) -> Iterator[Laid]:
        """On a map, a train's ends reach half a car beyond its path, and so into the next plain cell."""
        yield from train.path
        first, last, graph = train.path[0], train.path[-1], self._graph
        for step in graph.onward(last.step):
            if (piece := graph.pieces[step.piece]).kind == "track":
                yield Laid(step, last.end, last.end + piece.length)
        for step in graph.onward(first.step.reversed()):
            if (piece := graph.pieces[step.piece]).kind == "track":
                yield Laid(step.reversed(), first.start - piece.length, first.start)
