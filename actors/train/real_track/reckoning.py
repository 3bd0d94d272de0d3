"""Where a train can be by now, from its last fixes, its orders and the plant's clock.

Three things are reckoned.

- The far end. The train cannot be beyond it, even if it takes each higher order at once, runs as fast as its
  tolerance allows, and brakes as late and as badly. The train brakes by this end, so a sensor that stays
  silent cannot make it overrun.
- What has been seen: the furthest place at which a sensor has reported it.
- How far it has got if it runs as slowly as its tolerance allows. This is kept from the best fix, and also
  from the best fix of any other sensor, which is called the witness.

The near end, by which track is released, is the lesser of what has been seen and what the witness says. A
false edge moves only the first, and a train that has stalled moves only the second.

Speeds here are real ones, and times are those at which the engine acts.
"""

import math
from typing import NamedTuple

from msgspec import Struct
from msgspec.structs import replace

from track.model.graph import Length
from track.model.names import Name
from track.planning.profile import Edge

_ROUNDING = 0.5
"""An order that was timed to the very limit must not seem to overrun it. This comes out of the margin."""


class Order(NamedTuple):
    """A speed that the engine may be obeying until some time, or is sure to be obeying from some time."""

    speed: float
    time_s: float


class FarEnd(Struct, frozen=True):
    place: float
    speed: float = 0.0
    orders: tuple[Order, ...] = ()
    """Each may be in force until its time. The newest is last."""

    @property
    def fastest(self) -> float:
        """The most that the train runs at, now or under any of the orders."""
        return max(self.speed, max(self.orders).speed) if self.orders else self.speed

    def after(self, from_s: float, to_s: float, braking: float) -> "FarEnd":
        place, speed, now_s = self.place, self.speed, from_s
        while now_s < to_s:
            most, until_s = max((it for it in self.orders if it.time_s > now_s), default=Order(0, math.inf))
            seconds, speed = min(until_s, to_s) - now_s, max(speed, most)
            slowing_s = min(seconds, (speed - most) / braking)
            place += speed * slowing_s - braking * slowing_s**2 / 2 + (most and most * (seconds - slowing_s))
            speed, now_s = most if slowing_s < seconds else speed - braking * slowing_s, min(until_s, to_s)
        return FarEnd(place, speed, tuple(it for it in self.orders if it.time_s > to_s))

    def levels_off_s(self, speed: float, now_s: float, braking: float) -> float:
        """When the train is sure to run no faster than `speed`, if that is ordered now."""
        level_s = now_s + max(self.speed - speed, 0) / braking
        for order in self.orders:
            if order.speed > speed:
                level_s = max(level_s, order.time_s + (order.speed - speed) / braking)
        return level_s

    def may_outrun(self, speed: float) -> bool:
        """A higher order may be in force, and nobody knows until when."""
        return any(it.speed > speed and it.time_s == math.inf for it in self.orders)

    def latest_braking_s(self, speed: float, limit: float, now_s: float, braking: float) -> float:
        """When a train that is ordered `speed` now must begin to brake, so as to stop by `limit`."""
        level_s = self.levels_off_s(speed, now_s, braking)
        if level_s == math.inf:
            return -math.inf
        level = self
        if level_s > now_s:
            ordered = replace(self, orders=(*self.orders, Order(speed, math.inf)))
            level = ordered.after(now_s, level_s, braking)
        room = limit - level.place - speed**2 / (2 * braking)
        return level_s + max(room, 0) / speed if room > -_ROUNDING else -math.inf

    def ended(self, by_s: float, *, but_newest: bool) -> "FarEnd":
        """With no order in force after `by_s`."""
        kept = self.orders[-1:] if but_newest else ()
        others = self.orders[: len(self.orders) - len(kept)]
        return FarEnd(
            self.place, self.speed, (*(Order(it.speed, min(it.time_s, by_s)) for it in others), *kept)
        )


class SlowPace(Struct, frozen=True):
    """The least speed of a train that has not stalled. It takes each lower order at once."""

    speed: float = 0.0
    order: float = 0.0
    coming: tuple[Order, ...] = ()
    """Higher orders, oldest first. Each is sure from its time, which is infinite until the plant has it."""

    def after(self, from_s: float, to_s: float, acceleration: float) -> tuple["SlowPace", float]:
        """Also returns the distance run."""
        speed, order, coming, run, now_s = self.speed, self.order, self.coming, 0.0, from_s
        while now_s < to_s:
            while coming and coming[0].time_s <= now_s:
                order, coming = coming[0].speed, coming[1:]
            until_s = min(coming[0].time_s, to_s) if coming else to_s
            seconds = until_s - now_s
            gaining_s = min(seconds, (order - speed) / acceleration)
            run += speed * gaining_s + acceleration * gaining_s**2 / 2 + order * (seconds - gaining_s)
            speed, now_s = order if gaining_s < seconds else speed + acceleration * gaining_s, until_s
        return SlowPace(speed, order, coming), run

    def ordered(self, speed: float) -> "SlowPace":
        coming = tuple(it for it in self.coming if it.speed < speed)
        if speed <= self.order:
            return SlowPace(min(self.speed, speed), speed)
        sure_s = min((it.time_s for it in self.coming if it.speed >= speed), default=math.inf)
        return SlowPace(self.speed, self.order, (*coming, Order(speed, sure_s)))

    def received(self, sure_s: float) -> "SlowPace":
        return SlowPace(
            self.speed, self.order, tuple(Order(it.speed, min(it.time_s, sure_s)) for it in self.coming)
        )

    def seconds_for(self, distance: float, now_s: float, acceleration: float) -> float:
        """No less than the time that it takes to run this far, if no other order comes."""
        speed, from_s = self.coming[-1] if self.coming else (self.order, now_s)
        if not speed or from_s == math.inf:
            return math.inf
        at_once = distance / self.speed if self.speed else math.inf
        return min(
            at_once, max(from_s - now_s, 0) + distance / speed + (speed - self.speed) / (2 * acceleration)
        )


