"""The live view's WebSocket: reports go out, and the operator's requests come in."""

import asyncio
import contextlib
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from functools import partial

import msgspec
from aiohttp import WSCloseCode, WSMsgType, web

from bus.messages import EmergencyStop, Message, Pace, Request, SetCeiling, SetPower
from deploy.panel.drawing import for_page
from deploy.panel.feed import Backlog, Feed
from deploy.panel.listening import Listener
from deploy.panel.server import Server, json_response
from track.formats.railwayfile.schema import MAX_SPEED_MM_S

_BATCH_INTERVAL_S = 0.04
_LONGEST_SILENCE_S = 0.5
_PING_INTERVAL_S = 20.0
_HIGHEST_RATE = 1000
_MOST_STEPS = 1000

OnRequest = Callable[[Request], object]
"""Called on the server's thread; must not block. If it returns a Future that fails, the operator is told."""


class WantLog(Message, frozen=True):
    """The page is showing the actors' messages, which cost the controller time to report."""


def live_server(listener: Listener, feed: Feed, on_request: OnRequest | None) -> Server:
    """Without `on_request`, the page only watches."""

    async def describe(_: web.Request) -> web.Response:
        return json_response({"mode": "live", "operable": on_request is not None})

    async def stream(request: web.Request) -> web.WebSocketResponse:
        socket = web.WebSocketResponse(heartbeat=_PING_INTERVAL_S, compress=False, max_msg_size=2**16)
        await socket.prepare(request)
        with feed.subscription() as backlog:
            await _Browser(socket, feed, backlog, on_request).attend()
        return socket

    return Server(listener, "panel.html", [web.get("/source", describe), web.get("/reports", stream)])


class _Browser:
    def __init__(
        self, socket: web.WebSocketResponse, feed: Feed, backlog: Backlog, on_request: OnRequest | None
    ) -> None:
        self._socket = socket
        self._feed = feed
        self._backlog = backlog
        self._on_request = on_request
        self._refusals: deque[str] = deque(maxlen=1)

    async def attend(self) -> None:
        sending = asyncio.create_task(self._send_reports())
        try:
            async for message in self._socket:
                wish = _wish_in(message.data) if message.type is WSMsgType.TEXT else None
                if wish is None:
                    await self._socket.close(code=WSCloseCode.UNSUPPORTED_DATA, message=b"Not a request.")
                elif isinstance(wish, WantLog):
                    self._feed.want_log(self._backlog)
                elif self._on_request is None:
                    self._refusals.append("This page only watches. It cannot stop or control the trains.")
                elif isinstance(answer := self._on_request(wish), Future):
                    answer.add_done_callback(partial(self._note_answer, wish))
        finally:
            sending.cancel()

    def _note_answer(self, request: Request, answer: Future[object]) -> None:
        if (error := answer.exception()) is None:
            return
        if isinstance(request, EmergencyStop):
            self._refusals.append(f"The emergency stop failed. {error} If trains are moving, cut the power.")
        elif isinstance(request, SetPower) and not request.on:
            self._refusals.append(f"The power was not switched off. {error}")
        else:
            self._refusals.append(str(error))

    async def _send_reports(self) -> None:
        """An empty batch goes out now and then, so that the page can tell silence from a dead link."""
        sent_at = 0.0
        with contextlib.suppress(ConnectionError):
            while not self._socket.closed:
                batch, now = self._feed.take(self._backlog), time.monotonic()
                if batch.afresh or batch.reports or self._refusals or now - sent_at > _LONGEST_SILENCE_S:
                    message = {
                        "afresh": batch.afresh,
                        "linked": self._feed.linked,
                        "refusal": self._refusals.pop() if self._refusals else None,
                        "reports": [(round(now - came, 3), for_page(each)) for came, each in batch.reports],
                    }
                    await self._socket.send_str(msgspec.json.encode(message).decode())
                    sent_at = now
                await asyncio.sleep(_BATCH_INTERVAL_S)


def _wish_in(text: str) -> Request | WantLog | None:
    try:
        wish: Request | WantLog = msgspec.json.decode(text, type=Request | WantLog)
    except (msgspec.MsgspecError, RecursionError):
        return None
    match wish:
        case SetCeiling(speed=int(speed)) if not 0 <= speed <= MAX_SPEED_MM_S:
            return None
        case Pace(rate=float(rate)) if not 0 < rate <= _HIGHEST_RATE:
            return None
        case Pace(step=step) if not 0 <= step <= _MOST_STEPS:
            return None
    return wish
