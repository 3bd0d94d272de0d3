"""Where the panel listens. It is apart from the server, so that the address is known before aiohttp loads."""

import errno
import ipaddress
import os
import secrets
import socket
from dataclasses import dataclass
from urllib.parse import quote

from deploy.panel import DEFAULT_HOST, DEFAULT_PORT
from track.errors import InputError, Problem

_NEIGHBOURING_PORTS = 10


@dataclass(frozen=True)
class Listener:
    """A socket that listens for browsers, and the token that guards it."""

    socket: socket.socket
    token: str | None = None
    """What a browser must show to come in. None only on loopback."""

    @property
    def port(self) -> int:
        return int(self.socket.getsockname()[1])

    @property
    def url(self) -> str:
        address = ipaddress.ip_address(self.socket.getsockname()[0])
        host = f"[{address}]" if address.version == 6 else str(address)
        if address.is_unspecified:
            host = socket.gethostname()
        return f"http://{host}:{self.port}/" + (f"?token={quote(self.token, safe='')}" if self.token else "")


def listen_on(host: str = DEFAULT_HOST, port: int = DEFAULT_PORT) -> Listener:
    """Listen on `port`, or on another if that is taken."""
    try:
        family, _, _, _, address = socket.getaddrinfo(host, None, type=socket.SOCK_STREAM)[0]
        opened = _listen(family, str(address[0]), port)
    except (OSError, UnicodeError) as error:
        cause = f"The panel cannot listen on {host!r}: {error}."
        raise InputError(Problem(cause, "Give an address of this computer, such as 127.0.0.1.")) from None
    return Listener(opened, token_for(opened.getsockname()[0], os.environ.get("TRAINSPOTTING_PANEL_TOKEN")))


def token_for(address: str, chosen: str | None) -> str | None:
    """Any address but loopback gets a token, whether or not the user chose one."""
    return chosen or (None if is_loopback(address) else secrets.token_urlsafe(18))


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _listen(family: socket.AddressFamily, host: str, port: int) -> socket.socket:
    # Neighbours come before a random port, so that an open tab finds a restarted panel again.
    for candidate in range(port, min(port + _NEIGHBOURING_PORTS, 2**16)):
        try:
            return socket.create_server((host, candidate), family=family)
        except OSError as error:
            if os.name != "nt" and error.errno not in (errno.EADDRINUSE, errno.EACCES):
                raise
    return socket.create_server((host, 0), family=family)
