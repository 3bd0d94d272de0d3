"""How a Mega running DCC-EX takes bytes in, with the ways in which it loses them."""

from collections.abc import Callable

from sim.hardware.dccex.bootloader import Bootloader

RECEIVE_BUFFER_BYTES = 64
_MAX_COMMAND_CHARS = 62
_MAX_CHUNK_BYTES = 100
_MAX_OUTPUT_BYTES = 65_536


class Port:
    """One client's connection. `obey` gets the text between each command's brackets."""

    hears_diagnostics = False

    def __init__(self, obey: Callable[[str, "Port"], None], bootloader: Bootloader) -> None:
        self.lost_bytes = 0
        self.listening = True
        self._obey, self._bootloader = obey, bootloader
        self._output = bytearray()

    def send(self, data: bytes) -> None:
        """One write by the client."""
        raise NotImplementedError

    def print(self, *lines: str) -> None:
        if self.listening and len(self._output) < _MAX_OUTPUT_BYTES:
            self._output += "".join(f"{line}\n" for line in lines).encode("latin-1")

    def take(self) -> bytes:
        """What the station has said since the last call."""
        output, self._output = bytes(self._output), bytearray()
        return output


class SerialPort(Port):
    hears_diagnostics = True
    _command: str | None = None

    def send(self, data: bytes) -> None:
        if self._bootloader.is_running:
            self._bootloader.hear_bytes()
            self._command = None
            return
        # The worst case: all the rest arrives while the station is busy with the first command.
        # A ring buffer holds one byte less than its size.
        kept = (data.find(b">") + 1 or len(data)) + RECEIVE_BUFFER_BYTES - 1
        self.lost_bytes += len(data[kept:])
        for char in data[:kept].decode("latin-1"):
            if self._command is None:
                self._command = "" if char == "<" else None
            elif char == ">":
                command, self._command = self._command, None
                for part in command.split("<"):
                    self._obey(part, self)
            elif len(self._command) < _MAX_COMMAND_CHARS:
                self._command += char
            else:
                self._command = None
                self.print("<* Parse error: input buffer overflow *>")


class NetworkPort(Port):
    def __init__(self, obey: Callable[[str, Port], None], bootloader: Bootloader) -> None:
        super().__init__(obey, bootloader)
        self.listening = self._is_other_protocol = False

    def send(self, data: bytes) -> None:
        self._is_other_protocol |= not self.listening and not data.startswith(b"<")
        if self._is_other_protocol or self._bootloader.is_running or len(data) > _MAX_CHUNK_BYTES:
            self.lost_bytes += len(data)
            return
        self.listening = True
        # Each chunk is parsed alone, so the tail of a split command passes for a command.
        for part in data.decode("latin-1").removeprefix("<").split("<"):
            command, bracket, _ = part.partition(">")
            self._obey(command if bracket else "", self)
