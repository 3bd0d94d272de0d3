"""Watch a railway from another process, and pass on an operator's requests."""

import logging
import time
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from pathlib import Path
from threading import Thread
from typing import Self

from msgspec.structs import replace

from bus.messages import Request
from bus.wire.codec import CodecError, encode
from bus.wire.frames import Answer, Ask, Refusal, Reports, Watch
from bus.wire.reports import AnyReport, PlantReport
from bus.wire.sockets import Connection

__all__ = ["Observer", "RequestError"]

KEEP_ALIVE_S = 1.0
_RETRY_S = 0.1
_SILENCE_S = 2.0
_REQUEST_LIFE_S = 2.0
"""A request that has not got through by then fails. Nobody wants a `Resume` to take effect minutes later."""
_MAX_REQUESTS = 100

log = logging.getLogger(__name__)


class RequestError(Exception):
    """The controller refused a request, or did not answer. The text is for the operator."""


class NoAnswerError(RequestError):
    """The request may or may not have been carried out."""


class Observer:
    """Calls `on_reports(reports, snapshot)` from a thread of its own, between `start` and `close`.

    A snapshot replaces all that came before. One comes first, and again after a reconnection or if the
    observer has fallen behind. When the controller goes silent, the stream gets a `PlantReport` that is not
    `connected`. Raises InputError if the address or the key is unusable.
    """

    def __init__(
        self,
        address: str,
        on_reports: Callable[[Sequence[AnyReport], bool], None],
        *,
        key: Path | None = None,
        log: bool = False,
    ) -> None:
        self.log = log
        """Whether to get `LogReport`s, which cost the controller time. It may be changed at any moment."""
        self.connected = False
        self._on_reports = on_reports
        self._connection = Connection(address, key)
        self._thread = Thread(target=self._run, name="observer", daemon=True)
        self._closing = False
        self._requests: deque[tuple[Request, Future[None], float]] = deque()
        self._number = 1
        self._serial: int | None = None
        self._plant = PlantReport(kind="", connected=False)
        self._heard_s = self._watch_s = self._ask_s = 0.0

    def start(self) -> Self:
        self._thread.start()
        return self

    def send(self, request: Request) -> Future[None]:
        """From any thread. The future ends within about two seconds, with None or a RequestError."""
        future: Future[None] = Future()
        future.set_running_or_notify_cancel()
        try:
            encode(request)
        except CodecError as error:
            future.set_exception(RequestError(f"The request cannot be sent: {error}."))
            return future
        if self._closing or len(self._requests) >= _MAX_REQUESTS:
            future.set_exception(RequestError("The controller is not taking requests."))
        else:
            self._requests.append((request, future, time.monotonic() + _REQUEST_LIFE_S))
            self._connection.bell.ring()
        return future

    def close(self) -> None:
        if self._closing:
            return
        self._closing = True
        self._connection.bell.ring()
        if self._thread.is_alive():
            self._thread.join()
        self._connection.close()
        while self._requests:
            self._answer(NoAnswerError("The connection was closed."))

    def __enter__(self) -> Self:
        return self.start()

    def __exit__(self, *_: object) -> None:
        self.close()

    def _run(self) -> None:
        while not self._closing:
            now_s = time.monotonic()
            self._keep_watching(now_s)
            self._keep_asking(now_s)
            for frame in self._connection.receive(_RETRY_S if self._requests else self._watch_s - now_s):
                if isinstance(frame, Reports):
                    self._take(frame)
                elif isinstance(frame, Answer) and self._requests and frame.number == self._number:
                    self._answer(None if frame.refusal is None else RequestError(frame.refusal))
                elif isinstance(frame, Refusal):
                    log.warning("The controller refused: %s %s", frame.cause, frame.remedy)
                    self._watch_s = now_s + 10 * KEEP_ALIVE_S
            if self.connected and time.monotonic() - self._heard_s > _SILENCE_S:
                self.connected, self._serial = False, None
                self._pass_on([replace(self._plant, connected=False)], snapshot=False)

    def _keep_watching(self, now_s: float) -> None:
        if now_s >= self._watch_s:
            self._watch_s = now_s + (_RETRY_S if self._serial is None else KEEP_ALIVE_S)
            self._connection.send(Watch(snapshot=self._serial is None, log=self.log))

    def _keep_asking(self, now_s: float) -> None:
        while self._requests and now_s > self._requests[0][2]:
            self._answer(NoAnswerError("The controller did not answer."))
        if self._requests and now_s >= self._ask_s:
            self._ask_s = now_s + _RETRY_S
            self._connection.send(Ask(self._number, self._requests[0][0]))

    def _answer(self, error: RequestError | None) -> None:
        _, future, _ = self._requests.popleft()
        self._number, self._ask_s = self._number + 1, 0.0
        if error is None:
            future.set_result(None)
        else:
            future.set_exception(error)

    def _take(self, frame: Reports) -> None:
        self._heard_s = time.monotonic()
        if frame.serial not in (0, self._serial):
            if self._serial is not None:
                self._serial, self._watch_s = None, 0.0
            return
        self.connected, self._serial = True, frame.serial + 1
        self._plant = next((it for it in reversed(frame.reports) if isinstance(it, PlantReport)), self._plant)
        self._pass_on(frame.reports, snapshot=frame.serial == 0)

    def _pass_on(self, reports: Sequence[AnyReport], *, snapshot: bool) -> None:
        try:
            self._on_reports(reports, snapshot)
        except Exception:
            # The thread must live on: it also carries the emergency stop.
            log.exception("An observer failed on a report.")
