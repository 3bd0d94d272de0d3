"""One train's stops, reversals and trips, as seen from outside."""

from typing import NamedTuple

from sim.grader.judging.geography import Geography
from sim.physics import TICK_S, Train
from track.grid import CELL_PX, Cell


class Call(NamedTuple):
    """A train has set off back from a station at which it had arrived from elsewhere."""

    stood_ticks: int


class Journey:
    def __init__(self, train: Train, geography: Geography) -> None:
        self.train = train
        self.direction = 0
        """1 or -1 for the way it last moved, and 0 if it never has."""
        self.resting_since: int | None = 0
        self.station = geography.station_at(train.cars[0][0])
        """Where it last called, or started."""
        self.trips = 0
        self.last_trip_tick = 0
        self.idle_reversals = 0
        """Reversals since the last call."""
        self.top_speed = 0.0
        self._geography = geography
        self._stood_ticks = 0
        self._px_since_stand = 0.0

    @property
    def head(self) -> Cell:
        """The leading car's cell."""
        return self.train.cars[-1 if self.direction < 0 else 0][0]

    def follow(self, tick: int) -> Call | None:
        """Call this after every tick."""
        speed = self.train.speed
        if not speed:
            if self.resting_since is None:
                self.resting_since = tick
            return None
        if self.resting_since is not None:
            # A train may stand, then creep a little before it turns. The longest stand at the spot counts.
            self._stood_ticks = max(self._stood_ticks, tick - 1 - self.resting_since)
            self._px_since_stand = 0.0
            self.resting_since = None
        direction = 1 if speed > 0 else -1
        call = self._turn(tick) if direction == -self.direction else None
        self.direction = direction
        self.top_speed = max(self.top_speed, abs(speed))
        self._px_since_stand += abs(speed) * TICK_S
        if self._px_since_stand > 3 * CELL_PX:
            self._stood_ticks = 0
        return call

    def _turn(self, tick: int) -> Call | None:
        station = self._geography.station_at(self.head)
        if station is None or station == self.station:
            self.idle_reversals += 1
            return None
        if self.station is not None:
            self.trips += 1
            self.last_trip_tick = tick
        self.station, self.idle_reversals = station, 0
        return Call(self._stood_ticks)
