"""What a train knows on real track, beyond what every train knows."""

import math

from actors.train.real_track.reckoning import Reckoning
from actors.train.state import TrainState
from track.model.names import Name
from track.planning.arrival import Arrival
from track.planning.profile import Cover


class RealTrackState(TrainState, kw_only=True):
    reckoning: Reckoning
    claims: tuple[Cover, ...] = ()
    """The sensors on its route that it has not passed. The detector puts their edges down to this train."""
    unproven: tuple[Cover, ...] = ()
    """Those of them that the detector has not yet handed over. The train stays short of them."""
    arrivals: tuple[Arrival, ...] = ()
    """One for each berth on its route that it is not yet known to have reached."""

    timed_orders: bool = True
    """The gateway ends an order at the time that the order names."""
    until_s: float = math.inf
    """When the order in force ends."""
    order_ticket: int = 0
    wake_ticket: int = 0
    wake_s: float = math.inf

    disturbed: int = 0
    """For how many more fixes the reckoning is blurred by an unplanned stop or a restart."""
    watched: tuple[Name, bool] | None = None
    """The sensor of its next edge, and whether that is to go active."""
    due_s: float = math.inf
    """When its next edge is overdue, once even a slow train would have caused it."""
    overdue: bool = False
    doubt: Name | None = None
    """The sensor that it has stopped for, because that has not seen it."""
    lost: Arrival | None = None
    """It can go no further, and has asked the operator to see that it is in this berth."""
    fast_by: float = 1.0
    """How many times faster than its tolerance allows it has been seen to run."""
    slow_by: float = 1.0
    notices: frozenset[str] = frozenset()
    """The alarms that it has raised, and that do not stop it."""
