"""The kit for writing a gateway: subclass `Gateway`, set speeds and switches, and report sensors.

The kit does the handshake, the numbering, the reconnecting, the timers and the safety rules.
"""

from pathlib import Path

from bus.plant.adapter import TrackAdapter
from bus.plant.serving import serve
from bus.plant.throws import SwitchTiming
from bus.wire.address import DEFAULT_ADDRESS

__all__ = ["Gateway", "SwitchTiming"]


class Gateway(TrackAdapter):
    """What stands between the bus and one kind of track. Its hooks and reports are in `TrackAdapter`."""

    def run(self, address: str = DEFAULT_ADDRESS, key: Path | None = None) -> None:
        """Serve the controller until Ctrl-C, SIGTERM or `end`, then stop the trains.

        Raises InputError if the address or key is unusable, or the controller refuses this plant.
        """
        serve(self, address, key)
