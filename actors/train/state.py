"""All that a train knows."""

from enum import StrEnum

from msgspec import Struct

from actors.messages import Blocked, Extend, Grant, Watch
from actors.train.authority import Holding, Unset
from actors.train.course import Course
from track.planning.journeys import Move, Stage


class Phase(StrEnum):
    RUNNING = "running"
    """With no call at the end of its route, so it may ask for more."""
    APPROACHING = "approaching"
    CALLING = "calling"
    """Braking at a platform, and then standing there."""
    READY_TO_TURN = "ready to turn"
    TURNING = "turning"


class Timer(StrEnum):
    REST = "rest"
    CALL = "call"


class TrainState(Struct):
    course: Course
    stage: Stage | None
    """Where its route ends. None if it is parked."""
    phase: Phase
    ceiling: int | None
    holdings: tuple[Holding, ...] = ()
    unset: tuple[Unset, ...] = ()

    asked: bool = False
    """For the next hop, which it has not entered yet."""
    offered: Move | None = None
    grants: tuple[Grant, ...] = ()
    early: tuple[Watch | Extend, ...] = ()
    """What sections have said about those grants. It is acted on when the hop is entered."""
    blocked: tuple[Blocked, ...] = ()

    speed: int = 0
    """The order in force, without its sign."""
    fastest: int = 0
    """The highest order since it was last known to be at rest."""
    gathered: int = 0
    """About how fast it was at its last fix. It decides when to ask and to call, and nothing about safety."""
    crawling: bool = False
    timer: Timer | None = None
    ticket: int = 0
    held: bool = False
    emergency: bool = False
    alarms: frozenset[str] = frozenset()
    throttle: int | None = None
    """While it is driven by hand, the speed that its driver wants. No journal keeps it."""
    has_newer_way: bool = False
    """Its driver has chosen another, which it has yet to take up."""

    @property
    def leaves_backward(self) -> bool:
        """From the end of its route, where it may have yet to turn."""
        will_turn = self.stage is not None and self.stage.turn and self.phase is not Phase.RUNNING
        return self.course.backward != will_turn

    @property
    def is_stopped(self) -> bool:
        """By an operator, or until one acts."""
        return self.held or self.emergency or bool(self.alarms) or self.ceiling == 0 or self.throttle == 0

    @property
    def is_idle(self) -> bool:
        """It stands with nowhere to go. One that stands wholly in its berth does not even draw up."""
        stage = self.stage
        if stage is None or not (stage.idle or self.has_newer_way) or self.phase is not Phase.RUNNING:
            return False
        return (stage.idle and stage.is_at_rest) or (not self.speed and len(self.course.links) == 1)

    @property
    def may_run(self) -> bool:
        """Nothing but the end of its authority keeps it from moving."""
        if self.is_stopped or self.is_idle or self.phase not in (Phase.RUNNING, Phase.APPROACHING):
            return False
        return not (self.unset and any(switch.was_set for switch in self.unset))
