"""The search for an order of moves in which every train keeps making trips for ever.

A position is the stage of every train, kept as one bit for each stage. Trains that work the same
itinerary share their stages, so it does not matter which of them is where.

The search walks in rounds. In a round, each train leaves the origin of its itinerary once, and all then
keep to the right and run until they are queued at the origin again. Few positions end a round, so one
soon comes a second time, and the rounds in between can be repeated for ever. Where a train cannot do its
part, those in its way are moved on. Where none of them can move, they form a jam. More trains never undo
a jam, so it is remembered, and the walk backs up to before it formed.
"""

import random
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import takewhile
from typing import NamedTuple

from track.planning.journeys import Move, Stage, stages_from
from track.planning.position import is_clear

_FEW_TRAINS = 6


@dataclass(frozen=True, eq=False)
class SafeMoveOrder:
    """An endless order of moves: `moves` from `first` on, and then `then`, or else all of `moves` again."""

    moves: Sequence[Move]
    first: int = 0
    then: "SafeMoveOrder | None" = None

    def __iter__(self) -> Iterator[tuple[Move, "SafeMoveOrder", int]]:
        """Each move, with the way and the index at which the rest goes on."""
        way, first = self, self.first
        while True:
            for index in range(first, len(way.moves)):
                yield way.moves[index], way, index + 1
            way, first = (way.then, way.then.first) if way.then else (way, 0)


class Jam(NamedTuple):
    """Stages that can never all be left again, once trains are at them."""

    stages: tuple[Stage, ...]
    bits: int
    ends_at: tuple[Stage, ...]
    """Where trains come to block each other outright, in one of the ways that it can go."""


class SearchCache:
    """What is known about the positions of one network."""

    def __init__(self, starts: Iterable[Stage]) -> None:
        stages = list(stages_from(starts))
        self.bit = {stage: 1 << index for index, stage in enumerate(stages)}
        self.lane = {stage: (min(stage.moves, key=_leftness),) for stage in stages}
        self.ways: dict[int, SafeMoveOrder] = {}
        self.jams: dict[Stage, list[Jam]] = {}
        self.hopeless: dict[int, Jam] = {}
        """Positions in which some trains can run for ever, but one can never move again."""

    def bits(self, stages: Iterable[Stage]) -> int:
        return sum(self.bit[stage] for stage in stages)

    def jam_at(self, stage: Stage, bits: int) -> Jam | None:
        for jam in self.jams.get(stage, ()):
            if jam.bits & bits == jam.bits:
                return jam
        return self.hopeless.get(bits)


def _leftness(move: Move) -> list[bool]:
    """For each fork on the hop, whether it goes left."""
    return [link.fork == "left" for link in move.hop.links if link.fork]


class _Taken(NamedTuple):
    train: int
    move: Move
    bits: int
    due: int