class Reckoning(Struct, frozen=True):
    """Places are those of the lead, from the end of the route."""

    at_s: float
    far: FarEnd
    seen: Length
    slow: float
    witness: float
    slow_sensor: Name | None = None
    """The sensor from whose fix `slow` is reckoned."""
    witness_stands: bool = False
    """The train has stalled, and only one sensor says that it runs again."""
    pace: SlowPace = SlowPace()
    slack: float = 0.0
    """After a turn: how much further on the train is, if it had stalled on its way in."""
    run: float = 0.0
    """How far the far end has moved since a fix last set it."""
    heard_s: float = 0.0
    """The time for which `slow`, `witness` and `pace` hold. The far end holds for `at_s`."""
    moving_until_s: float = -math.inf
    """The last time at which it may have been moving."""
    owed: float = 0.0
    """How far it must still run to be where it was seen. A detector clears before the tail has left it."""

    @classmethod
    def at_rest(cls, at_s: float, near: Length, far: float, slack: float = 0.0) -> "Reckoning":
        return cls(at_s, FarEnd(far), near, near, near, slack=slack, heard_s=at_s)

    @property
    def shown(self) -> Length:
        """How far it has got, if the last sensor is to be believed."""
        return self.seen - math.ceil(self.owed)

    @property
    def near(self) -> Length:
        return min(self.shown, math.floor(self.witness))

    @property
    def furthest(self) -> float:
        return self.far.place + self.slack

    @property
    def is_at_rest(self) -> bool:
        return not self.far.speed and not self.far.orders

    def far_until(self, now_s: float, limit: Length, braking: float) -> "Reckoning":
        """With the far end brought up to date. No order has ever let the train pass `limit`."""
        if now_s <= self.at_s:
            return self
        if self.is_at_rest:
            return replace(self, at_s=now_s)
        far = self.far.after(self.at_s, now_s, braking)
        place = min(far.place, max(limit, self.far.place))
        return replace(
            self,
            at_s=now_s,
            far=FarEnd(place, far.speed, far.orders),
            run=self.run + place - self.far.place,
            moving_until_s=min(now_s, self.far.levels_off_s(0, self.at_s, braking)),
        )

    def slow_until(self, heard_s: float, acceleration: float) -> "Reckoning":
        """Once the train has had all its events up to `heard_s`, and so knows that nothing has braked it."""
        if heard_s <= self.heard_s:
            return self
        pace, run = self.pace.after(self.heard_s, heard_s, acceleration)
        slow = min(self.slow + run, self.furthest)
        witness = self.witness if self.witness_stands else min(self.witness + run, self.furthest)
        owed = max(self.owed - run, 0.0)
        return replace(self, heard_s=heard_s, slow=slow, witness=witness, pace=pace, owed=owed)

    def shifted(self, by: Length) -> "Reckoning":
        far = replace(self.far, place=self.far.place - by)
        return replace(self, far=far, seen=self.seen - by, slow=self.slow - by, witness=self.witness - by)

    def sighted(self, edge: Edge, short: Length) -> "Reckoning":
        """After an edge of either kind. The clock runs from `short` before the edge's earliest place."""
        seen, place = self._seen_at(edge.earliest), edge.earliest - short
        if edge.sensor == self.slow_sensor:
            return replace(seen, slow=max(self.slow, place))
        seconded = replace(seen, witness=max(self.witness, min(place, self.slow)), witness_stands=False)
        return replace(seconded, slow=place, slow_sensor=edge.sensor) if place > self.slow else seconded

    def bounded(self, edge: Edge, far: float) -> "Reckoning":
        """After an edge since which the train cannot have got beyond `far`."""
        if edge.earliest <= self.furthest <= far:
            return self
        slow, witness = min(self.slow, far), min(self.witness, far)
        return replace(self, far=replace(self.far, place=far), slow=slow, witness=witness, slack=0.0, run=0.0)

    def picked_up(self, edge: Edge, short: Length, near: Length) -> "Reckoning":
        """As `sighted`, for an edge that was overdue. The clock was wrong, so it is no witness."""
        slow = near if edge.sensor == self.slow_sensor else self.seen
        stalled = replace(self, slow=min(self.slow, slow), witness=min(self.witness, near))
        return replace(stalled.sighted(edge, short), witness_stands=True)

    def vouched(self, near: Length) -> "Reckoning":
        """With the lead taken to be at `near` or beyond."""
        return replace(self._seen_at(near), slow=max(self.slow, near), witness=max(self.witness, near))

    def owing(self, since: Length) -> "Reckoning":
        """With the train known to have got only to `since`, and not yet to where it was seen."""
        return replace(self, owed=float(max(self.seen - since, 0)))

    def unseen(self, near: Length) -> "Reckoning":
        """With the newest sighting taken back."""
        return replace(self, seen=near, owed=0.0, slow=self.witness, slow_sensor=None)

    def _seen_at(self, place: Length) -> "Reckoning":
        seen = max(self.seen, place)
        return replace(self, seen=seen, owed=min(self.owed, seen - place))
