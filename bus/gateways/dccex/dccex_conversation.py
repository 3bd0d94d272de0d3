"""The conversation with a DCC-EX command station. No I/O; times are wall seconds.

The station loses whatever overruns its 64-byte buffer, and says nothing to a command that changes nothing.
So commands go in short batches that end in `<#>`, one at a time, and each speed is read back. The answer to
`<#>` is also the heartbeat. Every connection goes through the stages of `_Stage` in order.
"""

import logging
import math
from collections import deque
from enum import IntEnum, auto

from bus.gateways.dccex import replies
from bus.gateways.dccex.batch import Batch
from bus.gateways.dccex.expanders import Expanders
from bus.gateways.dccex.greeting import Greeting
from bus.gateways.dccex.inputs import Inputs
from bus.gateways.dccex.tracks import Tracks
from bus.gateways.dccex.turnouts import Turnouts
from bus.gateways.wired.conversation import Conversation, Listener
from track.model.names import listed, the
from track.model.railway import Railway

_SETUP_ANSWER_S = 3.0
_SCAN_S = 0.1
"""A sensor that has just been defined reads inactive until the station has scanned it."""
_REREAD_S = 2.0
_POWER_OFF = "The track power has been switched off. Resume to switch it on again."

log = logging.getLogger(__name__)


class _Stage(IntEnum):
    HELLO = auto()
    """Call until the station answers."""
    ROLES = auto()
    """Ask which tracks are main tracks. That answer comes after any answers to further hellos."""
    SURVEY = auto()
    """Ask for its sensors, turnouts and expanders. Not every build knows each of these queries."""
    DEFINE = auto()
    SCAN = auto()
    RUN = auto()
    """The conversation is ready unless the station lacks something."""


