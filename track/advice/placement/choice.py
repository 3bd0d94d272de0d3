"""A set of sensors that is built up one at a time: first to meet demands, then to save time."""

import heapq
from collections import Counter
from collections.abc import Iterable, Sequence, Set

from track.advice.placement.delays import Delays
from track.advice.placement.demands import Demand
from track.model.names import Name
from track.planning.plan import Plan

_WORTHWHILE_S = 0.15
"""A sensor that saves less than this is not placed."""
_WORTHWHILE_REAL_S = 1.0
"""The same for a sensor that has to be bought and wired."""
_MOST_EFFORT = 600_000
"""Of reckoning delays. It bounds the work without making the result depend on a clock."""
_NUDGE_CELLS = 3
_ROUNDS = 3


class Choice:
    def __init__(self, ideal: Plan, kept: Set[Name]) -> None:
        self.sensors = set(kept)
        self._kept = kept
        self._worthwhile_s = _WORTHWHILE_REAL_S if ideal.railway.real_sensors else _WORTHWHILE_S
        self._delays = Delays(ideal, kept)
        self._demands: dict[Name, list[Demand]] = {}
        profile = next(iter(ideal.trains.values())).profile
        self.sites = profile.graph
        """It has a sensor at every site."""
        links = (link for link in ideal.graph.links if link.is_plain and link.along)
        runs = [
            [it.sensor for it in profile.covers_on(link) if it.sensor in profile.graph.spots]
            for link in links
        ]
        self._places = {cell: (run, index) for run in runs for index, cell in enumerate(run)}

    def meet(
        self, demands: Sequence[Demand], *, also: Sequence[Demand] = (), most: int | None = None
    ) -> None:
        """With as few sensors as it can find. Of equal cells it prefers one that meets more of `also`."""
        wanted, wished = _by_cell(demands), _by_cell(also)
        # The demand with the fewest cells goes first: it has the least choice.
        for demand in sorted(demands, key=lambda it: (len(it), min(it))):
            if self._is_unmet(demand) and (most is None or len(self.sensors) < most):
                unmet = Counter(cell for it in self._unmet_near(demand, wanted) for cell in it & demand)
                spare = Counter(cell for it in self._unmet_near(demand, wished) for cell in it & demand)
                best = max((unmet[cell], spare[cell]) for cell in demand)
                self._add(self._best_of(cell for cell in demand if (unmet[cell], spare[cell]) == best))
        for cell, its in wanted.items():
            self._demands.setdefault(cell, []).extend(it for it in its if not self._is_unmet(it))

    def pin(self) -> None:
        """The sensors so far stay where they are, since each may rest on where the others stand."""
        self._kept = frozenset(self.sensors)

    def save_time(self, most: int) -> None:
        for _ in range(_ROUNDS):
            before = set(self.sensors)
            self._add_worthwhile(most)
            for cell in sorted(self.sensors - self._kept):
                if self._delays.effort < _MOST_EFFORT:
                    self._reconsider(cell)
            if self.sensors == before or self._delays.effort >= _MOST_EFFORT:
                return

    def _is_unmet(self, demand: Demand) -> bool:
        return self.sensors.isdisjoint(demand)

    def _unmet_near(self, demand: Demand, by_cell: dict[Name, list[Demand]]) -> list[Demand]:
        return [it for it in {it for cell in demand for it in by_cell.get(cell, ())} if self._is_unmet(it)]

    def _best_of(self, cells: Iterable[Name]) -> Name:
        ordered = sorted(cells, key=lambda cell: self._places[cell][1])
        likely = [cell for cell in ordered if self._is_likely(cell)]
        return max(likely or ordered, key=self._delays.saving_s)

    def _is_likely(self, cell: Name) -> bool:
        """The further from a junction or a dead end, the less the exact cell matters."""
        run, index = self._places[cell]
        from_end = min(index, len(run) - 1 - index)
        return from_end % (1 + from_end // 4) == 0

    def _add(self, cell: Name) -> None:
        self.sensors.add(cell)
        self._delays.set_sensor(cell, present=True)

    def _add_worthwhile(self, most: int) -> None:
        """A new sensor seldom makes another worth more, so a saving is reckoned again only when it leads."""
        free = (cell for cell in self._places if cell not in self.sensors and self._is_likely(cell))
        heap = [(-self._delays.saving_s(cell), cell) for cell in free] if len(self.sensors) < most else []
        heapq.heapify(heap)
        while heap and len(self.sensors) < most and -heap[0][0] >= self._worthwhile_s:
            _, cell = heapq.heappop(heap)
            saving_s = self._delays.saving_s(cell)
            if heap and saving_s < -heap[0][0]:
                heapq.heappush(heap, (-saving_s, cell))
            elif saving_s >= self._worthwhile_s:
                self._add(cell)

    def _reconsider(self, cell: Name) -> None:
        """Move a sensor a little, or drop it, now that it has neighbours."""
        self.sensors.remove(cell)
        self._delays.set_sensor(cell, present=False)
        unmet = [demand for demand in self._demands.get(cell, ()) if self._is_unmet(demand)]
        run, index = self._places[cell]
        near = [cell, *run[max(index - _NUDGE_CELLS, 0) : index + _NUDGE_CELLS + 1]]
        fit = [it for it in dict.fromkeys(near) if it not in self.sensors and all(it in one for one in unmet)]
        best = max(fit, key=self._delays.saving_s)
        if unmet or self._delays.saving_s(best) >= self._worthwhile_s:
            self._add(best)


def _by_cell(demands: Iterable[Demand]) -> dict[Name, list[Demand]]:
    by_cell: dict[Name, list[Demand]] = {}
    for demand in demands:
        for cell in demand:
            by_cell.setdefault(cell, []).append(demand)
    return by_cell
