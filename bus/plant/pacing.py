"""What a simulator can do and show, and real track cannot. The defaults are those of real track."""

from bus.messages import Pace
from bus.wire.reaction import time_to_answer_s
from bus.wire.reports import Motion


class Pacing:
    """A simulator inherits this beside `Gateway`, by way of `Timekeeper`."""

    lockstep = False
    """No layout time passes until the controller has answered every event."""
    counts_ticks = False
    """The time to answer is counted in ticks, so any rate is safe."""
    paced = False
    """An operator may set the rate, pause and step."""
    paused = False
    report_due = False
    """Set it to have a `PlantReport` sent without waiting for the next."""

    def allowance_s(self, reaction_s: float, rate: float) -> float:
        """How long an edge may stay unanswered."""
        return time_to_answer_s(reaction_s, rate)

    def pace(self, pace: Pace) -> None:
        """Obey `pace`, if `paced`."""

    def motions(self) -> tuple[Motion, ...]:
        """Where the trains really are."""
        return ()