class DccExConversation(Conversation[bytes]):
    peer = "the command station"
    switches_power = sets_functions = True

    def __init__(self, railway: Railway, listener: Listener) -> None:
        super().__init__(railway, listener)
        self._trains = {locomotive.address: train for train, locomotive in self.hardware.locomotives.items()}
        self._is_serial = bool(self.hardware.dccex.device)
        self._turnouts = Turnouts(self.hardware)
        self._reader = replies.ReplyReader()
        self._has_run = False
        """The station has been ready, and is not known to have restarted since."""
        self._start_over(0.0, has_spoken=False)

    def _start_over(self, now_s: float, *, has_spoken: bool) -> None:
        self.ready, self._stage = False, _Stage.HELLO
        self._greeting = Greeting(self._is_serial, now_s, has_spoken=has_spoken)
        self._heartbeat_due_s, self._reread_s = now_s, math.inf
        self._script: deque[str] = deque()
        self._batch: Batch | None = None
        self._stop_due, self._resume_due = True, False
        self._tracks, self._expanders = Tracks(), Expanders(self.hardware)
        self._inputs = Inputs(self.hardware, self._expanders)
        self._sent: dict[int, tuple[int, bool]] = {}
        self._heard: dict[int, int] = {}

    def connected(self, now_s: float) -> None:
        self._reader = replies.ReplyReader()
        self._start_over(now_s, has_spoken=False)
        super().connected(now_s)

    def resume(self) -> None:
        if _Stage.HELLO < self._stage < _Stage.RUN:
            self.fault("The command station is still being set up. Resume in a few seconds.")
        elif self._stage is _Stage.RUN and (problem := self._problem()):
            self.fault(problem)
        else:
            super().resume()

    def farewell(self) -> list[bytes]:
        return [b"<!>", b"<0>"] if self._stage is not _Stage.HELLO else []

    def _send_stop(self) -> None:
        self._stop_due, self._resume_due = True, False
        self._sent.clear()

    def _send_resume(self) -> None:
        self._resume_due = True

    # Sending.

    def _packets(self, now_s: float) -> list[bytes]:
        self._tell_of_switches(now_s)
        batch = self._batch
        if batch is not None and not self.ready and now_s - batch.sent_s > _SETUP_ANSWER_S:
            self._start_over(now_s, has_spoken=True)
        if self._stage is _Stage.HELLO:
            return [b"<!><#>"] if self._greeting.take_turn(now_s) else []
        if batch is not None:
            if not self._stop_due or batch.interrupted:
                return []
            batch.interrupted = True
            return [b"<!>"]
        batch = Batch(now_s)
        self._fill(batch, now_s)
        if not batch.text:
            return []
        self._batch = batch
        return [batch.packet]

    def _fill(self, batch: Batch, now_s: float) -> None:
        if self._stage is _Stage.ROLES:
            batch.add("<=>")
            return
        if self._resume_due:
            # Ending a pause, and switching the power on, both give the trains their old speeds back.
            batch.add("<!><!R>" + self._tracks.switch_on())
        elif (on := self._power_order(now_s)) is not None:
            batch.add("<!>" + (self._tracks.switch_on() if on else self._tracks.switch_off()))
        elif self._stop_due:
            batch.add("<!>")
        elif not self.stopped and now_s >= self._tracks.look_again_s:
            batch.add("<s>")
        self._stop_due = self._resume_due = False
        while self._script and batch.add(self._script[0]):
            self._script.popleft()
        if self.live:
            self._add_speeds(batch)
        if now_s >= self._throw_from_s:
            self._add_throws(batch)
        if now_s >= self._reread_s and batch.add("<Q>"):
            self._reread_s = now_s + _REREAD_S
        # Only this query shows a short circuit to a network client.
        if self.ready and now_s >= self._heartbeat_due_s and batch.add("<JI>"):
            self._heartbeat_due_s = now_s + self.heartbeat_s
        self._add_functions(batch, now_s)

    def _add_functions(self, batch: Batch, now_s: float) -> None:
        unsent = self._functions_to_send(now_s)
        for (train, function), on in list(unsent.items()):
            if batch.add(f"<F {self.hardware.locomotives[train].address} {function} {on:d}>"):
                del unsent[train, function]

    def _add_speeds(self, batch: Batch) -> None:
        changed = [train for train, setting in self._steps.items() if self._sent.get(train) != setting]
        # Braking goes first.
        for train in sorted(
            changed, key=lambda train: self._steps[train][0] > self._sent.get(train, (0,))[0]
        ):
            cab, (step, forward) = self.hardware.locomotives[train].address, self._steps[train]
            if batch.add(f"<t {cab} {step} {forward:d}><t {cab}>"):
                self._sent[train] = step, forward
                self._heard.pop(train, None)
                batch.steps[train] = step if forward else -step

    def _add_throws(self, batch: Batch) -> None:
        """Each is sent even if the switch should lie that way already, since it may have moved unseen."""
        for switch, position in list(self._throws.items()):
            wiring = self.hardware.switches[switch]
            thrown = position == wiring.thrown
            if batch.add(f"<{'T' if wiring.defined else 'a'} {wiring.address} {thrown:d}>"):
                batch.throws[switch] = self._throws.pop(switch)
                self._turnouts.order(switch, position)

    # Receiving.

    def receive(self, packet: bytes, now_s: float) -> None:
        for reply in self._reader.feed(packet):
            if isinstance(reply, replies.Marker):
                self._on_marker(now_s)
            elif isinstance(reply, replies.Starting | replies.Banner):
                self._on_start_sign(reply, now_s)
            elif self._stage is not _Stage.HELLO:
                self._on_news(reply, now_s)
            self._greeting.heard_firmware()
        self._tell_of_switches(now_s)

    def _on_news(self, reply: replies.Reply, now_s: float) -> None:
        match reply:
            case replies.Input():
                self._on_input(reply)
            case replies.Speed() if reply.cab in self._trains:
                self._on_speed(self._trains[reply.cab], reply.step)
            case replies.Turnout():
                self._turnouts.hear_state(reply)
            case replies.Role():
                self._on_role(reply)
            case replies.Power():
                self._on_power(reply, now_s)
            case replies.Overload() if reply.tracks & self._tracks.main and not self.stopped:
                self.fault("A short circuit has cut the track power. Clear it, then resume.")
            case replies.Paused() if not self.stopped:
                self.fault("Another throttle has paused the layout. Resume when it is safe.")
            case replies.Device() | replies.DeviceError():
                self._on_device(reply)
            case replies.Refused() if self._batch is not None and self._stage > _Stage.SURVEY:
                self.fault(f"The command station refused one of {self._batch.text}. Check its slots and ids.")
            case _ if self._stage is _Stage.SURVEY:
                self._on_survey(reply)

    def _on_survey(self, reply: replies.Reply) -> None:
        match reply:
            case replies.InputDefinition():
                self._inputs.hear_definition(reply)
            case replies.TurnoutListed():
                self._turnouts.hear_listed(reply)
            case replies.TurnoutDefinition():
                self._turnouts.hear_definition(reply)
                self._expanders.place_turnout(reply)

    def _on_start_sign(self, reply: replies.Starting | replies.Banner, now_s: float) -> None:
        if isinstance(reply, replies.Banner) and self._is_asking_status:
            return
        if self._stage is not _Stage.HELLO:
            self._start_over(now_s, has_spoken=True)
        if self._has_run:
            self._has_run = False
            self.fault("The command station has restarted. Check every train and switch, then resume.")

    @property
    def _is_asking_status(self) -> bool:
        return self._batch is not None and "<s>" in self._batch.text

    def _on_role(self, role: replies.Role) -> None:
        if self._stage is _Stage.ROLES:
            self._stage = _Stage.SURVEY
            self._script += ["<S>", *self._turnouts.survey(), *["<D HAL SHOW>"] * self._is_serial]
        if self._tracks.hear_role(role) and not self.stopped:
            self.fault(f"Track {role.track} is no longer a MAIN track. Resume if no train needs it.")

    def _on_power(self, power: replies.Power, now_s: float) -> None:
        were_on = self._tracks.are_on
        self._tracks.hear_power(power)
        if self.live and not self._tracks.are_on:
            self._tracks.doubt(now_s)
        elif self.live and not were_on and not self._is_asking_status:
            # The end of a surge is not announced, so the power has really been off.
            self.fault(_POWER_OFF)

    def _on_device(self, reply: replies.Device | replies.DeviceError) -> None:
        before = self._expanders.problem()
        self._expanders.hear(reply)
        if self.ready and (problem := self._expanders.problem()) and problem != before:
            self.fault(problem)

    def _on_input(self, reply: replies.Input) -> None:
        self._inputs.hear(reply)
        if self.ready and reply.id in self._inputs.sensor_names:
            self._sensed(self._inputs.sensor_names[reply.id], self._inputs.readings[reply.id])

    def _tell_of_switches(self, now_s: float) -> None:
        if not self.ready:
            return
        unanswered = self._batch.throws if self._batch else {}
        for switch in self._turnouts.newly_astray(unanswered):
            self.fault(
                f"Another throttle or a restart has moved {the('switch', switch)}. Set it back, then resume."
            )
        moving = {*unanswered, *self._travelling}
        for switch, position in (*self._inputs.switch_news(now_s), *self._turnouts.switch_news(moving)):
            self._listener.report_switch(switch, position)

    def _on_speed(self, train: int, step: int) -> None:
        self._heard[train] = step
        batch = self._batch
        if self._stop_due or (batch is not None and (train in batch.steps or "<!>" in batch.text)):
            return
        sent, forward = self._sent.get(train, (0, True))
        if self.ready and step != (sent if forward else -sent):
            self.fault(
                f"Another throttle has changed the speed of train {train}. Release it there, then resume."
            )

    def _on_marker(self, now_s: float) -> None:
        if self._stage is _Stage.HELLO:
            self._stage = _Stage.ROLES
        if self._stage is _Stage.ROLES or self._batch is None:
            return
        self._answered(now_s)
        batch, self._batch = self._batch, None
        self._heard_power(self._tracks.power)
        if self._stage is _Stage.SURVEY and not self._script:
            self._stage = _Stage.DEFINE
            self._script += self._inputs.definitions()
        if self._stage is _Stage.DEFINE and not self._script:
            self._stage, self._reread_s = _Stage.SCAN, now_s + _SCAN_S
        elif "<Q>" in batch.text:
            self._check_equipment()
        if "<!>" in batch.text:
            self._confirm_stop(batch)
        if "<s>" in batch.text and not self._stop_due and not self.stopped:
            self._confirm_power(batch, now_s)
        if self.live:
            self._confirm_orders(batch, now_s)

    def _problem(self) -> str | None:
        """What the station lacks, if no train may run."""
        if missing := ", ".join(map(str, self._turnouts.missing())):
            return f"The command station has no turnout {missing}. Define it there, or give an address."
        if not self._tracks.main:
            return "The command station has no MAIN track. Give one of its outputs that role."
        return self._expanders.problem() or self._inputs.problem()

    def _check_equipment(self) -> None:
        """The station has just listed its sensors."""
        self._stage = _Stage.RUN
        self._inputs.end_list()
        problem = self._problem()
        if problem and not (self.ready and self.stopped):
            self.fault(problem)
        elif not self.ready:
            self.ready = self._has_run = True
            for address, sensor in self._inputs.sensor_names.items():
                self._sensed(sensor, self._inputs.readings[address])
            if not self._is_serial and (users := self._expanders.users()):
                log.warning(
                    "The command station tells only its USB port when an I/O expander fails. Over the "
                    "network, nothing would say that %s had failed with it. Connect over USB if you can.",
                    listed(users),
                )

    def _confirm_stop(self, batch: Batch) -> None:
        if any(self._heard.values()):
            if not batch.interrupted:
                self.fault("A train did not take the emergency stop, or another throttle keeps driving it.")
        elif self.stopped:
            self._listener.report_stopped()

    def _confirm_power(self, batch: Batch, now_s: float) -> None:
        if self._tracks.are_on:
            self._tracks.look_again_s = math.inf
            if not self.live:
                self._went_live(now_s)
        elif batch.sent_s < self._tracks.look_again_s:
            self._tracks.doubt(now_s)
        elif self.live:
            self.fault(_POWER_OFF)
        else:
            self.fault("The track power did not come on. Look for a short circuit, then resume.")

    def _confirm_orders(self, batch: Batch, now_s: float) -> None:
        for switch, position in batch.throws.items():
            self._throw_arrived(switch, position, now_s)
        for train, step in batch.steps.items():
            if self._heard.get(train) != step:
                self.fault(f"Train {train} did not take its speed. Free it from any consist, then resume.")
