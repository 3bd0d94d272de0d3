"""Trains on a graph with real lengths, one tick after another. It plays real track."""

from collections.abc import Container, Iterator, Mapping
from typing import NamedTuple

from sim.physics.events import Crash, CrashKind, Happening, Status
from sim.physics.graph_train import GraphTrain, Laid
from sim.physics.train import TICKS_PER_S, Handling
from track.model.graph import Position, Step
from track.model.names import Name
from track.model.railway import Railway

_HAIR = 0.001


class Stretch(NamedTuple):
    """The part of one piece that a train is on, counted from the end by which its engine would enter."""

    step: Step
    start: float
    end: float


class GraphWorld:
    """It has no thread, no wall clock and no sensors. Time passes only in `run`."""

    def __init__(self, railway: Railway, handling: Mapping[int, Handling] | None = None) -> None:
        self.graph = graph = railway.graph
        self.ticks = 0
        self.switches: dict[Name, Position | None] = dict.fromkeys(graph.motors, "left")
        """For each switch that has a motor. None while it travels."""
        self.trains: dict[int, GraphTrain] = {}
        self._inset = railway.dimensions.inset
        self._on: dict[Name, list[GraphTrain]] = {piece: [] for piece in graph.pieces}
        for spec in railway.trains:
            own = (handling or {}).get(spec.id) or Handling(1.0, spec.acceleration, spec.braking)
            train = GraphTrain(
                spec.id, graph, railway.starts[spec.id], max(spec.length - 2 * self._inset, 0), own
            )
            self.trains[spec.id] = train
            for laid in train.path:
                self._on[laid.step.piece].append(train)
            self._drop_behind(train)

    @property
    def seconds(self) -> float:
        """Layout time."""
        return self.ticks / TICKS_PER_S

    @property
    def at_rest(self) -> bool:
        return not any(train.speed or train.wanted for train in self.trains.values())

    def set_speed(self, train: int, speed: float) -> Status:
        found = self.trains[train]
        found.wanted = speed * found.handling.speed_factor
        return Status.SUCCESS

    def halt(self, train: int) -> None:
        """Stop a train at once, as cutting its power does."""
        self.trains[train].speed = self.trains[train].wanted = 0.0

    def push_off(self, train: int, pieces: Container[Name], *, backward: bool) -> None:
        """Push a train on by hand, until its tail is off these pieces."""
        found = self.trains[train]
        while (last := found.path[-1 if backward else 0]).step.piece in pieces:
            distance = last.start - found.front - _HAIR if backward else last.end - found.back + _HAIR
            if self._move(found, distance):
                return

    def set_switch(self, switch: Name, position: Position | None) -> Status:
        """None starts it travelling. Whoever asks must see to a train that is on it."""
        if self.trains_on_switch(switch):
            return Status.OCCUPIED
        self.switches[switch] = position
        return Status.SUCCESS

    def trains_on_switch(self, switch: Name) -> list[GraphTrain]:
        """On any of the switches that this one moves."""
        moved = self.graph.motors[switch]
        return [train for piece in moved for train in self._on[piece] if piece in self.pieces_under(train.id)]

    def run(self, ticks: int) -> list[Happening]:
        """Run this many ticks, but stop after the first that has crashes, and give those."""
        crashes: list[Happening] = []
        end = self.ticks + ticks
        while self.ticks < end and not crashes:
            self.ticks += 1
            for train in self.trains.values():
                if (train.speed or train.wanted) and (crash := self._move(train, train.roll())):
                    self.halt(train.id)
                    crashes.append(crash)
        return crashes

    def stretches(self, train: int) -> list[Stretch]:
        """Rearmost first."""
        found = self.trains[train]
        back, front = found.back, found.front
        return [Stretch(it.step, max(back - it.start, 0), min(front, it.end) - it.start) for it in found.path]

    def pieces_under(self, train: int) -> list[Name]:
        found = self.trains[train]
        return [it.step.piece for it in found.path if it.start < found.front and it.end > found.back]

    def pieces_ahead(self, train: int) -> Iterator[tuple[Name, bool]]:
        """The pieces that it will reach even if it brakes now, each with whether it can be passed."""
        found = self.trains[train]
        forward = found.speed > 0
        step = found.path[-1].step if forward else found.path[0].step.reversed()
        left = found.stopping_distance - (
            found.path[-1].end - found.front if forward else found.back - found.path[0].start
        )
        while found.speed and left > 0 and (options := self.graph.onward(step)):
            onward = self._set_for(options)
            yield options[0].piece, onward is not None
            if onward is None:
                return
            step, left = onward, left - self.graph.pieces[onward.piece].length

    def _set_for(self, options: tuple[Step, ...]) -> Step | None:
        """The one of these steps that the switch, if they are over one, is set for."""
        piece = self.graph.pieces[options[0].piece]
        for step in options:
            setting = piece.setting_for(step)
            if setting is None or self.switches[setting[0]] == setting[1]:
                return step
        return None

    def _move(self, train: GraphTrain, distance: float) -> Crash | None:
        train.front += distance
        path, forward = train.path, distance > 0
        while (beyond := train.front - path[-1].end if forward else path[0].start - train.back) > 0:
            last = path[-1].step if forward else path[0].step.reversed()
            options = self.graph.onward(last)
            step = self._set_for(options) if options else None
            if step is None:
                train.front -= beyond if forward else -beyond
                is_buffer = not options and (last.piece, last.leave) not in self.graph.open_ends
                kind: CrashKind = "buffer strike" if is_buffer else "derailment"
                return Crash(train.id, kind, options[0].piece if options else last.piece)
            length = self.graph.pieces[step.piece].length
            if forward:
                path.append(Laid(step, path[-1].end, path[-1].end + length))
            else:
                path.appendleft(Laid(step.reversed(), path[0].start - length, path[0].start))
            self._on[step.piece].append(train)
        self._drop_behind(train)
        return self._collision(train)

    def _drop_behind(self, train: GraphTrain) -> None:
        path = train.path
        while len(path) > 1 and path[0].end < train.back:
            self._on[path.popleft().step.piece].remove(train)
        while len(path) > 1 and path[-1].start > train.front:
            self._on[path.pop().step.piece].remove(train)

    def _collision(self, train: GraphTrain) -> Crash | None:
        for laid in train.path:
            sharers = self._on[laid.step.piece]
            if len(sharers) > 1:
                others = (
                    (it, own) for it in set(sharers) for own in it.path if own.step.piece == laid.step.piece
                )
                if any(own is not laid and self._touch(train, laid, other, own) for other, own in others):
                    return Crash(train.id, "collision", laid.step.piece)
        return None

    def _touch(self, one: GraphTrain, its: Laid, other: GraphTrain, theirs: Laid) -> bool:
        """Both lie on the same piece."""
        length = its.end - its.start
        low, high = one.back - its.start, one.front - its.start
        first, last = other.back - theirs.start, other.front - theirs.start
        if self.graph.pieces[its.step.piece].kind != "track":
            return high > 0 and low < length and last > 0 and first < length
        if theirs.step != its.step:
            first, last = length - last, length - first
        return max(low, first, 0) < min(high, last, length) + self._inset
