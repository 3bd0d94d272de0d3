"""A switch's rules: it moves only for the token that its section has named, and says when it is set."""

from msgspec import Struct

from actors.messages import (
    OBSERVERS,
    PLANT,
    Entrust,
    SetSwitch,
    SwitchSet,
    Token,
    switch_address,
    train_address,
)
from actors.rules import Rules
from bus.messages import ClearAlarm, Reminded, Throw, Thrown
from bus.reports import AlarmReport, SwitchReport
from track.grid import Cell, Position

RETRY_S = 1.0
TRIES = 3
"""After this many failures in a row, it waits for an operator."""


class SwitchState(Struct):
    position: Position | None
    """None while it moves, or is not known."""
    entrusted: Token | None = None
    asked: tuple[SetSwitch, ...] = ()
    """A follower's request waits here until its leader has passed."""
    moving_to: Position | None = None
    failures: int = 0
    resting: bool = False
    """It waits before it tries again."""


class SwitchRules(Rules):
    state: SwitchState

    def __init__(self, switch: Cell, position: Position | None = None) -> None:
        self.address = switch_address(switch)
        self.switch = switch
        self.state = SwitchState(position)

    def on_entrust(self, message: Entrust) -> None:
        self.state.entrusted = message.token

    def on_set_switch(self, message: SetSwitch) -> None:
        self.state.asked = (*(it for it in self.state.asked if it.token != message.token), message)

    def on_thrown(self, event: Thrown) -> None:
        state = self.state
        if event.position != state.moving_to:
            return
        state.moving_to = None
        if event.done:
            state.position, state.failures = event.position, 0
            return
        state.failures, state.resting = state.failures + 1, True
        if state.failures < TRIES:
            self.remind(0, RETRY_S)
        else:
            x, y = self.switch
            text = f"The switch at ({x},{y}) does not go {event.position}. Free it, then clear this alarm."
            self.post(OBSERVERS, AlarmReport(self.address, text, cell=self.switch))

    def on_reminded(self, event: Reminded) -> None:
        if self.state.failures < TRIES:
            self.state.resting = False

    def on_clear_alarm(self, message: ClearAlarm) -> None:
        if self.state.failures >= TRIES:
            self.state.failures, self.state.resting = 0, False
            self.post(OBSERVERS, AlarmReport(self.address, "", raised=False, cell=self.switch))

    def settle(self) -> None:
        state = self.state
        request = next((it for it in state.asked if it.token == state.entrusted), None)
        if request is None or state.moving_to or state.resting:
            return
        if state.position == request.position:
            state.asked = tuple(it for it in state.asked if it is not request)
            self.post(train_address(request.token.train), SwitchSet(self.switch, request.token))
        else:
            state.position, state.moving_to = None, request.position
            self.post(PLANT, Throw(self.switch, request.position))

    def report(self) -> SwitchReport:
        return SwitchReport(self.switch, self.state.position)
