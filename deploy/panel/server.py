"""The web server that the live view, the replay and the editor share."""

import asyncio
import contextlib
import logging
import threading
from collections.abc import Iterable
from pathlib import Path

import msgspec
from aiohttp import web

from bus.wire.ending_signals import on_ending_signal
from deploy.panel.access import add_security_headers, guard
from deploy.panel.desktop import open_in_browser
from deploy.panel.listening import Listener

_STATIC = Path(__file__).with_name("static")
# Spelled out, because Windows takes these from its registry, where .js is often text/plain.
_CONTENT_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
_LARGEST_REQUEST_BYTES = 8 * 2**20

Routes = Iterable[web.RouteDef]


class Server:
    """Serves `page` at the root, with the files it needs and `routes`, on a thread of its own."""

    def __init__(self, listener: Listener, page: str, routes: Routes) -> None:
        self._listener = listener
        self._app = web.Application(middlewares=[guard(listener)], client_max_size=_LARGEST_REQUEST_BYTES)
        self._app.on_response_prepare.append(add_security_headers)
        self._app.add_routes([_file_route("/", _STATIC / page), *_static_routes(), *routes])
        self._loop = asyncio.new_event_loop()
        self._stopping = asyncio.Event()
        self._thread = threading.Thread(target=self._run, name="panel", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        self._ask_to_stop()
        self._thread.join(timeout=2)

    def serve_until_interrupted(self, *, open_browser: bool) -> None:
        """For a command's main thread. It prints the address. Ctrl-C and SIGTERM both end it quietly."""
        with on_ending_signal(self._ask_to_stop):
            self.start()
            print(f"Panel: {self._listener.url}", flush=True)
            if open_browser:
                open_in_browser(self._listener)
            while self._thread.is_alive():
                # Without a timeout, Windows does not deliver Ctrl-C.
                self._thread.join(timeout=0.5)

    def _ask_to_stop(self) -> None:
        with contextlib.suppress(RuntimeError):  # It has stopped already.
            self._loop.call_soon_threadsafe(self._stopping.set)

    def _run(self) -> None:
        with asyncio.Runner(loop_factory=lambda: self._loop) as runner:
            runner.run(self._serve())

    async def _serve(self) -> None:
        runner = web.AppRunner(self._app, access_log=None, shutdown_timeout=0.1)
        await runner.setup()
        await web.SockSite(runner, self._listener.socket).start()
        await self._stopping.wait()
        await runner.cleanup()


def json_response(value: object, status: int = 200) -> web.Response:
    return web.Response(body=msgspec.json.encode(value), status=status, content_type="application/json")


def silence_libraries() -> None:
    """Keep the server's complaints, such as of a malformed request, off standard error."""
    for name in ("aiohttp", "asyncio"):
        logging.getLogger(name).addHandler(logging.NullHandler())
        logging.getLogger(name).propagate = False


def _static_routes() -> Routes:
    """One route for each file, so that no path from a request ever reaches the file system."""
    files = (path for path in _STATIC.rglob("*") if path.suffix in _CONTENT_TYPES)
    return [_file_route(f"/static/{path.relative_to(_STATIC).as_posix()}", path) for path in files]


def _file_route(address: str, path: Path) -> web.RouteDef:
    async def send(_: web.Request) -> web.Response:
        return web.Response(body=path.read_bytes(), content_type=_CONTENT_TYPES[path.suffix], charset="utf-8")

    return web.get(address, send)
