"""The live view's WebSocket: reports go out, and the operator's requests come in."""

import asyncio
import contextlib
import time
from collections.abc import Callable

import msgspec
from aiohttp import WSCloseCode, WSMsgType, web

from bus.messages import Pace, Request, SetCeiling
from deploy.panel.door import Door
from deploy.panel.drawing import for_page
from deploy.panel.feed import Feed
from deploy.panel.server import Server, json_response

_BATCH_INTERVAL_S = 0.04
_LONGEST_SILENCE_S = 0.5
_PING_INTERVAL_S = 20.0
_HIGHEST_RATE = 1000
_MOST_STEPS = 1000


def live_server(door: Door, feed: Feed, on_request: Callable[[Request], object] | None) -> Server:
    """`on_request` is called on the server's thread and must not block. Without it, the page only watches."""

    async def describe(_: web.Request) -> web.Response:
        return json_response({"mode": "live", "operable": on_request is not None})

    async def stream(request: web.Request) -> web.WebSocketResponse:
        browser = web.WebSocketResponse(heartbeat=_PING_INTERVAL_S, compress=False, max_msg_size=2**16)
        await browser.prepare(request)
        sending = asyncio.create_task(_send_reports(browser, feed))
        try:
            async for message in browser:
                wish = _request_in(message.data) if message.type is WSMsgType.TEXT else None
                if wish is None:
                    await browser.close(code=WSCloseCode.UNSUPPORTED_DATA, message=b"That is not a request.")
                # A request is never kept for later: by then the operator may no longer want it.
                elif on_request is not None and feed.linked:
                    on_request(wish)
        finally:
            sending.cancel()
        return browser

    return Server(door, "panel.html", [web.get("/source", describe), web.get("/reports", stream)])


async def _send_reports(browser: web.WebSocketResponse, feed: Feed) -> None:
    """An empty batch goes out now and then, so that the page can tell a quiet railway from a dead link."""
    sent_at = 0.0
    with feed.subscription() as backlog, contextlib.suppress(ConnectionError):
        while not browser.closed:
            batch, now = feed.take(backlog), time.monotonic()
            if batch.afresh or batch.reports or now - sent_at > _LONGEST_SILENCE_S:
                reports = [(round(now - came_at, 3), for_page(report)) for came_at, report in batch.reports]
                message = {"afresh": batch.afresh, "linked": feed.linked, "reports": reports}
                await browser.send_str(msgspec.json.encode(message).decode())
                sent_at = now
            await asyncio.sleep(_BATCH_INTERVAL_S)


def _request_in(text: str) -> Request | None:
    try:
        request: Request = msgspec.json.decode(text, type=Request)
    except (msgspec.MsgspecError, RecursionError):
        return None
    match request:
        case SetCeiling(speed=int(speed)) if not 0 <= speed < 2**31:
            return None
        case Pace(rate=float(rate)) if not 0 < rate <= _HIGHEST_RATE:
            return None
        case Pace(step=step) if not 0 <= step <= _MOST_STEPS:
            return None
    return request
