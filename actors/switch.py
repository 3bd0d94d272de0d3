"""A switch's rules: it moves only for the token that its section has named, and says when it is set.

It commands the track for every request, since the blades may have moved unseen since the last one.
While the section has named no token, it moves for the operator. A train's throw waits until that one is over.
"""

from msgspec import Struct

from actors.messages import (
    OBSERVERS,
    OPERATOR,
    PLANT,
    Entrust,
    SetSwitch,
    SwitchSet,
    Token,
    switch_address,
    train_address,
)
from actors.rules import Rules
from actors.shell import RulesActor
from bus.messages import ClearAlarm, Reminded, Throw, Thrown
from bus.wire.reports import AlarmReport, SwitchReport
from track.model.graph import Position
from track.model.names import Name, capitalised

RETRY_S = 1.0
TRIES = 3
"""After this many failures in a row, it waits for an operator."""


class SwitchState(Struct):
    position: Position | None
    """Where it was last set, for observers only. None while it moves, or is not known."""
    entrusted: Token | None = None
    asked: tuple[SetSwitch, ...] = ()
    """A follower's request waits here until its leader has passed."""
    serving: SetSwitch | None = None
    """The request for which a throw is under way."""
    failures: int = 0
    resting: bool = False
    """It waits before it tries again."""


class SwitchRules(Rules):
    state: SwitchState

    def __init__(self, switch: Name, label: str, position: Position | None = None) -> None:
        """`label` is how an alarm names it."""
        self.address = switch_address(switch)
        self.switch, self._label = switch, label
        self.state = SwitchState(position)

    def on_entrust(self, message: Entrust) -> None:
        self.state.entrusted = message.token
        self._drop_operator()

    def _drop_operator(self) -> None:
        """A throw that had to wait for a train or an alarm would come when nobody expects it."""
        self.state.asked = tuple(it for it in self.state.asked if it.token != OPERATOR)

    def on_set_switch(self, message: SetSwitch) -> None:
        self.state.asked = (*(it for it in self.state.asked if it.token != message.token), message)

    def on_thrown(self, event: Thrown) -> None:
        state, request = self.state, self.state.serving
        if request is None or event.position != request.position:
            return
        state.serving = None
        if event.done:
            state.position, state.failures = event.position, 0
            state.asked = tuple(it for it in state.asked if it != request)
            if request.token != OPERATOR:
                answer = SwitchSet(self.switch, request.token, request.repeat)
                self.post(train_address(request.token.train), answer)
            return
        state.failures, state.resting = state.failures + 1, True
        if state.failures < TRIES:
            self.remind(0, RETRY_S)
        else:
            text = f"{capitalised(self._label)} does not go {event.position}. Free it, then clear this alarm."
            self.post(OBSERVERS, AlarmReport(self.address, text, cell=self.switch))

    def on_reminded(self, event: Reminded) -> None:
        if self.state.failures < TRIES:
            self.state.resting = False

    def on_clear_alarm(self, message: ClearAlarm) -> None:
        if self.state.failures >= TRIES:
            self._drop_operator()
            self.state.failures, self.state.resting = 0, False
            self.post(OBSERVERS, AlarmReport(self.address, "", raised=False, cell=self.switch))

    def settle(self) -> None:
        state = self.state
        request = next((it for it in state.asked if it.token == (state.entrusted or OPERATOR)), None)
        if request and not state.serving and not state.resting:
            state.position, state.serving = None, request
            self.post(PLANT, Throw(self.switch, request.position))

    def report(self) -> SwitchReport:
        return SwitchReport(self.switch, self.state.position)


class Switch(RulesActor[SwitchRules]):
    """The pykka actor of a switch."""
