"""Opens a port for played hardware, which only this computer can reach."""

import socket

from track.errors import InputError, Problem


def listen(port: int) -> tuple[socket.socket, dict[str, str | int]]:
    """The socket, and its address as a railway file gives it. Port 0 takes a free one."""
    try:
        listener = socket.create_server(("127.0.0.1", port))
    except OSError as error:
        cause = f"Cannot listen on port {port}: {error.strerror}."
        raise InputError(Problem(cause, "Choose another, or leave it out.", "--port")) from None
    return listener, {"host": "127.0.0.1", "port": listener.getsockname()[1]}
