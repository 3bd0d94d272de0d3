"""One WebSocket to JMRI's web server."""

import socket
from contextlib import ExitStack, suppress

from websockets.exceptions import ConnectionClosed, WebSocketException
from websockets.sync.client import connect

_WAIT_S = 0.01
_CONNECT_S = 3.0
_CLOSE_S = 0.2
_MAX_MESSAGE_BYTES = 2**24
"""JMRI sends a whole table whenever somebody adds an entry to it."""
_MAX_AT_ONCE = 200
_CLOSED = "it closed the connection"


class WebSocketLink:
    def __init__(self, host: str, port: int) -> None:
        self._open = ExitStack()
        try:
            with ExitStack() as opening:
                # With a socket of our own, no proxy and no redirection can lead to another computer.
                own = opening.enter_context(socket.create_connection((host, port), _CONNECT_S))
                own.settimeout(None)
                self._socket = opening.enter_context(
                    connect(
                        f"ws://[{host}]:{port}/json/" if ":" in host else f"ws://{host}:{port}/json/",
                        sock=own,
                        compression=None,
                        open_timeout=_CONNECT_S,
                        ping_interval=None,
                        close_timeout=_CLOSE_S,
                        max_size=_MAX_MESSAGE_BYTES,
                    )
                )
                self._open = opening.pop_all()
        except WebSocketException:
            raise OSError("what answers there is not JMRI's web server") from None
        except (ValueError, TypeError):
            raise OSError("that is not a host name") from None

    def read(self) -> list[str]:
        texts: list[str] = []
        try:
            with suppress(TimeoutError):
                while len(texts) < _MAX_AT_ONCE:
                    texts.append(self._socket.recv(0 if texts else _WAIT_S, decode=True))
        except ConnectionClosed:
            if not texts:
                raise ConnectionError(_CLOSED) from None
        return texts

    def write(self, packet: str) -> None:
        try:
            self._socket.send(packet)
        except ConnectionClosed:
            raise ConnectionError(_CLOSED) from None

    def close(self) -> None:
        self._open.close()
