"""The controller's side of the bus: the handshake, and the loop that carries events in and commands out."""

import logging
import math
import time
from collections.abc import Callable

from msgspec.structs import replace

from bus.controller.audience import MAX_OBSERVERS, Audience
from bus.controller.free_switches import for_its_motor, why_not_free
from bus.controller.listener import Listener, Peer
from bus.controller.requests import fault_in, why_idle
from bus.controller.session import Control, Session
from bus.messages import EmergencyStop, Put, Remove, Request, ThrowSwitch
from bus.wire.frames import Answer, Ask, Events, Frame, Hello, Refusal, Rejoin, Watch
from bus.wire.reports import PlantReport
from track.formats.fingerprint import fingerprint
from track.model.names import spelt
from track.model.railway import Railway

_STREAM_S = 0.25
_PLANT_REPORT_S = 0.5
"""Observers hear of the plant at least this often, also when it has nothing to say."""
_BIG_BACKLOG = 1000
_MAX_REFUSALS = 32

log = logging.getLogger(__name__)


class ControllerError(Exception):
    """An actor has failed. The process should end, so that it is restarted from its journal."""


class Bridge:
    """`reaction_s` is in layout seconds, and was planned for a plant that runs no faster than `rate`.

    `in_lull` is called now and then, when the actors are idle and all that they had to say has been sent.
    """

    def __init__(
        self,
        listener: Listener,
        railway: Railway,
        make_control: Callable[[Hello, Session], Control],
        *,
        reaction_s: float,
        rate: float,
        in_lull: Callable[[], None] | None = None,
    ) -> None:
        self._listener, self._railway, self._make_control = listener, railway, make_control
        self._reaction_s, self._rate, self._in_lull = reaction_s, rate, in_lull
        self._layout = fingerprint(railway)
        self._audience = Audience(listener.send)
        self._session: Session | None = None
        self._plant: Peer = b""
        self._plant_report = PlantReport(kind="", connected=False)
        self._refusals: dict[str, Refusal] = {}
        """By epoch. A refused plant keeps saying hello, and each answer would otherwise cost a plan."""
        self._answers: dict[Peer, Answer] = {}
        self._stop_wanted = self._ending = False
        self._stream_s = self._reported_s = 0.0

    def run(self) -> None:
        """Until `end`. Raises ControllerError."""
        try:
            while not self._ending:
                for peer, frame in self._listener.receive(self._send_due()):
                    self._receive(peer, frame, time.monotonic())
            while self._audience.backlog:
                self._audience.send_piece(time.monotonic())
        finally:
            self._end_session()

    def end(self) -> None:
        self._ending = True
        self._listener.bell.ring()

    def _send_due(self) -> float:
        """Commands first, then at most one piece for the observers. Returns the seconds until more is due."""
        now_s, session = time.monotonic(), self._session
        is_lull = self._in_lull and now_s >= self._stream_s and session and session.control.wait_until_idle(0)
        if session:
            if frame := session.outgoing(now_s):
                self._listener.send(self._plant, frame)
            if session.failure:
                raise ControllerError(session.failure)
        if now_s >= self._stream_s or self._audience.backlog > _BIG_BACKLOG:
            self._stream(now_s)
        if self._in_lull and is_lull and not self._audience.backlog:
            self._in_lull()
        return min(self._stream_s, session.due_s(now_s) if session else self._stream_s) - now_s

    def _stream(self, now_s: float) -> None:
        if now_s - self._reported_s > _PLANT_REPORT_S:
            self._tell_of_plant(replace(self._plant_report, connected=self._is_linked(now_s)), now_s)
        self._audience.send_piece(now_s)
        if not self._audience.backlog:
            # Somewhat longer than the plant's own interval, whose report then serves as the clock.
            self._stream_s = now_s + _STREAM_S
            if self._session:
                self._session.control.watched = self._audience.wants_log

    def _receive(self, peer: Peer, frame: Frame, now_s: float) -> None:
        session = self._session
        match frame:
            case Events() if session and frame.session == session.end.session:
                self._plant = peer
                session.receive(frame, now_s)
                if (
                    frame.events
                    and frame.events[-1].at > self._plant_report.at
                    and not self._plant_report.trains
                ):
                    # The only clock there is, if the gateway sends no reports.
                    self._plant_report = replace(self._plant_report, at=frame.events[-1].at)
            case Events():
                self._listener.send(peer, Rejoin(frame.session))
            case PlantReport() if session and peer == self._plant and math.isfinite(frame.at):
                self._tell_of_plant(session.take_report(frame), now_s)
            case Hello():
                self._greet(peer, frame, now_s)
            case Watch():
                self._audience.watch(peer, frame, now_s)
                self._stream_s = 0.0
            case Ask():
                self._listener.send(peer, self._answer(peer, frame, now_s))

    def _tell_of_plant(self, report: PlantReport, now_s: float) -> None:
        self._plant_report, self._reported_s, self._stream_s = report, now_s, 0.0
        self._audience.publish(report)

    def _is_linked(self, now_s: float) -> bool:
        return self._session is not None and self._session.end.is_linked(now_s)

    def _greet(self, peer: Peer, hello: Hello, now_s: float) -> None:
        known = self._session is not None and self._session.hello.epoch == hello.epoch
        if not known and (refusal := self._objection(hello, now_s) or self._begin_session(hello)):
            self._listener.drops.note(f"a plant was refused. {refusal.cause.rstrip('.')}")
            self._listener.send(peer, refusal)
        elif self._session:
            self._plant = peer
            self._listener.send(peer, self._session.end.welcome(hello, time.monotonic()))

    def _objection(self, hello: Hello, now_s: float) -> Refusal | None:
        if hello.layout != self._layout:
            cause = (
                f"The controller has another layout, {self._railway.source}, with fingerprint {self._layout}."
            )
            return Refusal(cause, "Give both the same layout.")
        if self._is_linked(now_s):
            return Refusal("The controller has a plant already.", "End that one, or use another address.")
        if hello.rate is not None and hello.rate > self._rate * (1 + 1e-9):
            cause = f"The plant runs at rate {hello.rate:g}, but the controller planned for {self._rate:g}."
            return Refusal(cause, "Give both the same --rate.")
        return None

    def _begin_session(self, hello: Hello) -> Refusal | None:
        if hello.epoch in self._refusals:
            return self._refusals[hello.epoch]
        self._end_session()
        session = Session(
            self._railway, hello, self._reaction_s, self._audience.publish, self._listener.bell.ring
        )
        session.control = self._make_control(hello, session)
        self._session = session
        if refusal := _why_undrivable(hello, session.control):
            self._end_session()
            self._refusals[hello.epoch] = refusal
            if len(self._refusals) > _MAX_REFUSALS:
                del self._refusals[next(iter(self._refusals))]
            return refusal
        if hello.hardware and session.control.resumed:
            log.warning("Positions come from the journal. Check the trains, then `trainspotting resume`.")
            self._stop_wanted = True
        if self._stop_wanted:
            session.command(EmergencyStop())
            self._stop_wanted = False
        session.control.watched = self._audience.wants_log
        session.start()
        self._plant_report = PlantReport(kind=hello.kind, rate=hello.rate, at=hello.at)
        log.info("A plant has joined: %s.", hello.kind)
        return None

    def _end_session(self) -> None:
        session, self._session = self._session, None
        if session:
            # The plant brakes at once, instead of after a silence.
            self._listener.send(self._plant, Rejoin(session.end.session))
            session.control.stop()

    def _answer(self, peer: Peer, ask: Ask, now_s: float) -> Answer:
        last = self._answers.pop(peer, None)
        if last is None or ask.number > last.number:
            last = Answer(ask.number, self._carry_out(ask.request, now_s))
        self._answers[peer] = last
        if len(self._answers) > MAX_OBSERVERS:
            del self._answers[next(iter(self._answers))]
        return last

    def _carry_out(self, request: Request, now_s: float) -> str | None:
        """None, or why not."""
        session = self._session
        if isinstance(request, EmergencyStop):
            # Kept for the next plant too, unless this one is there to take it.
            self._stop_wanted = not self._is_linked(now_s)
        elif session is None or not self._is_linked(now_s):
            return "No plant is connected."
        elif refusal := fault_in(request, self._railway, self._plant_report):
            return refusal
        if session is None:
            return None
        if isinstance(request, EmergencyStop):
            return session.carry_out(request, self._plant_report.at)
        if isinstance(request, ThrowSwitch):
            return self._throw(request, session)
        if isinstance(request, Put | Remove):
            if not (refusal := session.rearrange(request, self._plant_report)):
                # The plant says hello again, and gets a controller that starts from the journal.
                self._end_session()
            return refusal
        # The reports may lag, so a request that seems to change nothing is carried out all the same.
        idle = why_idle(request, self._audience.latest(), session.holds)
        return session.carry_out(request, self._plant_report.at) or idle

    def _throw(self, request: ThrowSwitch, session: Session) -> str | None:
        if (throw := for_its_motor(request, self._railway)) is None:
            return f"There is no switch {spelt(request.switch)[:100]!r}."
        refusal = why_not_free(throw.switch, self._railway, self._audience.latest())
        return refusal or session.carry_out(throw, self._plant_report.at)


def _why_undrivable(hello: Hello, control: Control) -> Refusal | None:
    if not hello.timed_orders and (why := control.why_timed_orders()):
        cause = f"This gateway cannot end an order at a given time, and this railway needs that: {why}"
        return Refusal(cause, "Build the gateway on this version's kit, or have it obey `until`.")
    if (hello.settled or hello.driven) and not control.resumed:
        return Refusal(
            "This plant's trains have been driven, and the controller has no journal of where to.",
            "Put the trains where the layout starts them, and start the gateway again.",
        )
    return None
