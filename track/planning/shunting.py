"""For networks on which a train must sometimes leave its way, such as by backing into a siding.

Such a move brings no train nearer to its call, so trains cannot be left to move as they ask. They take
turns instead. In its turn a train runs to its next call, and the others are moved out of its way by the
shortest moves that a search finds. Turns are planned ahead until they repeat, so none leads into a jam.
"""

import heapq
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

from track.planning.journeys import Move, Stage
from track.planning.position import is_clear

Rota = tuple[Stage, ...]
"""The stage of every train, in the order of their turns."""

MOST_TRAINS = 8
"""With more, the search would hardly ever come to an end."""
_GREED = 2
"""How much more the distance left counts than the distance run. It shortens the search."""


class Run(NamedTuple):
    """One train's turn."""

    moves: tuple[Move, ...]
    then: Rota


class Shunting:
    def __init__(self) -> None:
        self._runs: dict[Rota, Run] = {}
        self._effort_left = 0

    def run_from(self, rota: Rota) -> Run | None:
        """`rota` must have been proven, or follow from one that has. None if every train is idle."""
        return self._runs.get(rota)

    def prove(self, rota: Rota, most_effort: int) -> bool:
        """Whether turns were found that go on for ever, or until every train is idle."""
        self._effort_left = most_effort
        orders = (rota[index:] + rota[:index] for index, stage in enumerate(rota) if not stage.idle)
        if len(rota) > MOST_TRAINS or not all(next(self._options(order), None) for order in orders):
            return False
        path: dict[Rota, Iterator[Run]] = {}
        chosen: dict[Rota, Run] = {}
        hopeless: set[Rota] = set()
        while not (rota in path or all(stage.idle for stage in rota)):
            if rota not in hopeless:
                path[rota] = self._options(rota)
            while path and not (run := next(path[last := next(reversed(path))], None)):
                hopeless.add(path.popitem()[0])
            if not (path and run):
                return False
            chosen[last], rota = run, run.then
        self._runs = {it: chosen[it] for it in path}
        return True

    def _options(self, rota: Rota) -> Iterator[Run]:
        """The ways to bring the first train that is not idle to a call, the shortest first."""
        first = next(index for index, stage in enumerate(rota) if not stage.idle)
        rota = rota[first:] + rota[:first]
        order, seen = count(), set[tuple[Rota, bool]]()
        heap: list[tuple[int, int, int, Rota, tuple[Move, ...], bool]] = [(0, 0, 0, rota, (), False)]
        while heap and self._effort_left > 0:
            _, _, run, stages, moves, arrived = heapq.heappop(heap)
            if (stages, arrived) in seen:
                continue
            seen.add((stages, arrived))
            if arrived:
                yield Run(moves, (*stages[1:], stages[0]))
                continue
            occupied = sum(stage.locks for stage in stages)
            for train, stage in enumerate(stages):
                for move in (it for it in stage.every_move() if is_clear(it, occupied)):
                    self._effort_left -= 1
                    after = (*stages[:train], move.target, *stages[train + 1 :])
                    arrives = train == 0 and move.target.call is not None
                    # A turn that the itinerary does not ask for takes about as long as another hop.
                    cost = run + (move.hop.length + 1) * (2 if move not in stage.moves else 1)
                    left = 0 if arrives else after[0].journeys.distance_left(after[0])
                    entry = (cost + _GREED * left, next(order), cost, after, (*moves, move), arrives)
                    heapq.heappush(heap, entry)
