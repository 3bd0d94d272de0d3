"""The conversation with a DCC-EX command station. No I/O; times are wall seconds.

The station loses whatever overruns its 64-byte buffer, and says nothing to a command that changes nothing.
So commands go in short batches that end in `<#>`, one at a time, and each speed is read back. The answer to
`<#>` is also the heartbeat. Every connection goes through the stages of `_Stage` in order.
"""

import math
from collections import deque
from dataclasses import dataclass, field
from enum import Enum, auto

from bus.gateways.dccex import replies
from bus.gateways.dccex.inputs import Inputs
from bus.gateways.wired.session import Listener, Session
from track.grid import Cell, Position
from track.railway import Railway

BATCH_BYTES = 55
"""With one `<!>` sent out of turn, this still fits the buffer."""
_MARKER = "<#>"
_HELLO_EVERY_S = 0.5
_SETUP_ANSWER_S = 3.0
_SCAN_S = 0.1
"""A sensor that has just been defined reads inactive until the station has scanned it."""
_REREAD_S = 2.0


class _Stage(Enum):
    HELLO = auto()
    """Repeat until answered: opening the port resets the station, which is deaf while it starts."""
    ROLES = auto()
    """Ask which tracks are main tracks. That answer comes after any answers to further hellos."""
    DEFINE = auto()
    SCAN = auto()
    RUN = auto()


@dataclass
class _Batch:
    sent_s: float
    text: str = ""
    steps: dict[int, int] = field(default_factory=dict)
    throws: dict[Cell, Position] = field(default_factory=dict)
    interrupted: bool = False
    """A `<!>` has followed it."""

    def add(self, commands: str) -> bool:
        fits = len(self.text + commands + _MARKER) <= BATCH_BYTES
        self.text += commands * fits
        return fits


