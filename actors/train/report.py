"""What a train tells observers."""

from typing import Literal

from actors.train.counters import Tally
from actors.train.driver import Driver
from actors.train.state import Phase, TrainState
from bus.wire.reports import TrainReport
from track.planning.profile import Gauge

_Status = Literal["running", "waiting", "calling", "held", "parked", "alarm"]


def report_of(train: int, state: TrainState, tally: Tally, gauge: Gauge, driver: Driver) -> TrainReport:
    course = state.course
    tail_px = course.near_px - gauge.body_px
    limit_px = driver.limit_px(state)
    limit_px = course.limit_px if limit_px is None else min(limit_px, course.limit_px)
    fix_px = course.next_fix_px(gauge)
    far_px = limit_px if fix_px is None else min(fix_px, limit_px)
    status, reason = _status(state)
    stage = state.stage
    calling = state.phase in (Phase.APPROACHING, Phase.CALLING)
    return TrainReport(
        train=train,
        speed=-state.speed if course.backward else state.speed,
        ceiling=state.ceiling,
        status=status,
        reason=reason,
        destination=((calling and stage.call) or stage.bound_for) if stage else "",
        trips=tally.trips,
        top_speed=round(tally.top_speed),
        authority=tuple(course.cells_from(tail_px, limit_px)),
        extent=len(course.cells_from(tail_px, far_px if stage else course.near_px)),
        held=state.held,
    )


def _status(state: TrainState) -> tuple[_Status, str]:
    if state.stage is None:
        return "parked", "since the start: the others are routed round it"
    if state.alarms:
        return "alarm", f"until the alarm at {min(state.alarms)} is cleared"
    if state.is_stopped:
        return "held", "by the emergency stop" if state.emergency else "by the operator"
    if state.phase not in (Phase.RUNNING, Phase.APPROACHING):
        return "calling", ""
    reason = _obstacle(state)
    return "waiting" if reason and not state.speed else "running", reason


def _obstacle(state: TrainState) -> str:
    for blocked in state.blocked:
        why = "to leave others a way out" if blocked.holder is None else f"held by train {blocked.holder}"
        return f"for {blocked.section}, {why}"
    for holding in state.holdings:
        if holding.leader is not None:
            return f"behind train {holding.leader} in {holding.token.section}"
    if not state.speed:
        for x, y in (unset.switch for unset in state.unset):
            return f"for the switch at ({x},{y})"
        for _, (x, y) in state.unproven:
            return f"for the sensor at ({x},{y}) to clear"
    return ""
