"""The rule that a train stands 1 to 2 s at a station.

The lab does not say by which clock, and at its usual rate a wall-clock second is five layout seconds. So a
stand is at fault only if it is too short by both clocks, or too long by both.
"""

from sim.grader.judging.journey import Call, Journey
from sim.grader.judging.rerun import Rerun
from sim.grader.results import Kind, Stand
from sim.physics import TICK_S

_SHORTEST_S = 1.0
LONGEST_S = 2.2
"""This has a tenth to spare, since a sleep of exactly 2 s always ends a little late."""

_REACTION_MS = 200


def measure_stand(rerun: Rerun, journey: Journey, call: Call) -> Stand:
    start, end = call.stand.start, call.stand.start + len(call.stand)
    wall_s = rerun.wall_s_at(end) - rerun.wall_s_at(start)
    hindered = any(
        _may_have_held_up(rerun, other, journey, start, end)
        for other in rerun.journeys
        if other is not journey
    )
    return Stand(
        journey.train.id, journey.head, round(len(call.stand) * TICK_S, 1), round(wall_s, 2), hindered
    )


def stand_fault(stand: Stand) -> tuple[Kind, str] | None:
    seen = (
        f"Train {stand.train} stood at {stand.cell} for {stand.layout_s:.1f} s of layout time, which was "
        f"{stand.wall_s:.1f} s of wall-clock time"
    )
    # Layout time never runs slower than the wall clock, unless the machine stalls.
    if stand.layout_s < _SHORTEST_S:
        rule = "It must stand at least 1 s after it has come to rest, and braking from speed v takes v/5 s."
        return "short stand", f"{seen}, then went back. {rule}"
    if min(stand.layout_s, stand.wall_s) > LONGEST_S and not stand.hindered:
        return "long stand", f"{seen}, with no other train in its way. It must go back within 2 s."
    return None


def _may_have_held_up(rerun: Rerun, other: Journey, journey: Journey, start: int, end: int) -> bool:
    """Locks cannot be seen. But a train holds those near it, and gives one up when it hears something."""
    reaction_ticks = _REACTION_MS // max(1, rerun.tick_ms)
    if rerun.last_heard.get(other.train.id, -1) >= max(start, end - reaction_ticks):
        return True
    forks = [fork for fork in rerun.geography.forks if fork.switch == journey.station]
    nearby = [stretch for fork in forks for stretch in (fork.approach, *fork.branches)]
    return any(other.last_on.get(stretch, -1) >= start for stretch in nearby)
