"""The controller's socket: who may connect, and which frames each role may send."""

import logging
import socket
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import zmq
from zmq.utils import z85

from bus.wire.address import endpoint_of
from bus.wire.codec import CodecError, VersionError, decode, encode
from bus.wire.frames import Answer, Ask, Events, Frame, Hello, Refusal, Watch
from bus.wire.key_files import CONTROLLER, read_key, read_roles
from bus.wire.reports import PlantReport
from bus.wire.sockets import BURST_FRAMES, MORE, NOBLOCK, Bell, DropLog, Socket, has_more, new_socket
from track.errors import InputError, Problem

Peer = bytes

_MAY_SEND: dict[str, tuple[type, ...]] = {
    "plant": (Hello, Events, PlantReport),
    "operator": (Watch, Ask),
    "observer": (Watch,),
    CONTROLLER: (Hello, Events, PlantReport, Watch, Ask),
}

log = logging.getLogger(__name__)


class Listener:
    """With a `key`, only the keys on the allow-list beside it get through. Without, it is local and open."""

    def __init__(self, address: str, key: Path | None = None) -> None:
        endpoint = endpoint_of(address, encrypted=key is not None)
        self._key_path, self._key = key, read_key(key) if key else None
        if key and self._key:
            if self._key.public != self._key.controller:
                raise InputError(Problem("This is a client's key.", f"Use {CONTROLLER}.key.", str(key)))
            read_roles(key.parent)
        self.drops = DropLog()
        self._path: Path | None = None
        self._context: zmq.Context[Socket] = zmq.Context()
        self._socket = new_socket(self._context, zmq.ROUTER, endpoint)
        # A domain also shuts out ZMTP 1.0, for which a web page's request to this port could pass.
        self._socket.zap_domain = b"trainspotting"
        self._key_requests = self._context.socket(zmq.REP)
        self._key_requests.bind("inproc://zeromq.zap.01")
        self.bell = Bell(self._socket, self._key_requests)
        try:
            self._bind(endpoint)
        except (zmq.ZMQError, OSError) as error:
            self.close()
            cause = f"Cannot listen on {address}: {error.strerror}."
            remedy = (
                "A bus has one controller. If another is running there, end it or choose another address."
            )
            raise InputError(Problem(cause, remedy, "--bus")) from error

    def send(self, peer: Peer, frame: Frame | bytes) -> None:
        """Never waits: a frame for a peer that has gone, or is not reading, is dropped."""
        try:
            data = frame if isinstance(frame, bytes) else encode(frame)
        except CodecError as error:
            self.drops.note(error)
            return
        self._socket.send(peer, MORE | NOBLOCK)
        self._socket.send(data, NOBLOCK)

    def receive(self, timeout_s: float) -> Iterator[tuple[Peer, Frame]]:
        """Wait for frames, the bell or the timeout, and give the frames that have come and are allowed."""
        ready = self.bell.wait(timeout_s)
        if self._key_requests in ready:
            self._authenticate()
        if self._socket not in ready:
            return
        for _ in range(BURST_FRAMES):
            peer, body = self._socket.recv(NOBLOCK), self._socket.recv(NOBLOCK, copy=False)
            if body.more:
                self._socket.recv_multipart(NOBLOCK)
                self.drops.note("it has several parts")
            elif frame := self._admit(peer, body):
                yield peer, frame
            if not has_more(self._socket):
                return

    def close(self) -> None:
        self._socket.close(linger=100)
        self._key_requests.close(linger=0)
        self._context.term()
        self.bell.close()
        if self._path:
            with suppress(OSError):
                self._path.unlink()

    def _bind(self, endpoint: str) -> None:
        if self._key:
            self._socket.curve_server = True
            self._socket.curve_secretkey = self._key.secret.encode()
        path = Path(endpoint.removeprefix("ipc://")) if endpoint.startswith("ipc://") else None
        # ZeroMQ would delete whatever is at the path, even a running controller's socket.
        if path and path.exists() and not _is_dead_socket(path):
            raise OSError(0, "the path is in use")
        self._socket.bind(endpoint)
        self._path = path

    def _admit(self, peer: Peer, body: zmq.Frame) -> Frame | None:
        try:
            frame = decode(body.bytes)
        except CodecError as error:
            self.drops.note(error)
            if isinstance(error, VersionError):
                self.send(peer, Refusal(f"The controller got {error}.", "Run the same release on both ends."))
            return None
        role = str(body.get("User-Id")) if self._key else CONTROLLER
        if isinstance(frame, _MAY_SEND[role]):
            return frame
        self.drops.note(f"`{type(frame).__name__.lower()}` is not allowed from this peer")
        cause = f"A key with the role {role} may not do this."
        if isinstance(frame, Ask):
            self.send(peer, Answer(frame.number, cause))
        elif isinstance(frame, Hello | Watch):
            self.send(peer, Refusal(cause, "Use a key with the right role."))
        return None

    def _authenticate(self) -> None:
        """ZeroMQ asks about each new connection, in the form that its RFC 27 lays down."""
        version, request, _, origin, _, _, *credentials = self._key_requests.recv_multipart()
        role = self._role_of(z85.encode(credentials[0]).decode() if credentials else "")
        if role is None:
            self.drops.note(f"the key from {origin.decode(errors='replace')} is not on the allow-list")
        self._key_requests.send_multipart(
            [version, request, b"200" if role else b"400", b"", (role or "").encode(), b""]
        )

    def _role_of(self, public: str) -> str | None:
        if self._key is None or self._key_path is None or public == self._key.public:
            return CONTROLLER
        try:
            # Read each time, so that a key can be added or withdrawn while trains run.
            return read_roles(self._key_path.parent).get(public)
        except InputError as error:
            self.drops.note(error)
            return None


def _is_dead_socket(path: Path) -> bool:
    if not path.is_socket():
        return False
    with socket.socket(socket.AF_UNIX) as probe:
        probe.settimeout(1)
        try:
            probe.connect(str(path))
        except ConnectionRefusedError:
            return True
    return False
