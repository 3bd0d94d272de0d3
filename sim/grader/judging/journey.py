"""One train's stops, reversals and trips, as seen from outside."""

from collections import defaultdict
from typing import NamedTuple

from sim.grader.judging.geography import Geography, Stretch
from sim.physics import TICK_S, Train
from sim.physics.train import Car
from track.grid import CELL_PX, Cell


class Call(NamedTuple):
    """A train has set off back from a station at which it had arrived from elsewhere."""

    stand: range
    """The ticks for which it stood."""


class Journey:
    def __init__(self, train: Train, geography: Geography) -> None:
        self.train = train
        self.head = train.cars[0][0]
        """The leading car's cell."""
        self.changed_cell = False
        """Whether the last tick took the cars to other cells, or was the first."""
        self._cars: list[Car] = []
        self.direction = 0
        """1 or -1 for the way it last moved, and 0 if it never has."""
        self.resting_since: int | None = 0
        self.station = geography.station_at(train.cars[0][0])
        """Where it last called, or started."""
        self.trips = 0
        self.last_trip_tick = 0
        self.idle_reversals = 0
        """Reversals since the last call."""
        self.turned_short_at: Cell | None = None
        """Where it turned on a station's track, if it has not reached that station's platform since."""
        self.top_speed = 0.0
        self.px_at_speed: defaultdict[float, float] = defaultdict(float)
        """How far it has run at each speed."""
        self.last_on: dict[Stretch | None, int] = {}
        """The last tick at which its leading car was on each stretch."""
        self._laps = 0
        self._cells_since_turn: set[Cell] = set()
        self._geography = geography
        self._stand = range(0)
        self._px_since_stand = 0.0

    @property
    def round_trips(self) -> int:
        return self.trips // 2 + self._laps

    def follow(self, tick: int) -> Call | None:
        """Call this after every tick."""
        self.changed_cell = self.train.cars != self._cars
        if self.changed_cell:
            self._cars = self.train.cars
            self._find_head()
        self.last_on[self._geography.stretch_of.get(self.head)] = tick
        speed = self.train.speed
        if not speed:
            if self.resting_since is None:
                self.resting_since = tick
            return None
        if self.resting_since is not None:
            # A train may stand, then creep a little before it turns. The longest stand at the spot counts.
            self._stand = max(self._stand, range(self.resting_since, tick - 1), key=len)
            self._px_since_stand = 0.0
            self.resting_since = None
        direction = 1 if speed > 0 else -1
        call = self._turn(tick) if direction == -self.direction else None
        if direction != self.direction:
            self.direction = direction
            self._find_head()
        self.top_speed = max(self.top_speed, abs(speed))
        self._px_since_stand += abs(speed) * TICK_S
        if self._px_since_stand > 3 * CELL_PX:
            self._stand = range(tick, tick)
        self.px_at_speed[abs(speed)] += abs(speed) * TICK_S
        if self.changed_cell:
            self._count_laps()
        return call

    def _find_head(self) -> None:
        self.head = self.train.cars[-1 if self.direction < 0 else 0][0]

    def _count_laps(self) -> None:
        """Only a ring or a loop brings a train to the same cell twice without a turn."""
        head, passed = self.head, self._cells_since_turn
        if head in passed:
            self._laps += 1
            passed.clear()
        if head in self._geography.stretch_of:
            passed.add(head)

    def _turn(self, tick: int) -> Call | None:
        self._cells_since_turn.clear()
        station = self._geography.station_at(self.head)
        elsewhere = station is not None and station != self.station
        if not (elsewhere and self.head in self._geography.platforms):
            self.idle_reversals += 1
            if elsewhere:
                self.turned_short_at = self.turned_short_at or self.head
            return None
        if self.station is not None:
            self.trips += 1
            self.last_trip_tick = tick
        self.station, self.idle_reversals = station, 0
        self.turned_short_at = None
        return Call(self._stand)
