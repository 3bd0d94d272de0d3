"""What happens to a run from outside: restarts, outages, and an operator who cannot leave things alone."""

import math
from collections.abc import Sequence
from random import Random
from typing import Any

from actors.messages import sensor_alarm
from bus.messages import (
    ClearAlarm,
    Close,
    DriveByHand,
    EmergencyStop,
    Hold,
    Park,
    Resume,
    Roam,
    Send,
    SetCeiling,
)
from bus.plant.core import GatewayCore
from bus.wire.reports import HandReport, TrainReport
from sim.verifier.trial.hands import Hands
from sim.verifier.trial.line import Line
from sim.verifier.trial.scenario import Weather, drawn_ceiling
from sim.verifier.trial.simulated_controller import SimulatedController
from track.model.graph import Position
from track.model.railway import TrainSpec
from track.planning.plan import Plan

_LONGEST_S = 20.0
"""Of an outage, a hold or an emergency stop."""
_MOST_LAST_MESSAGES = 12
_JOURNEYS = 0.3
"""The share of the operator's other deeds that change where trains go."""
_DRIVING = 0.15
"""The share of all deeds that drive a train by hand. One that is in hand is driven on half the time."""
_LEGS: tuple[Position, ...] = ("left", "right")
_HEED_S = 3.0
_TOUCH_EVERY_S = 2.0


