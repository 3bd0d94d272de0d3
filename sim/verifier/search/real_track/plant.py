"""The gateway and the sensors, as one train meets them. Time passes in ticks, and one sensor may fail."""

import math
from bisect import insort
from copy import copy
from typing import Any, Literal, NamedTuple

from msgspec import Struct
from msgspec.structs import replace

from bus.messages import Braked, Drive, Event, Remind, Reminded, Sensed, Turn, Turned
from sim.hardware.flaws import Fault
from sim.physics import TICK_S
from sim.verifier.findings import Breach
from sim.verifier.search.real_track.true_train import Change, TrueTrain
from track.model.names import Name

_PULSE_S = 0.3
_Job = Literal["obey", "brake", "report", "clear", "end pulse", "remind"]


class _Due(NamedTuple):
    tick: int
    number: int
    job: _Job
    subject: Any
    detail: Any


def ticks_in(seconds: float) -> int:
    return math.ceil(round(seconds / TICK_S, 6))


class Plant(Struct):
    train: TrueTrain
    seeing: frozenset[Name]
    """The sensors that the train is really on."""
    active: frozenset[Name]
    """Those that read active, after debouncing."""
    fault: Fault | None = None
    tick: int = 0
    ordered: int = 0
    agenda: list[_Due] = []
    count: int = 0

    @property
    def now(self) -> float:
        return self.tick * TICK_S

    @property
    def is_still(self) -> bool:
        """Nothing more happens unless a command comes."""
        return not (self.agenda or self.train.speed or self.train.wanted or self.change)

    @property
    def change(self) -> Change | None:
        """One that the train has brought about, and that the next step will take in."""
        changes = self.train.changes
        return changes[0] if changes and changes[0].place < self.train.lead else None

    def fork(self) -> "Plant":
        return replace(self, train=copy(self.train), agenda=self.agenda.copy())

    def step(self, until: int) -> Event | None:
        """Do the next thing that is due. If none is, let time pass: for a moving train, up to `until`."""
        train, agenda = self.train, self.agenda
        if change := self.change:
            train.changes = train.changes[1:]
            self.seeing = self.seeing | {change.sensor} if change.active else self.seeing - {change.sensor}
            if not self.fault or self.fault.name != change.sensor or self.fault.kind == "ghost":
                self._read(change.sensor, change.active, train.extreme.edge_ticks)
        elif agenda and agenda[0].tick <= self.tick:
            return self._do(agenda.pop(0))
        elif train.speed or train.wanted:
            self.tick += train.roll(min(agenda[0].tick if agenda else until, until) - self.tick)
        elif agenda:
            self.tick = agenda[0].tick
        return None

    def obey(self, command: Struct) -> None:
        if isinstance(command, Drive):
            self._cancel("brake", None)
            self._apply(command.speed)
            if command.speed and isinstance(command.until, float):
                self._plan(ticks_in(command.until - self.now), "brake")
        elif isinstance(command, Remind):
            self._cancel("remind", command.owner)
            seconds = min(command.seconds, command.at - self.now if command.at else math.inf)
            self._plan(math.ceil(seconds / TICK_S), "remind", command.owner, command.ticket)
        elif isinstance(command, Turn):
            if self.train.speed or self.train.wanted:
                raise Breach("wrong way", "is turned while it moves.", self.train.spec.id)
            if command.backward != self.train.backward:
                self.train.turn()
            self._plan(1, "report", None, Turned(command.train, done=True))

    def fail(self, fault: Fault) -> None:
        """A false edge can come at any time, so it is given no delay."""
        self.fault = fault
        self._read(fault.name, fault.kind != "dead", 0)
        if fault.kind == "ghost":
            self._plan(ticks_in(_PULSE_S), "end pulse", fault.name)

    def run_unanswered(self) -> None:
        """Go on as if no command ever came again. A slow answer can do no worse than that."""
        self.agenda = [it for it in self.agenda if it.job != "remind"]
        while not self.is_still:
            if isinstance(self.step(self.tick + 1000), Sensed):
                self._plan(ticks_in(self.train.plan.reaction_s), "brake")

    def _do(self, due: _Due) -> Event | None:
        event: Event | None = None
        if due.job == "obey":
            self.train.order(due.detail)
        elif due.job == "brake":
            self._apply(0)
            event = Braked(self.train.spec.id)
        elif due.job == "end pulse":
            self._read(due.subject, due.subject in self.seeing, 0)
        elif due.job == "clear":
            self.active -= {due.subject}
            self._report(Sensed(due.subject, False), due.detail)
        else:
            event = Reminded(due.subject, due.detail) if due.job == "remind" else due.detail
        self.count += 1
        return event and replace(event, number=self.count, at=self.now)

    def _read(self, sensor: Name, active: bool, delay: int) -> None:
        self._cancel("clear", sensor)
        if active and sensor not in self.active:
            self.active |= {sensor}
            self._report(Sensed(sensor, True), delay)
        elif not active and sensor in self.active:
            hardware = self.train.plan.railway.hardware
            self._plan(ticks_in(hardware.release_s if hardware else 0), "clear", sensor, delay)

    def _report(self, edge: Sensed, delay: int) -> None:
        """The edges of one sensor keep their order."""
        earlier = (
            it.tick - self.tick for it in self.agenda if it.job == "report" and it.subject == edge.sensor
        )
        self._plan(max([delay, *earlier]), "report", edge.sensor, edge)

    def _apply(self, speed: int) -> None:
        if speed != self.ordered:
            self.ordered = speed
            self._plan(self.train.extreme.order_ticks, "obey", None, speed)

    def _plan(self, ticks: int, job: _Job, subject: object = None, detail: object = None) -> None:
        self.count += 1
        insort(self.agenda, _Due(self.tick + max(ticks, 0), self.count, job, subject, detail))

    def _cancel(self, job: _Job, subject: object) -> None:
        self.agenda[:] = [it for it in self.agenda if it.job != job or it.subject != subject]