class DccExSession(Session[bytes]):
    peer = "the command station"

    def __init__(self, railway: Railway, listener: Listener) -> None:
        super().__init__(railway, listener)
        self._trains = {locomotive.address: train for train, locomotive in self.hardware.locomotives.items()}
        self._turnouts: dict[int | str, tuple[Cell, bool]] = {}
        """For each of the station's own turnouts that we have set: its cell, and whether it is thrown."""
        self._start_over(0.0)

    def _start_over(self, now_s: float) -> None:
        self.ready = False
        self._stage, self._next_s = _Stage.HELLO, now_s
        self._reread_s = math.inf
        self._reader = replies.ReplyReader()
        self._script: deque[str] = deque()
        self._batch: _Batch | None = None
        self._stop_due, self._resume_due = True, False
        self._powered: dict[str, bool] = {}
        """For each main track."""
        self._inputs = Inputs(self.hardware)
        self._sent: dict[int, tuple[int, bool]] = {}
        self._heard: dict[int, int] = {}

    def connected(self, now_s: float) -> None:
        self._start_over(now_s)
        super().connected(now_s)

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
            self._start_over(now_s)
        if self._stage is _Stage.HELLO:
            if now_s < self._next_s:
                return []
            self._next_s = now_s + _HELLO_EVERY_S
            return [b"<!><#>"]
        if batch is not None:
            if not self._stop_due or batch.interrupted:
                return []
            batch.interrupted = True
            return [b"<!>"]
        batch = _Batch(now_s)
        self._fill(batch, now_s)
        if not batch.text:
            return []
        self._batch = batch
        return [(batch.text + _MARKER).encode()]

    def _fill(self, batch: _Batch, now_s: float) -> None:
        if self._stage is _Stage.ROLES:
            batch.add("<=>")
            return
        if self._resume_due:
            # Ending a pause, and switching the power on, both give the trains their old speeds back.
            batch.add("<!><!R><1 MAIN><s>")
        elif self._stop_due:
            batch.add("<!>")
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
        if self.ready and now_s >= self._next_s and batch.add("<JI>"):
            self._next_s = now_s + self.heartbeat_s

    def _add_speeds(self, batch: _Batch) -> None:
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

    def _add_throws(self, batch: _Batch) -> None:
        for switch, position in list(self._throws.items()):
            wiring = self.hardware.switches[switch]
            thrown = position == wiring.thrown
            if batch.add(f"<{'T' if wiring.defined else 'a'} {wiring.address} {thrown:d}>"):
                batch.throws[switch] = self._throws.pop(switch)
                if wiring.defined:
                    self._turnouts[wiring.address] = switch, thrown

    # Receiving.

    def receive(self, packet: bytes, now_s: float) -> None:
        for reply in self._reader.feed(packet):
            if isinstance(reply, replies.Marker):
                self._on_marker(now_s)
            elif isinstance(reply, replies.Banner):
                self._on_banner(now_s)
            elif self._stage is not _Stage.HELLO:
                self._on_news(reply)
        self._tell_of_switches(now_s)

    def _on_news(self, reply: replies.Reply) -> None:
        match reply:
            case replies.Input():
                self._on_input(reply)
            case replies.Speed() if reply.cab in self._trains:
                self._on_speed(self._trains[reply.cab], reply.step)
            case replies.Turnout() if reply.id in self._turnouts:
                self._on_turnout(reply)
            case replies.Role():
                self._on_role(reply)
            case replies.Power():
                self._on_power(reply)
            case replies.Overload() if reply.tracks & self._powered.keys() and not self.stopped:
                self.fault("A short circuit has cut the track power. Clear it, then resume.")
            case replies.Paused() if not self.stopped:
                self.fault("Another throttle has paused the layout. Resume when it is safe.")
            case replies.NoTurnout() if self._stage is _Stage.DEFINE:
                self.fault(
                    f"The command station has no turnout {reply.id}. Define it there, or give an address."
                )
            case replies.Refused() if self._batch is not None and self._stage is not _Stage.ROLES:
                self.fault(f"The command station refused one of {self._batch.text}. Check its slots and ids.")

    def _on_banner(self, now_s: float) -> None:
        if self._stage is not _Stage.HELLO and not (self._batch and "<s>" in self._batch.text):
            was_ready = self.ready
            self._start_over(now_s)
            if was_ready:
                self.fault("The command station has restarted. Check every train and switch, then resume.")

    def _on_role(self, role: replies.Role) -> None:
        if self._stage is _Stage.ROLES:
            self._stage = _Stage.DEFINE
            self._script += self._inputs.definitions()
            self._script += [
                f"<JT {wiring.address}>" for wiring in self.hardware.switches.values() if wiring.defined
            ]
        if role.is_main:
            self._powered.setdefault(role.track, False)

    def _on_power(self, power: replies.Power) -> None:
        tracks = [track for track in self._powered if power.track in ("", "MAIN", track)]
        self._powered.update(dict.fromkeys(tracks, power.on))
        if tracks and not power.on and self.live:
            self.fault("The track power has been switched off. Resume to switch it on again.")

    def _on_input(self, reply: replies.Input) -> None:
        self._inputs.readings[reply.id] = reply.active
        if self.ready and reply.id in self._inputs.sensor_cells:
            self._sensed(self._inputs.sensor_cells[reply.id], reply.active)

    def _tell_of_switches(self, now_s: float) -> None:
        for switch, position in self._inputs.switch_news(now_s) if self.ready else ():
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

    def _on_turnout(self, reply: replies.Turnout) -> None:
        switch, thrown = self._turnouts[reply.id]
        if reply.thrown != thrown and not (self._batch and switch in self._batch.throws):
            self.fault(f"Another throttle has moved the switch at {switch}. Set it back, then resume.")

    def _on_marker(self, now_s: float) -> None:
        if self._stage is _Stage.HELLO:
            self._stage, self._next_s = _Stage.ROLES, now_s
        if self._stage is _Stage.ROLES or self._batch is None:
            return
        self._answered(now_s)
        batch, self._batch = self._batch, None
        if self._stage is _Stage.DEFINE and not self._script:
            self._stage, self._reread_s = _Stage.SCAN, now_s + _SCAN_S
        elif self._stage is _Stage.SCAN and "<Q>" in batch.text:
            self._finish_setup()
        if "<!>" in batch.text and not batch.interrupted:
            self._confirm_stop(batch, now_s)
        elif "<!>" in batch.text and self.stopped and not any(self._heard.values()):
            self._listener.report_stopped()
        if self.live:
            self._confirm_orders(batch, now_s)

    def _finish_setup(self) -> None:
        if missing := ", ".join(map(str, self._inputs.missing())):
            self.fault(f"The command station has no sensor {missing}. Give its pin, or define it there.")
        elif not self._powered:
            self.fault("The command station has no MAIN track. Give one of its outputs that role.")
        else:
            self._stage, self.ready = _Stage.RUN, True
            for address, sensor in self._inputs.sensor_cells.items():
                self._sensed(sensor, self._inputs.readings[address])

    def _confirm_stop(self, batch: _Batch, now_s: float) -> None:
        if any(self._heard.values()):
            self.fault("A train did not take the emergency stop, or another throttle keeps driving it.")
        elif self.stopped:
            self._listener.report_stopped()
        elif "<s>" in batch.text and all(self._powered.values()):
            self._went_live(now_s)
        elif "<s>" in batch.text:
            self.fault("The track power did not come on. Look for a short circuit, then resume.")

    def _confirm_orders(self, batch: _Batch, now_s: float) -> None:
        for switch, position in batch.throws.items():
            self._throw_arrived(switch, position, now_s)
        for train, step in batch.steps.items():
            if self._heard.get(train) != step:
                self.fault(f"Train {train} did not take its speed. Free it from any consist, then resume.")
