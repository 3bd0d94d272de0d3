"""Where the trains have met. A lock that was never contended for has not been tested."""

from collections import defaultdict

from sim.grader.judging.geography import Bottleneck
from sim.grader.judging.journey import Journey
from sim.grader.judging.rerun import Rerun
from sim.grader.judging.stands import LONGEST_S


class Meetings:
    """Two trains have met at a bottleneck if one was held back while the other was on it, then went on."""

    def __init__(self, rerun: Rerun) -> None:
        self.users: defaultdict[Bottleneck, set[int]] = defaultdict(set)
        """The numbers of the trains that have been on each bottleneck."""
        self.met_at: set[Bottleneck] = set()
        self._rerun = rerun
        self._order = dict.fromkeys(rerun.journeys, 0.0)
        self._highest_order = dict.fromkeys(rerun.journeys, 0.0)
        self._held_since: dict[Journey, int] = {}
        self._now_on: dict[Journey, set[Bottleneck]] = {}
        self._last_on: dict[tuple[Journey, Bottleneck], int] = {}

    def watch(self) -> None:
        """Call this after every tick."""
        now, bottleneck_at = self._rerun.world.ticks, self._rerun.geography.bottleneck_at
        for journey in self._rerun.journeys:
            if journey.changed_cell:
                self._now_on[journey] = {
                    bottleneck_at[cell] for cell, _ in journey.train.cars if cell in bottleneck_at
                }
                for bottleneck in self._now_on[journey]:
                    self.users[bottleneck].add(journey.train.id)
            for bottleneck in self._now_on[journey]:
                self._last_on[journey, bottleneck] = now
            order = abs(journey.train.wanted)
            if order != self._order[journey]:
                self._follow_order(journey, order, now)

    def _follow_order(self, journey: Journey, order: float, now: int) -> None:
        since = self._held_since.get(journey)
        if since is not None and order > self._order[journey]:
            del self._held_since[journey]
            if not self._was_an_ordinary_stand(journey, since, now):
                self.met_at.update(
                    bottleneck
                    for (other, bottleneck), tick in self._last_on.items()
                    if other is not journey and tick >= since
                )
        if order < self._highest_order[journey]:
            self._held_since.setdefault(journey, now)
        self._order[journey] = order
        self._highest_order[journey] = max(self._highest_order[journey], order)

    def _was_an_ordinary_stand(self, journey: Journey, since: int, now: int) -> bool:
        rerun = self._rerun
        # Braking takes two ticks for each unit of speed.
        at_rest = min(now, since + round(2 * self._highest_order[journey]))
        stood_s = rerun.wall_s_at(now) - rerun.wall_s_at(at_rest)
        return journey.head in rerun.geography.platforms and stood_s <= LONGEST_S
