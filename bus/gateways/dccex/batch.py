"""Commands that go to the station in one write. It loses whatever overruns its 64-byte buffer."""

from dataclasses import dataclass, field

from track.model.graph import Position
from track.model.names import Name

BATCH_BYTES = 55
"""With one `<!>` sent out of turn, this still fits the buffer."""
_MARKER = "<#>"


@dataclass
class Batch:
    sent_s: float
    text: str = ""
    steps: dict[int, int] = field(default_factory=dict)
    throws: dict[Name, Position] = field(default_factory=dict)
    interrupted: bool = False
    """A `<!>` has followed it."""

    @property
    def packet(self) -> bytes:
        return (self.text + _MARKER).encode()

    def add(self, commands: str) -> bool:
        fits = len(self.text + commands + _MARKER) <= BATCH_BYTES
        self.text += commands * fits
        return fits
