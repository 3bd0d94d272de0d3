"""Puts the emulated command station on a TCP port or a pseudo-terminal."""

import os
import select
import socket
import struct
from contextlib import suppress

from sim.hardware.dccex.ports import NetworkPort, SerialPort
from sim.hardware.dccex.track import DccExTrack
from sim.hardware.loopback import listen
from sim.hardware.rig import Rig
from track.errors import InputError, Problem

_MAX_CLIENTS = 8


class TcpStation(DccExTrack):
    """It listens on loopback only. Port 0 takes a free one."""

    def __init__(self, rig: Rig, port: int = 0) -> None:
        super().__init__(rig)
        self._listener, self.address = listen(port)
        self.clients: dict[socket.socket, NetworkPort] = {}

    def serve(self, timeout_s: float) -> None:
        self._flush()
        for ready in select.select([self._listener, *self.clients], [], [], timeout_s)[0]:
            if ready is self._listener:
                self._accept()
                continue
            data = b""
            with suppress(OSError):
                data = ready.recv(4096)
            if data:
                self.clients[ready].send(data)
            else:
                self.drop(ready)
        self._flush()

    def drop(self, client: socket.socket) -> None:
        self.station.disconnect(self.clients.pop(client))
        client.close()

    def close(self) -> None:
        for each in [self._listener, *self.clients]:
            each.close()

    def _accept(self) -> None:
        with suppress(OSError):
            client, _ = self._listener.accept()
            self.clients[client] = self.station.connect(NetworkPort)
            client.setblocking(False)
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            if len(self.clients) > _MAX_CLIENTS:
                self.drop(client)

    def _flush(self) -> None:
        for client, port in list(self.clients.items()):
            try:
                if output := port.take():
                    client.sendall(output)
            except OSError:
                self.drop(client)


class PtyStation(DccExTrack):
    """Like a Mega on USB, it resets whenever its port is opened."""

    def __init__(self, rig: Rig) -> None:
        super().__init__(rig)
        if not hasattr(os, "openpty"):
            raise InputError(Problem("This system has no pseudo-terminals.", "Rehearse over TCP.", "--pty"))
        import fcntl
        import termios
        import tty

        # The far end stays open here too, so that clients can come and go.
        self._near, self._far = os.openpty()
        tty.setraw(self._far)
        os.set_blocking(self._near, False)
        # A pseudo-terminal has no reset line. But a client empties the port as it opens it, and in packet
        # mode each read here begins with a byte that tells of that.
        fcntl.ioctl(self._near, termios.TIOCPKT, struct.pack("i", 1))
        self._emptied = termios.TIOCPKT_FLUSHREAD
        self.address: dict[str, str | int] = {"device": os.ttyname(self._far)}
        self.port = self.station.connect(SerialPort)
        self.station.restart()

    def serve(self, timeout_s: float) -> None:
        self._flush()
        if select.select([self._near], [], [], timeout_s)[0]:
            with suppress(BlockingIOError):
                packet = os.read(self._near, 4096)
                if packet[0] & self._emptied:
                    self.station.reset()
                elif packet[1:]:
                    self.port.send(packet[1:])
        self._flush()

    def close(self) -> None:
        os.close(self._near)
        os.close(self._far)

    def _flush(self) -> None:
        # Like a real serial line, it loses what nobody reads.
        with suppress(BlockingIOError):
            if output := self.port.take():
                os.write(self._near, output)