class Search:
    """One search. After `run`, there is a `way` or a `jam`, unless the effort ran out."""

    def __init__(self, cache: SearchCache, stages: Sequence[Stage], first: Stage | None = None) -> None:
        """The train at `first` moves as early as it can."""
        self.way: SafeMoveOrder | None = None
        self.jam: Jam | None = None
        self.effort = 0
        self.round_ends: dict[int, int] = {}
        """The positions at which rounds ended, with the number of moves before each."""
        self.trail: list[_Taken] = []
        self._cache = cache
        self._stages = list(stages)
        self._bits = cache.bits(stages)
        self._occupied = sum(stage.locks for stage in stages)
        self._due = 0
        """The trains that have yet to leave their origin in this round."""
        self._first = first
        self._hurried = 0 if first is None else None
        """How many moves it took until that train had moved."""
        self._tried: set[tuple[int, int]] = set()
        self._dice: random.Random | None = None

    def run(self, most_effort: int) -> "Search":
        while self.way is None and self.jam is None and self.effort < most_effort:
            if self._first and self._hurried is None:
                self._push(self._stages.index(self._first), most_effort)
            elif not self._sweep():
                if self._due:
                    self._push((self._due & -self._due).bit_length() - 1, most_effort)
                else:
                    self._end_round()
        return self

    def _sweep(self) -> bool:
        """Move each train once along its lane, if it is free to. True if any moved."""
        before = len(self.trail)
        self.effort += 1 + len(self._stages) // 8
        for train, stage in enumerate(self._stages):
            if self.way is None and (not stage.is_origin or self._due >> train & 1):
                (move,) = self._cache.lane[stage]
                if self._is_clear(move) and self._jam_after(move) is None:
                    self._take(train, move)
        return len(self.trail) > before

    def _end_round(self) -> None:
        if self._bits in self.round_ends:
            moves, first = [taken.move for taken in self.trail], self.round_ends[self._bits]
            self.way = SafeMoveOrder(moves[:first], then=SafeMoveOrder(moves[first:]))
        else:
            self.round_ends[self._bits] = len(self.trail)
            self._due = (1 << len(self._stages)) - 1

    def _push(self, train: int, most_effort: int) -> None:
        """Move other trains out of the way until `train` has moved."""
        while self.way is None and self.effort < most_effort:
            # Coming back to the same position means that the usual choices go in circles.
            circling = (self._bits, self._due) in self._tried
            self._tried.add((self._bits, self._due))
            if circling and len(self._stages) <= _FEW_TRAINS:
                self._try_everything(train, most_effort)
                return
            options = [] if circling else self._unblock(train, self._cache.lane.__getitem__, 1)[0]
            if not options:
                options, involved = self._unblock(
                    train, lambda it: it.moves, len(self._stages) if circling else 1
                )
            if not options:
                self._back_out(self._learn_jam(involved))
                return
            self._dice = self._dice or (random.Random(0) if circling else None)
            mover, move = self._dice.choice(options) if self._dice else options[0]
            self._take(mover, move)
            if mover == train:
                return

    def _try_everything(self, train: int, most_effort: int) -> None:
        """Breadth first through all moves of all trains, until `train` can move."""
        bit, start = self._cache.bit, tuple(self._stages)
        reached: dict[int, tuple[tuple[Stage, ...], tuple[tuple[int, Move], ...]]] = {self._bits: (start, ())}
        pending = deque(reached)
        while pending:
            if self.effort >= most_effort:
                return
            stages, path = reached[bits := pending.popleft()]
            occupied = sum(stage.locks for stage in stages)
            for mover, move in ((mover, move) for mover, stage in enumerate(stages) for move in stage.moves):
                self.effort += 2
                after = bits ^ bit[move.origin] | bit[move.target]
                if not is_clear(move, occupied) or self._cache.jam_at(move.target, after):
                    continue
                if mover == train:
                    for taken in takewhile(lambda _: self.way is None, (*path, (mover, move))):
                        self._take(*taken)
                    return
                if after not in reached:
                    reached[after] = (
                        (*stages[:mover], move.target, *stages[mover + 1 :]),
                        (*path, (mover, move)),
                    )
                    pending.append(after)
        self._cache.hopeless.update(
            {bits: Jam(it, bits, (start[train],)) for bits, (it, _) in reached.items()}
        )
        self._back_out(self._cache.hopeless[self._bits])

    def _unblock(
        self, train: int, moves_of: Callable[[Stage], Sequence[Move]], enough: int
    ) -> tuple[list[tuple[int, Move]], list[int]]:
        """The possible moves of `train`, of those in its way, of those in theirs... and all these trains."""
        options: list[tuple[int, Move]] = []
        involved = [train]
        for mover in involved:
            for move in moves_of(self._stages[mover]):
                self.effort += 1 + len(self._stages) // 8
                if self._is_clear(move) and self._jam_after(move) is None:
                    options.append((mover, move))
                else:
                    involved += [other for other in self._in_the_way(move) if other not in involved]
            if len(options) >= enough:
                break
        return options, involved

    def _is_clear(self, move: Move) -> bool:
        return is_clear(move, self._occupied)

    def _jam_after(self, move: Move) -> Jam | None:
        if move.target not in self._cache.jams and not self._cache.hopeless:
            return None
        bit = self._cache.bit
        return self._cache.jam_at(move.target, self._bits ^ bit[move.origin] | bit[move.target])

    def _in_the_way(self, move: Move) -> list[int]:
        if jam := self._is_clear(move) and self._jam_after(move):
            return [train for train, stage in enumerate(self._stages) if self._cache.bit[stage] & jam.bits]
        others = [(train, stage) for train, stage in enumerate(self._stages) if stage is not move.origin]
        return [train for train, stage in others if stage.locks & move.hop.locks][:1] or [
            t for t, _ in others
        ]

    def _take(self, train: int, move: Move) -> None:
        self.trail.append(_Taken(train, move, self._bits, self._due))
        self.effort += 1
        if move.origin.is_origin:
            self._due &= ~(1 << train)
        self._place(train, move.origin, move.target)
        if self._hurried is None and move.origin is self._first:
            self._hurried = len(self.trail)
        if self._hurried is not None and (known := self._cache.ways.get(self._bits)):
            self.way = SafeMoveOrder([taken.move for taken in self.trail], then=known)

    def _place(self, train: int, origin: Stage, target: Stage) -> None:
        self._stages[train] = target
        self._bits ^= self._cache.bit[origin] ^ self._cache.bit[target]
        self._occupied = self._occupied & ~origin.locks | target.locks

    def _learn_jam(self, jammed: list[int]) -> Jam:
        # Trains that merely queue behind a jam are no part of it.
        while len(core := self._unblock(jammed[-1], lambda it: it.moves, 1)[1]) < len(jammed):
            jammed = core
        stages = tuple(self._stages[train] for train in jammed)
        later = (self._jam_after(move) for stage in stages for move in stage.moves if self._is_clear(move))
        jam = Jam(stages, self._cache.bits(stages), next((it.ends_at for it in later if it), stages))
        for stage in stages:
            self._cache.jams.setdefault(stage, []).append(jam)
        return jam

    def _back_out(self, jam: Jam) -> None:
        positions = [*(taken.bits for taken in self.trail), self._bits]
        formed = next(index for index, bits in enumerate(positions) if bits & jam.bits == jam.bits)
        self.effort += len(positions) // 32
        if formed == 0:
            self.jam = jam
            return
        while len(self.trail) >= formed:
            train, move, _, self._due = self.trail.pop()
            self._place(train, move.target, move.origin)
        self.round_ends = {bits: moves for bits, moves in self.round_ends.items() if moves < formed}
        self._tried.clear()
        if self._hurried and self._hurried > len(self.trail):
            self._hurried = None
