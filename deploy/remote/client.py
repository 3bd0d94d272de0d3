"""Operate a running railway from Python. The commands go through this class too."""

import math
import secrets
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from msgspec import UNSET

from bus.messages import (
    Close,
    DriveByHand,
    EmergencyStop,
    Hold,
    Park,
    Put,
    Remove,
    Request,
    Resume,
    Roam,
    Send,
    SetFunction,
    SetPower,
    ThrowSwitch,
)
from bus.observer.client import NoAnswerError, RequestError
from bus.wire.reports import AnyReport, LayoutReport, PlantReport, SwitchReport
from deploy.remote.connect import NO_CONTROLLER, PATIENCE_S, RELAPSE_S, RemoteRailway, find_only_bus
from deploy.remote.status import status_of
from track.model.graph import Position
from track.model.names import Name, spelt, typed_as

__all__ = ["Client", "NoAnswerError", "RequestError"]

_REPEAT_S = 0.5
_SILENCE_S = 30.0
"""A controller that is restarting says nothing for a while. One that is silent for this long has gone."""
_THROW_S = 20.0
"""Long enough for a switch to fail three times, which raises its alarm."""
_FAR_TOO_FAST = 1e9


class Client(RemoteRailway):
    """Use it in a `with` statement. Without an address, it finds this user's running railway.

    A method raises RequestError, with the reason, if its request is refused or does not take effect.
    """

    def __init__(self, address: str | None = None, key: Path | str | None = None) -> None:
        self.address, found_key = find_only_bus(address, Path(key) if key else None)
        self._layout = LayoutReport("", "")
        self._switches: dict[Name, SwitchReport] = {}
        super().__init__(self.address, found_key)

    def status(self) -> dict[str, Any]:
        """The trains, the alarms and the closed track as they are now, with the keys of `status --json`."""
        self.await_trains()
        return status_of(self)

    def send(self, train: int | str, *places: str, repeat: bool = False) -> Send:
        """Give a train a journey, and wait until it is taken. With no place, it stops at the next station."""
        journey = Send(self.number_of(train), places, repeat, secrets.token_hex(8))
        self._have_taken(journey)
        return journey

    def wait_for(self, journey: Send, timeout_s: float = math.inf) -> None:
        """Until the train stands at the last place of a journey that `send` gave. Raises TimeoutError."""
        last = journey.places[-1] if journey.repeat and journey.places else None

        def has_arrived() -> bool:
            return (journey.ticket, last) in self.arrivals

        def is_replaced() -> bool:
            return self.taken.get(journey.train, journey.ticket) != journey.ticket

        silent_s, heard, until_s = 0.0, self.plant, time.monotonic() + timeout_s
        while not self.wait_until(
            lambda: has_arrived() or is_replaced(), min(PATIENCE_S, until_s - time.monotonic())
        ):
            if time.monotonic() >= until_s:
                raise TimeoutError(f"Train {journey.train} has not arrived yet, and keeps its journey.")
            is_silent = self.plant is heard or not self.plant.connected
            silent_s, heard = (silent_s + PATIENCE_S if is_silent else 0.0), self.plant
            if silent_s >= _SILENCE_S:
                raise NoAnswerError(f"The train has not arrived. {NO_CONTROLLER}")
        if not has_arrived():
            raise RequestError(f"Train {journey.train} was given another journey before it arrived.")

    def roam(self, train: int | str) -> None:
        """Let a train call at the stations that it fits, in a random order, until it is sent somewhere."""
        self._have_taken(Roam(self.number_of(train), secrets.token_hex(8)))

    def drive(
        self,
        train: int | str,
        speed: float | None = None,
        *,
        backward: bool | None = None,
        left: Sequence[Name] = (),
        right: Sequence[Name] = (),
    ) -> None:
        """Drive a train by hand, at a speed in the unit that people see. What is not given stays as it is."""
        number = self.number_of(train)
        if speed is not None and not 0 <= speed < math.inf:
            raise RequestError("A speed is a number from 0 up. The direction is given apart from it.")
        if backward not in (None, False, True):
            raise RequestError("`backward` is True or False.")
        legs: dict[Position, Sequence[Name]] = {"left": [*left], "right": [*right]}
        named = (name for switches in legs.values() for name in switches)
        if isinstance(left, str) or isinstance(right, str) or any(isinstance(it, int) for it in named):
            raise RequestError('`left` and `right` are lists of switches, such as ["W1"] or ["3,11"].')
        # Only 0 may become 0, and the controller says what is too fast.
        own = speed and max(1, round(min(speed, _FAR_TOO_FAST) / self.units.speed_factor))
        forks = tuple((spelt(switch), leg) for leg, switches in legs.items() for switch in switches)
        direction = None if backward is None else bool(backward)
        self._have_taken(
            DriveByHand(number, None if own is None else int(own), direction, forks, secrets.token_hex(8))
        )

    def park(self, train: int | str) -> None:
        """Keep a train where its present route ends, and have the others go round it."""
        self._have_taken(Park(self.number_of(train), True, secrets.token_hex(8)))

    def start(self, train: int | str) -> None:
        """Let a train that `park` has parked go on with what it was doing."""
        self._have_taken(Park(self.number_of(train), False, secrets.token_hex(8)))

    def close_track(self, track: str) -> None:
        """Keep all trains off a section, a block or a piece of track."""
        self.await_trains()
        self._have_taken(Close(track, True, secrets.token_hex(8)))

    def open_track(self, track: str) -> None:
        self.await_trains()
        self._have_taken(Close(track, False, secrets.token_hex(8)))

    def stop(self) -> None:
        """Latch the emergency stop, and wait until the track has confirmed it."""
        self._insist(EmergencyStop(), lambda plant: plant.stop_confirmed)

    def resume(self) -> bool:
        """Lift the emergency stop. False if there was none."""
        self.await_state()
        before, lifted = self.plant, self.stops_lifted
        try:
            # It is sent only once, since it must not undo a new fault. It is sent even if no stop has been
            # reported, since a gateway need not send reports.
            self.ask(Resume())
        except RequestError as error:
            if isinstance(error, NoAnswerError) or self.plant.stopped or not self.plant.connected:
                raise
            return False
        if not before.stopped and not self.plant.stopped and self.stops_lifted == lifted:
            return False
        # A fault that lasts can latch the stop again between two reports. Its time is then a new one.
        if not self.wait_until(
            lambda: self.stops_lifted > lifted or self.plant.incidents != before.incidents, PATIENCE_S
        ):
            raise RequestError("The plant is still stopped.")
        self.wait_until(lambda: self.stops_lifted > lifted and self.plant.stopped, RELAPSE_S)
        if self.plant.stopped:
            raise RequestError("The emergency stop latched again at once. Put its cause right, then resume.")
        if not self.plant.connected:
            raise RequestError("The stop was lifted, but the link to the plant is now lost.")
        return True

    def set_power(self, on: bool) -> None:
        """Off also latches the emergency stop, and on does not lift it. Waits until the track confirms."""
        if not on:
            self._insist(SetPower(on=False), lambda plant: plant.powered is False)
            return
        # It is sent only once, since somebody else may have good reason to cut the power right afterwards.
        self.ask(SetPower(on=True))
        if not self._await_plant(lambda plant: plant.powered is True, PATIENCE_S):
            raise RequestError("The track power did not come on. See `trainspotting alarms`.")

    def set_function(self, train: int | str, function: int, on: bool) -> None:
        """Switch one of an engine's functions, and wait until the gateway has taken it."""
        number = self.number_of(train)
        self.ask(SetFunction(number, function, bool(on)))
        if not self._await_plant(
            lambda it: ((number, function) in (it.functions or ())) == bool(on), PATIENCE_S
        ):
            raise RequestError("The plant has not confirmed it.")

    def throw(self, switch: Name, position: Position) -> None:
        """Throw a free switch to "left" or "right", and wait until it is set."""
        if position not in ("left", "right"):
            raise RequestError('A switch goes "left" or "right".')
        self.await_state()
        motor, wanted = self._motor_of(spelt(switch), position)
        before, alarms = self._switches.get(motor), self.alarms
        self.ask(ThrowSwitch(spelt(switch), position))

        def is_set() -> bool:
            report = self._switches.get(motor)
            return report is not None and report is not before and report.position == wanted

        def failures() -> list[str]:
            return [it.text for name, it in self.alarms.items() if it.cell == motor and name not in alarms]

        self.wait_until(lambda: is_set() or failures(), _THROW_S)
        if not is_set():
            late = "The switch has not confirmed. A train may have taken it, or the railway has stopped."
            raise RequestError(" ".join(failures()) or late)

    def hold(self, train: int | str, held: bool = True) -> None:
        """Brake a train and keep it standing, or let it go again."""
        self.ask(Hold(self.number_of(train), bool(held)))

    def put(self, train: int | str, track: str, *, facing: str) -> None:
        """Under the emergency stop, say where a train has been put by hand."""
        self._rearrange(Put(self.number_of(train), track, facing))

    def remove(self, train: int | str) -> None:
        """Under the emergency stop, say that a train has been lifted off the track."""
        self._rearrange(Remove(self.number_of(train)))

    def _rearrange(self, request: Put | Remove) -> None:
        """The actors start again, and no request is taken until the plant has joined them."""
        before = self._layout
        self.ask(request)
        is_back = self.wait_until(lambda: self._layout is not before, _SILENCE_S)
        if not is_back or not self._await_plant(lambda plant: plant.stop_confirmed, PATIENCE_S):
            raise NoAnswerError(
                "The change is in the journal, but the plant has not confirmed its stop since."
            )

    def _have_taken(self, request: Send | Roam | Park | Close | DriveByHand) -> None:
        self.ask(request)
        if not self.wait_until(lambda: request.ticket in self.answers, _SILENCE_S):
            raise NoAnswerError(
                "The controller has not said whether the request is taken. See `trainspotting status`."
            )
        if refusal := self.answers[request.ticket]:
            raise RequestError(refusal)

    def number_of(self, train: int | str) -> int:
        """From its number or its name."""
        self.await_state()
        self.wait_until(lambda: self.trains or self._layout.removed, PATIENCE_S)
        known = (*self.trains, *(self._layout.removed or ()))
        numbers = {name: number for number, name in self.names.items()} | {str(it): it for it in known}
        if str(train) not in numbers:
            choices = ", ".join(sorted(numbers))
            raise RequestError(f"There is no train {str(train)[:100]!r}. Choose from: {choices}.")
        return numbers[str(train)]

    def _motor_of(self, switch: str, position: Position) -> tuple[Name, Position]:
        """Only the switch that takes the commands is reported."""
        track = self._layout.track
        pieces = {} if track is UNSET else {piece.name: piece for piece in track.pieces}
        name = typed_as(switch, [*pieces, *self._switches]) or switch
        piece = pieces.get(name) if isinstance(name, str) else None
        if piece is None or piece.moves_with is None:
            return name, position
        return piece.moves_with, "left" if (position == "left") != piece.opposite else "right"

    def _insist(self, request: Request, is_done: Callable[[PlantReport], bool]) -> None:
        """A request that makes the railway safe is repeated, in case the controller dies with it."""
        give_up_s = time.monotonic() + PATIENCE_S
        trouble: RequestError = NoAnswerError()
        while time.monotonic() < give_up_s:
            try:
                self.ask(request)
            except NoAnswerError as error:
                trouble = error
                continue
            if self._await_plant(is_done, _REPEAT_S):
                return
            trouble = RequestError("The plant has not confirmed it.")
        raise trouble

    def _await_plant(self, holds: Callable[[PlantReport], bool], timeout_s: float) -> bool:
        # A report from before the request may tell of a state that has been undone since.
        earlier = self.plant
        return self.wait_until(
            lambda: (plant := self.plant) is not earlier and plant.connected and holds(plant), timeout_s
        )

    def _take(self, reports: Sequence[AnyReport], snapshot: bool) -> None:
        for report in reports:
            if isinstance(report, LayoutReport):
                self._layout = report
            elif isinstance(report, SwitchReport):
                self._switches = {**self._switches, report.switch: report}
        super()._take(reports, snapshot)
