"""What every end of the bus needs from ZeroMQ: safe socket options, waiting, and a client's connection."""

import logging
import math
import socket
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import zmq
from zmq.utils.monitor import recv_monitor_message

from bus.wire.address import endpoint_of
from bus.wire.codec import MAX_BYTES, CodecError, decode, encode
from bus.wire.frames import Frame
from bus.wire.key_files import read_key
from track.errors import InputError, Problem

Socket = zmq.Socket[bytes]

QUEUE_FRAMES = 200
_INBOX_FRAMES = 20_000
"""Enough that a recorder which is held up for some seconds misses nothing."""
BURST_FRAMES = 50
"""The most frames read in one go, so that a flood cannot keep a loop from its deadlines."""
_REDIAL_S = 1.0
_FAILED_HANDSHAKES: dict[int, str] = {
    zmq.EVENT_HANDSHAKE_FAILED_AUTH: "The controller refused this key. Put it on the allow-list there.",
    zmq.EVENT_HANDSHAKE_FAILED_PROTOCOL: "The handshake failed. Give both ends a key, or neither.",
}

# As plain numbers, since arithmetic on pyzmq's enums costs more than a send.
NOBLOCK, MORE, READABLE, EVENTS = int(zmq.NOBLOCK), int(zmq.SNDMORE), int(zmq.POLLIN), int(zmq.EVENTS)

log = logging.getLogger(__name__)


def new_socket(context: zmq.Context[Socket], kind: int, endpoint: str) -> Socket:
    sock = context.socket(kind)
    sock.linger = 0
    sock.sndhwm = sock.rcvhwm = QUEUE_FRAMES
    # Beyond this ZeroMQ drops the connection unread. Below it the codec can say what was wrong.
    sock.maxmsgsize = 2 * MAX_BYTES
    sock.ipv6 = endpoint.startswith("tcp://[")
    # Without pings, a connection over a pulled cable would look alive for minutes.
    sock.heartbeat_ivl = 2000
    sock.heartbeat_timeout = 10_000
    return sock


def has_more(sock: Socket) -> bool:
    return bool(int(sock.get(EVENTS)) & READABLE)


class Bell:
    """Lets any thread wake the one that waits for the sockets."""

    def __init__(self, *sockets: Socket) -> None:
        self._heard, self._rung = socket.socketpair()
        self._heard.setblocking(False)
        self._rung.setblocking(False)
        self._descriptor = self._heard.fileno()
        self._watched: list[tuple[Any, int]] = [(source, READABLE) for source in (self._descriptor, *sockets)]
        self._ringing = False

    def ring(self) -> None:
        if not self._ringing:
            self._ringing = True
            with suppress(OSError):
                self._rung.send(b"!")

    def wait(self, timeout_s: float) -> list[object]:
        """The sockets that have something to read. Look for other work after this returns, not before."""
        ready: list[object] = [
            source for source, _ in zmq.zmq_poll(self._watched, math.ceil(max(0.0, timeout_s) * 1000))
        ]
        if self._descriptor in ready:
            self._heard.recv(4096)
            self._ringing = False
        return ready

    def close(self) -> None:
        self._heard.close()
        self._rung.close()


class DropLog:
    """Logs dropped messages, but each reason once in a second, and only a few reasons however many arrive."""

    def __init__(self) -> None:
        self._second = 0
        self._logged: set[str] = set()

    def note(self, why: object) -> None:
        if (second := int(time.monotonic())) != self._second:
            self._second, self._logged = second, set()
        if len(self._logged) < 5 and str(why) not in self._logged:
            self._logged.add(str(why))
            log.warning("Dropped a message: %s.", why)


class Connection:
    """A client's line to the controller. It reconnects by itself, and drops what it cannot send at once."""

    def __init__(self, address: str, key: Path | None) -> None:
        endpoint = self._endpoint = endpoint_of(address, encrypted=key is not None)
        keys = read_key(key) if key else None
        self._drops = DropLog()
        self._context: zmq.Context[Socket] = zmq.Context()
        self._socket = new_socket(self._context, zmq.DEALER, endpoint)
        self._socket.immediate = True
        self._socket.rcvhwm = _INBOX_FRAMES
        self._socket.reconnect_ivl = 50
        self._handshakes = self._socket.get_monitor_socket(
            zmq.EVENT_HANDSHAKE_SUCCEEDED + sum(_FAILED_HANDSHAKES)
        )
        self._redial_s = math.inf
        self._told_of_refusal = False
        self.bell = Bell(self._socket, self._handshakes)
        try:
            if keys:
                self._socket.curve_serverkey = keys.controller.encode()
                self._socket.curve_publickey = keys.public.encode()
                self._socket.curve_secretkey = keys.secret.encode()
            self._socket.connect(endpoint)
        except zmq.ZMQError as error:
            self.close()
            problem = Problem(f"Cannot connect to {address}: {error}.", "Check the address.", "--bus")
            raise InputError(problem) from error

    def send(self, frame: Frame) -> None:
        try:
            self._socket.send(encode(frame), NOBLOCK)
        except zmq.Again:
            return
        except CodecError as error:
            self._drops.note(error)

    def receive(self, timeout_s: float) -> Iterator[Frame]:
        """Wait for frames, the bell or the timeout, and give the frames that have come."""
        ready = self.bell.wait(timeout_s)
        if self._handshakes in ready:
            self._note_handshake()
        elif time.monotonic() >= self._redial_s:
            self._redial()
        if self._socket not in ready:
            return
        for _ in range(BURST_FRAMES):
            try:
                yield decode(self._socket.recv(NOBLOCK))
            except zmq.Again:
                return
            except CodecError as error:
                self._drops.note(error)
            if not has_more(self._socket):
                return

    def close(self, linger_s: float = 0.0) -> None:
        self._socket.disable_monitor()
        self._handshakes.close(linger=0)
        self._socket.close(linger=round(linger_s * 1000))
        self._context.term()
        self.bell.close()

    def _note_handshake(self) -> None:
        event = recv_monitor_message(self._handshakes)["event"]
        if event == zmq.EVENT_HANDSHAKE_SUCCEEDED:
            self._redial_s, self._told_of_refusal = math.inf, False
            return
        self._redial_s = min(self._redial_s, time.monotonic() + _REDIAL_S)
        if not self._told_of_refusal:
            self._told_of_refusal = True
            log.warning("%s Still trying.", _FAILED_HANDSHAKES[event])

    def _redial(self) -> None:
        """ZeroMQ reconnects by itself after a lost connection, but never after a refused handshake."""
        self._redial_s = math.inf
        with suppress(zmq.ZMQError):
            self._socket.disconnect(self._endpoint)
        self._socket.connect(self._endpoint)
