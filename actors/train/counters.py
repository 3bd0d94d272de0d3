"""What a train counts and times. None of it decides where the train may go."""

from dataclasses import dataclass

from track.model.railway import TrainSpec


@dataclass
class Tally:
    spec: TrainSpec
    newest_event: int = 0
    sensed: tuple[int, ...] = ()
    """The numbers of the latest edges that were put down to this train, where sensors are anonymous."""
    trips: int = 0
    top_speed: float = 0.0
    speed: float = 0.0
    """Reckoned from the orders and the clock."""
    least_speed: float = 0.0
    """The same, if it lost speed at once at every lower order or forced stop."""
    sure_order: float = 0.0
    """A higher order may have gone out late, so it counts for `least_speed` only from the next event."""
    run_px: float = 0.0
    """Since its last fix, reckoned short rather than long."""
    since_s: float = 0.0
    fixed_at_s: float | None = None
    """When it had its last fix, if it has not been at rest since."""

    def reckon(self, order: float, now: float) -> None:
        """Bring `speed` up to date, given the order that has been in force."""
        seconds, self.since_s = now - self.since_s, max(now, self.since_s)
        sure = self.sure_order = min(self.sure_order, order)
        self.least_speed = min(self.least_speed, sure)
        if seconds <= 0:
            return
        lag, self.sure_order = sure - self.least_speed, order
        self.least_speed = min(sure, self.least_speed + self.spec.acceleration * seconds)
        self.run_px += sure * seconds - lag * min(seconds, lag / self.spec.acceleration)
        if order > self.speed:
            self.speed = min(order, self.speed + self.spec.acceleration * seconds)
            self.top_speed = max(self.top_speed, self.speed)
        else:
            self.speed = max(order, self.speed - self.spec.braking * seconds)

    @property
    def seconds_to_rest(self) -> float:
        return self.speed * (1 + self.spec.tolerance) / (self.spec.braking * (1 - self.spec.tolerance))
