"""The two ways to a command station."""

import select
import socket

import serial

_WAIT_S = 0.01
_CONNECT_S = 3.0
_WRITE_S = 0.05


class SerialLink:
    def __init__(self, device: str, baud: int) -> None:
        try:
            self._port = serial.Serial(device, baud, timeout=_WAIT_S, exclusive=True)
        except ValueError as error:
            raise OSError(str(error)) from None

    def read(self) -> list[bytes]:
        data = self._port.read(max(1, self._port.in_waiting))
        return [data] if data else []

    def write(self, packet: bytes) -> None:
        # The port has no flow control and only one batch is ever under way, so this cannot block.
        self._port.write(packet)

    def close(self) -> None:
        self._port.close()


class TcpLink:
    def __init__(self, host: str, port: int) -> None:
        try:
            self._socket = socket.create_connection((host, port), _CONNECT_S)
        except (ValueError, TypeError):
            raise OSError("that is not a host name") from None
        # The station parses each chunk alone, so a batch must leave whole, and by itself.
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._socket.settimeout(_WRITE_S)

    def read(self) -> list[bytes]:
        if not select.select([self._socket], [], [], _WAIT_S)[0]:
            return []
        if data := self._socket.recv(4096):
            return [data]
        raise ConnectionError("it closed the connection")

    def write(self, packet: bytes) -> None:
        self._socket.sendall(packet)

    def close(self) -> None:
        self._socket.close()
