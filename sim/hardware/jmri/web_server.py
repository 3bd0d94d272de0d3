"""Puts the emulated JMRI on a port, as JMRI's web server does: a WebSocket, and plain requests beside it."""

import asyncio
from contextlib import suppress

from aiohttp import WSMsgType, web

from sim.hardware.jmri.client import Client, RefusalError, envelope
from sim.hardware.jmri.server import VERSIONS, parsed
from sim.hardware.jmri.track import JmriTrack
from sim.hardware.loopback import listen
from sim.hardware.rig import Rig

_CLOSE_S = 0.1


class WebServer(JmriTrack):
    """It listens on loopback only. Its event loop runs only within `serve`, so nothing needs a lock."""

    def __init__(self, rig: Rig, port: int = 0) -> None:
        super().__init__(rig)
        listener, self.address = listen(port)
        self._sockets: dict[Client, web.WebSocketResponse] = {}
        app = web.Application()
        app.router.add_get("/json/", self._converse)
        app.router.add_get("/json/v5/{kind}", self._list)
        app.router.add_route("*", "/json/v5/{kind}/{name}", self._get_or_post)
        self._loop = asyncio.new_event_loop()
        self._runner = web.AppRunner(app, access_log=None, shutdown_timeout=_CLOSE_S)
        self._loop.run_until_complete(self._runner.setup())
        self._loop.run_until_complete(web.SockSite(self._runner, listener).start())

    def serve(self, timeout_s: float) -> None:
        self._loop.run_until_complete(self._flush(then_wait_s=timeout_s))

    def close(self) -> None:
        for client in self._sockets:
            client.send("goodbye")
            self.server.disconnect(client)
        self.serve(0)
        self._loop.run_until_complete(self._runner.cleanup())
        self._loop.close()

    async def _flush(self, then_wait_s: float = 0.0) -> None:
        for client, socket in list(self._sockets.items()):
            with suppress(ConnectionError):
                for text in client.take():
                    await socket.send_str(text)
                if not client.is_open:
                    await socket.close()
        if then_wait_s:
            await asyncio.sleep(then_wait_s)

    async def _converse(self, request: web.Request) -> web.WebSocketResponse:
        socket = web.WebSocketResponse(timeout=_CLOSE_S)
        await socket.prepare(request)
        client = self.server.connect()
        self._sockets[client] = socket
        try:
            async for frame in socket:
                if frame.type is WSMsgType.TEXT:
                    self.server.receive(client, frame.data)
                    await self._flush()
        finally:
            self.server.disconnect(client)
            del self._sockets[client]
        return socket

    async def _list(self, request: web.Request) -> web.Response:
        kind = request.match_info["kind"]
        about = {"version": {VERSIONS["json"]: "v5"}, "networkService": {"jmri": VERSIONS["JMRI"]}}
        return web.json_response(
            [envelope(kind, {**about[kind]})] if kind in about else self.server.table(kind)
        )

    async def _get_or_post(self, request: web.Request) -> web.Response:
        try:
            bean = self.server.find(request.match_info["kind"], request.match_info["name"])
            if request.method == "POST":
                message = parsed(await request.text())
                bean.post(message.get("data", message).get("state", 0))
        except RefusalError as refusal:
            return web.json_response(envelope("error", refusal.data), status=refusal.code)
        return web.json_response(envelope(bean.kind, bean.data()))
