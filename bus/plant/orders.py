"""Silence means stop: which orders reach the trains, and when the gateway brakes by itself. No I/O.

The controller picks each speed so that the train can still stop if braking begins one reaction time after its
next edge. So an edge starts a countdown, and only an order that has seen the edge ends it. When the countdown
runs out the train is braked, and that is itself an event, which every order then on its way has not seen.

An order that has not seen its train's newest event can only slow the train. Nothing is lost by that, since
the newer event gets an order of its own. An anonymous edge may be any train's, so until it is answered it
holds back every order that has not seen it; those of the other trains are then obeyed after all.

An order may also name its own end. The train is braked then in the same way, unless a newer order has come.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from bus.messages import Braked, Drive


@dataclass
class _Train:
    id: int
    speed: int = 0
    backward: bool = False
    newest: int = 0
    """The number of the last event that an order must have seen."""
    turning: bool = False
    held_back: Drive | None = None


class Orders:
    def __init__(
        self, trains: Iterable[int], set_speed: Callable[[int, int], None], emit: Callable[[Braked], int]
    ) -> None:
        self.trains = {train: _Train(train) for train in trains}
        self.forced_stops = 0
        self.has_driven = False
        self._set_speed, self._emit = set_speed, emit
        self._countdowns: dict[int, tuple[int | None, float]] = {}
        """For each unanswered event: its train, if known, and when to brake."""
        self._ends: dict[int, float] = {}
        """When to brake each running train whose order has an end."""
        self.early_s = 0.0
        """How long before an order's end the brake is put on, since this process may be held up."""

    @property
    def due_s(self) -> float:
        return min(self.answer_due_s, *self._ends.values()) if self._ends else self.answer_due_s

    @property
    def answer_due_s(self) -> float:
        return min(due_s for _, due_s in self._countdowns.values()) if self._countdowns else math.inf

    def expect_answer(self, event: int, train: int | None, due_s: float) -> None:
        self._countdowns[event] = train, due_s
        if train is not None:
            self.trains[train].newest = event

    def drive(self, order: Drive) -> None:
        train = self.trains[order.train]
        for event, (owner, _) in list(self._countdowns.items()):
            if owner == train.id and event <= order.after:
                del self._countdowns[event]
            elif owner is None and event == order.after:
                del self._countdowns[event]
                train.newest = max(train.newest, event)
        train.held_back = None
        self._obey(train, order)
        self._release()

    def dismiss(self, event: int) -> None:
        if event in self._countdowns and self._countdowns[event][0] is None:
            del self._countdowns[event]
            self._release()

    def enforce(self, until_s: float) -> None:
        """Brake the trains whose countdown runs out by `until_s`."""
        late = {owner for owner, due_s in self._countdowns.values() if due_s <= until_s}
        late.update(train for train, end_s in self._ends.items() if end_s <= until_s)
        if None in late:
            self.brake_all()
        else:
            self._brake([train for train in self.trains.values() if train.id in late])

    def brake_all(self) -> None:
        self._countdowns.clear()
        self._brake(list(self.trains.values()))

    def forget(self) -> None:
        """The emergency stop has taken over."""
        self._countdowns.clear()
        self._ends.clear()
        for train in self.trains.values():
            train.speed, train.held_back = 0, None

    def _brake(self, trains: list[_Train]) -> None:
        for train in trains:
            self.forced_stops += train.speed != 0
            self._apply(train, 0)
            train.held_back = None
            train.newest = self._emit(Braked(train.id))
        braked = {train.id for train in trains}
        self._countdowns = {event: it for event, it in self._countdowns.items() if it[0] not in braked}

    def _obey(self, train: _Train, order: Drive) -> None:
        # Whatever becomes of the order, the train runs no faster than it says, so its end is safe.
        self._ends.pop(train.id, None)
        if isinstance(order.until, float):
            # A time that is no number is taken to have passed.
            self._ends[train.id] = 0.0 if math.isnan(order.until) else order.until - self.early_s
        if order.after >= train.newest and not train.turning:
            if not any(
                owner is None and event > order.after for event, (owner, _) in self._countdowns.items()
            ):
                self._apply(train, order.speed)
                return
            train.held_back = order
        same_way = order.speed * train.speed > 0
        self._apply(train, min(order.speed, train.speed, key=abs) if same_way else 0)

    def _release(self) -> None:
        for train in self.trains.values():
            if train.held_back is not None:
                order, train.held_back = train.held_back, None
                self._obey(train, order)

    def _apply(self, train: _Train, speed: int) -> None:
        if not speed:
            self._ends.pop(train.id, None)
        if speed != train.speed:
            train.speed, self.has_driven = speed, True
            train.backward = speed < 0 if speed else train.backward
            self._set_speed(train.id, speed)
