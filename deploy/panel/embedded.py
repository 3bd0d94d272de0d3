"""The panel inside another program, such as `tsim`, which it must neither slow down nor make print."""

import contextlib
import select
import threading
from collections.abc import Callable
from typing import TYPE_CHECKING

from bus.messages import Request
from bus.wire.reports import AnyReport
from deploy.panel import DEFAULT_PORT
from deploy.panel.desktop import open_unless_a_tab_returns
from deploy.panel.feed import Feed
from deploy.panel.listening import listen_on

if TYPE_CHECKING:
    from deploy.panel.server import Server


class EmbeddedPanel:
    """Listens on loopback from the moment it is made. Raises InputError if it cannot.

    The web server is not even imported until a browser calls. `on_request` is called on the panel's thread
    and must not block. The page offers pause, step and rate if the PlantReports say `paced`.
    """

    def __init__(
        self,
        *,
        port: int = DEFAULT_PORT,
        on_request: Callable[[Request], object] | None = None,
        open_browser: bool = False,
    ) -> None:
        self._listener = listen_on(port=port)
        self.url = self._listener.url
        self._feed = Feed()
        self._on_request = on_request
        self._lock = threading.Lock()
        self._closed = False
        self._server: Server | None = None
        threading.Thread(
            target=self._await_browser, args=(open_browser,), name="panel listener", daemon=True
        ).start()

    def publish(self, report: AnyReport) -> None:
        """From any thread; never blocks. The LayoutReport comes first."""
        self._feed.publish(report)

    def close(self) -> None:
        """There is no need to call this before the process exits."""
        with self._lock:
            self._closed = True
        if self._server is not None:
            self._server.stop()
        self._listener.socket.close()

    def _await_browser(self, open_browser: bool) -> None:
        # Either error means that the listener was closed meanwhile; RuntimeError, that Python is exiting.
        with contextlib.suppress(OSError, ValueError, RuntimeError):
            if open_browser:
                open_unless_a_tab_returns(self._listener)
            while not select.select([self._listener.socket], [], [], 0.5)[0]:
                pass
            self._serve()

    def _serve(self) -> None:
        from deploy.panel.live import live_server
        from deploy.panel.server import silence_libraries

        silence_libraries()
        with self._lock:
            if not self._closed:
                self._server = live_server(self._listener, self._feed, self._on_request)
                self._server.start()
