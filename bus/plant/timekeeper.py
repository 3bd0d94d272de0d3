"""How layout time passes while a gateway runs. By default it follows the wall clock."""

from bus.plant.core import GatewayCore
from bus.plant.pacing import Pacing


class Timekeeper(Pacing):
    """A simulator inherits this beside `Gateway`, in order to keep a clock of its own."""

    def keep_time(self, core: GatewayCore, wall_s: float) -> float:
        """Let layout time pass. Returns the wall seconds until the kit next has something to do."""
        return (core.guard.due_s - core.gateway.clock()) / core.gateway.rate

    def is_over(self, core: GatewayCore) -> bool:
        duration_s = core.gateway.duration_s
        return duration_s is not None and core.gateway.clock() >= duration_s

    def come_to_rest(self, core: GatewayCore) -> None:
        """The gateway is ending and the trains are braking. Let them finish."""