class Disturbances:
    def __init__(
        self,
        plan: Plan,
        dice: Random,
        weather: Weather,
        lines: Sequence[Line[Any]],
        core: GatewayCore,
        hands: Hands,
    ) -> None:
        self._guard, self._hands = core.guard, hands
        self._trains = [train.spec for train in plan.trains.values() if train.start]
        self._dice, self._lines, self._car = dice, lines, plan.railway.dimensions.car
        self._stations = [station.name for station in plan.stations]
        self._sections = [section.name for section in plan.graph.sections if not section.is_overlay]
        self._closed, self._top_speed = self._sections[0], plan.railway.dimensions.top_speed
        self._every_s = {
            self._restart: weather.restart_every_s,
            self._cut: weather.outage_every_s,
            self._operate: weather.operator_every_s if self._trains else math.inf,
        }
        self._agenda = {deed: self._after(0, every_s) for deed, every_s in self._every_s.items()}
        self._calm = False
        self._stopped_s = math.inf
        """When the present stop was first seen to be confirmed."""
        self.due_s = min(self._agenda.values())

    def greet(self, controller: SimulatedController, *, first: bool) -> None:
        """A controller has started. Requests to the last one may have died with it."""
        for train in self._trains if first else ():
            controller.deliver(SetCeiling(train.id, drawn_ceiling(self._dice, train, self._car)))
        if not first:
            self._agenda[self._relent] = self.due_s = 0

    def act(self, controller: SimulatedController, now_s: float) -> None:
        for deed, due_s in list(self._agenda.items()):
            if max(due_s, self._agenda[deed]) <= now_s:
                self._agenda[deed] = self._after(now_s, self._every_s.get(deed, math.inf))
                deed(controller, now_s)
        self.due_s = min(self._agenda.values())

    def heed_alarm(self, now_s: float) -> None:
        """The operator clears an alarm that the hands have caused, and resumes."""
        self._agenda[self._relent] = now_s + _HEED_S
        self.due_s = min(self._agenda.values())

    def desist(self) -> None:
        self._calm, self._agenda, self.due_s = True, {self._relent: 0}, 0

    def _after(self, now_s: float, every_s: float) -> float:
        return now_s + self._dice.expovariate(1 / every_s) if every_s < math.inf else math.inf

    def _restart(self, controller: SimulatedController, now_s: float) -> None:
        """Mostly in the middle of an exchange between actors."""
        controller.messages_left = self._dice.randrange(_MOST_LAST_MESSAGES)

    def _cut(self, controller: SimulatedController, now_s: float) -> None:
        until_s = now_s + self._dice.random() * _LONGEST_S
        for line in self._dice.sample(self._lines, self._dice.randint(1, len(self._lines))):
            line.cut_until_s = until_s

    def _operate(self, controller: SimulatedController, now_s: float) -> None:
        train, whim = self._dice.choice(self._trains), self._dice.random()
        report = controller.roster.trains[train.id].report()
        hand = report.hand or None if isinstance(report, TrainReport) else None
        if self._dice.random() < (0.5 if hand else _DRIVING):
            controller.deliver(self._drive(train, hand))
            return
        if whim < _JOURNEYS:
            controller.deliver(self._journey_for(train.id))
            return
        if whim < 0.6:
            controller.deliver(SetCeiling(train.id, drawn_ceiling(self._dice, train, self._car)))
            return
        if whim < 0.85:
            controller.deliver(Hold(train.id, held=True))
        else:
            controller.end.post(EmergencyStop())
            self._agenda[self._touch] = self._after(now_s, _TOUCH_EVERY_S)
        self._agenda[self._relent] = now_s + self._dice.random() * _LONGEST_S

    def _drive(self, train: TrainSpec, hand: HandReport | None) -> DriveByHand:
        """Also at full speed toward a buffer, and with a change of direction at any moment."""
        dice = self._dice
        speed = 0 if dice.random() < 0.15 else drawn_ceiling(dice, train, self._car) or self._top_speed
        forks = tuple(
            (it, dice.choice(_LEGS)) for it, _ in (hand.forks if hand else ()) if dice.random() < 0.3
        )
        return DriveByHand(train.id, speed, dice.choice((None, False, True)), forks)

    def _journey_for(self, train: int) -> Send | Roam | Park | Close:
        """Most keep the train running, since a train that stands puts nothing to the test."""
        dice, whim = self._dice, self._dice.random()
        if whim < 0.5:
            places = dice.sample(self._stations, min(len(self._stations), dice.choice((0, 1, 2, 2))))
            return Send(train, tuple(places), repeat=len(places) > 1)
        if whim < 0.7:
            return Roam(train, str(dice.random()))
        if whim < 0.85:
            return Park(train, parked=whim < 0.75)
        if whim < 0.95:
            self._closed = dice.choice(self._sections)
        return Close(self._closed, closed=whim < 0.95)

    def _touch(self, controller: SimulatedController, now_s: float) -> None:
        """Over and over, for as long as both ends know of the stop."""
        if controller.latched and self._guard.stop_confirmed:
            courses = (train.state.course for train in controller.roster.trains.values())
            awaited = [
                edge.sensor for course in courses for edge in [it for it in course.edges if it.active][:1]
            ]
            self._stopped_s = min(self._stopped_s, now_s)
            self._hands.touch(awaited, now_s - self._stopped_s)
            self._agenda[self._touch] = self._after(now_s, _TOUCH_EVERY_S)

    def _relent(self, controller: SimulatedController, now_s: float) -> None:
        # From here on a resume is under way, and nobody should have a hand on the layout.
        self._agenda[self._touch] = self._stopped_s = math.inf
        self._hands.tidy()
        for sensor in self._hands.suspected:
            controller.deliver(ClearAlarm(sensor_alarm(sensor)))
        controller.end.post(Resume())
        for train in self._trains:
            controller.deliver(Hold(train.id, held=False))
            if self._calm:
                controller.deliver(SetCeiling(train.id, train.ceiling))
                self._set_going(controller, train.id)
                self._agenda[self._look_again] = now_s + _LONGEST_S

    def _look_again(self, controller: SimulatedController, now_s: float) -> None:
        """A driver's last speed may have been on its way to a train when the calm began."""
        for train, rules in controller.roster.trains.items():
            if rules.state.throttle not in (None, self._top_speed):
                self._set_going(controller, train)

    def _set_going(self, controller: SimulatedController, train: int) -> None:
        """In the calm all track is open, and a train that the operator has left standing runs if it can."""
        state = controller.roster.trains[train].state
        if state.throttle is not None:
            # It is started first, since a parked train takes no speed.
            controller.deliver(Park(train, parked=False))
            controller.deliver(DriveByHand(train, self._top_speed))
        if (stage := state.stage) and (duty := stage.journeys.duty):
            for section in duty.closed:
                controller.deliver(Close(section, closed=False))
            controller.deliver(Park(train, parked=False))
            comes_to_an_end = duty.hand.ends if duty.hand else duty.places is not None and not duty.repeat
            if comes_to_an_end:
                controller.deliver(Roam(train))
