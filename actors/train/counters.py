"""What a train counts and times. None of it decides where the train may go."""

from dataclasses import dataclass, field

from actors.messages import Answer
from track.model.railway import TrainSpec
from track.planning.journeys import Stage


@dataclass
class Counters:
    spec: TrainSpec
    newest_event: int = 0
    sensed: tuple[int, ...] = ()
    """The numbers of the latest edges that were put down to this train, where sensors are anonymous."""
    answer: Answer = field(default_factory=Answer)
    """To the last request for a journey."""
    in_hand: Stage | None = None
    """While it is driven by hand, the stage from which the newest way begins."""
    trips: int = 0
    top_speed: float = 0.0
    speed: float = 0.0
    """Of a train that runs just as its table says, under the orders that this one has had."""
    run: float = 0.0
    """How far that train has gone."""
    since_s: float = 0.0

    def reckon(self, order: float, now: float) -> None:
        """Bring `speed` and `run` up to date, given the order that has been in force."""
        seconds, self.since_s = now - self.since_s, max(now, self.since_s)
        if seconds <= 0:
            return
        rate = self.spec.acceleration if order > self.speed else -self.spec.braking
        changing_s = min(seconds, (order - self.speed) / rate)
        before, self.speed = self.speed, self.speed + rate * changing_s
        self.run += (before + self.speed) / 2 * changing_s + self.speed * (seconds - changing_s)
        self.top_speed = max(self.top_speed, self.speed)

    @property
    def seconds_to_rest(self) -> float:
        return self.speed * (1 + self.spec.tolerance) / (self.spec.braking * (1 - self.spec.tolerance))
