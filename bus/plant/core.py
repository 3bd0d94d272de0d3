"""The whole plant side of the bus, without I/O: frames in, frames out, and the wall clock passed in."""

import math

from msgspec import UNSET

from bus.messages import Pace
from bus.plant.adapter import TrackAdapter
from bus.plant.guard import Guard
from bus.plant.pacing import Pacing
from bus.wire.channel import SILENCE_S, PlantEnd
from bus.wire.frames import Commands, Events, Frame, Hello, Rejoin, Welcome
from bus.wire.reports import IncidentReport, PlantReport
from track.formats.fingerprint import fingerprint


class GatewayCore:
    """Call `receive` with each frame, then `advance`, then send what `outgoing` gives."""

    def __init__(self, gateway: TrackAdapter, epoch: str) -> None:
        self.end = PlantEnd(epoch)
        self.guard = Guard(gateway, self.end)
        self.gateway = gateway
        self._pacing = gateway if isinstance(gateway, Pacing) else Pacing()
        self._layout = fingerprint(gateway.railway)
        active = gateway.active_sensors()
        self._knows_active = active is not None
        self.guard.active.update(active or ())
        if active is None:
            self.guard.unheard.update(gateway.railway.graph.sensors)
        # An earlier gateway may have died with the trains running.
        self.guard.zero_speeds()

    @property
    def due_s(self) -> float:
        """The wall time at which the link next needs attention."""
        return min(self.end.due_s, self._lost_s)

    def receive(self, frame: Frame, wall_s: float) -> None:
        # An edge that has happened must be numbered before an order is judged fresh.
        self.take_reports()
        if isinstance(frame, Commands):
            for command in self.end.receive(frame, wall_s):
                if isinstance(command, Pace):
                    self.guard.call(self._pacing.pace, command)
                else:
                    self.guard.obey(command)
                self.take_reports()
        elif isinstance(frame, Welcome) and self.end.welcome(frame, wall_s):
            self.guard.allowance_s = self._pacing.allowance_s(frame.reaction_s, self.gateway.rate)
            self.guard.orders.early_s = max(frame.reaction_s - self.guard.allowance_s, 0.0)
            if frame.attempt > 1 or self.end.newest_event:
                # Orders from before the break are now stale, and each train gets a fresh one.
                self.guard.orders.brake_all()
        elif isinstance(frame, Rejoin) and self.end.is_in(frame.session):
            self._lose_link()

    def advance(self, wall_s: float) -> None:
        self.take_reports()
        if wall_s >= self._lost_s:
            self._lose_link()
        self.guard.advance()
        self.take_reports()

    def take_reports(self) -> None:
        """Act on what the gateway has reported since the last call."""
        while (report := self.gateway._inbox.take()) is not None:
            self.guard.take(report)

    def outgoing(self, wall_s: float) -> Hello | Events | None:
        if not self.end.take_turn(wall_s):
            return None
        if self.end.linked:
            return self.end.events()
        gateway, pacing = self.gateway, self._pacing
        return Hello(
            epoch=self.end.epoch,
            attempt=self.end.attempt,
            layout=self._layout,
            kind=gateway.kind,
            hardware=gateway.hardware,
            lockstep=pacing.lockstep,
            rate=None if pacing.counts_ticks else float(gateway.rate),
            at=gateway.clock(),
            settled=self.end.settled,
            newest_event=self.end.newest_event,
            active=tuple(sorted(self.guard.active)) if self._knows_active else None,
            driven=self.guard.driven,
            timed_orders=True,
        )

    def report(self) -> PlantReport:
        gateway, pacing = self.gateway, self._pacing
        return PlantReport(
            at=gateway.clock(),
            kind=gateway.kind,
            stopped=self.guard.latched,
            stop_confirmed=self.guard.stop_confirmed,
            rate=None if pacing.lockstep else float(gateway.rate),
            paced=pacing.paced,
            paused=pacing.paused,
            forced_stops=self.guard.orders.forced_stops,
            ended=gateway.ending,
            incidents=tuple(
                IncidentReport(it.kind, it.train, it.detail, at=at) for it, at in self.guard.incidents.items()
            ),
            trains=pacing.motions(),
            powered=self._has_power() if gateway.switches_power else UNSET,
            functions=tuple(sorted(self.guard.functions)) if gateway.sets_functions else UNSET,
        )

    def _has_power(self) -> bool | None:
        """A hook that fails is a fault, and must not end the gateway."""
        answers: list[bool | None] = [None]
        self.guard.call(lambda: answers.append(self.gateway.has_power()))
        return answers[-1]

    @property
    def _lost_s(self) -> float:
        # In lock-step no layout time passes during a silence, and a slow machine must not change the result.
        return self.end.heard_s + SILENCE_S if self.end.linked and not self._pacing.lockstep else math.inf

    def _lose_link(self) -> None:
        self.end.unlink()
        self.guard.orders.brake_all()
