"""What a train tells observers."""

from typing import Literal

from msgspec import UNSET

from actors.train.counters import Counters
from actors.train.course import Course, track_of
from actors.train.state import Phase, TrainState
from bus.wire.reports import Stretch, TrainReport
from track.model.graph import Length
from track.model.names import the

_Status = Literal["running", "waiting", "calling", "held", "parked", "alarm"]


def report_of(
    state: TrainState, counters: Counters, *, tail: Length, far: Length, limit: Length, awaited: str = ""
) -> TrainReport:
    """The train lies between `tail` and `far`, and may go on to `limit`. It may have `awaited` a sensor."""
    course, stage = state.course, state.stage
    status, reason = _status(state, awaited)
    calling = state.phase in (Phase.APPROACHING, Phase.CALLING)
    front = min(far, limit) if stage else course.near
    on_graph = isinstance(course.links[0].steps[0].piece, str)
    return TrainReport(
        train=counters.spec.id,
        speed=-state.speed if course.backward else state.speed,
        ceiling=state.ceiling,
        status=status,
        reason=reason,
        destination=((calling and stage.call) or stage.bound_for) if stage else "",
        trips=counters.trips,
        top_speed=round(counters.top_speed),
        authority=tuple(course.pieces_between(tail, limit)),
        extent=len(course.pieces_between(tail, front)),
        held=state.held,
        stretches=_stretches(course, tail, max(limit, front) if stage else front) if on_graph else UNSET,
        within=round(front - max(tail, course.start)) if on_graph else UNSET,
        station=_station(state),
        idle=bool(stage and stage.journeys.itinerary.is_idle(stage.onward) and not calling),
        journey=stage.journeys.duty.ticket if stage and stage.journeys.duty else "",
        answered=counters.answer.ticket,
        refusal=counters.answer.refusal,
        can_start=(stage is not None and stage.parked) or UNSET,
        closed=(stage.journeys.duty.closed if stage and stage.journeys.duty else ()) or UNSET,
    )


def _station(state: TrainState) -> str | None:
    """The one at whose platform the train stands."""
    stage, links = state.stage, state.course.links
    if (
        stage is None
        or state.speed
        or (len(links) > 1 and not stage.is_at_rest)
        or state.phase is Phase.APPROACHING
    ):
        return None
    platforms = stage.journeys.berths.platforms
    return platforms.get(links[-1]) or platforms.get(links[-1].reverse)


def _stretches(course: Course, first: Length, last: Length) -> tuple[Stretch, ...]:
    track = track_of(course.links)
    part = track.reaching(first, last)
    return tuple(
        Stretch(*step, round(first - start) if first > start else 0, round(min(last, end) - start))
        for step, start, end in zip(track.steps[part], track.starts[part], track.ends[part], strict=True)
    )


def _status(state: TrainState, awaited: str) -> tuple[_Status, str]:
    if state.stage is None:
        return "parked", "since the start: the others are routed round it"
    if state.alarms:
        return "alarm", f"until the alarm at {min(state.alarms)} is cleared"
    if state.is_stopped:
        return "held", "by the emergency stop" if state.emergency else "by the operator"
    if state.phase not in (Phase.RUNNING, Phase.APPROACHING):
        return "calling", ""
    if state.stage.idle and not state.speed and state.phase is Phase.RUNNING and not state.offered:
        return ("parked", "by the operator") if state.stage.parked else ("waiting", "to be sent somewhere")
    reason = _obstacle(state) or ("" if state.speed else awaited)
    return "waiting" if reason and not state.speed else "running", reason


def _obstacle(state: TrainState) -> str:
    for blocked in state.blocked:
        why = "to leave others a way out" if blocked.holder is None else f"held by train {blocked.holder}"
        return f"for {blocked.section}, {why}"
    for holding in state.holdings:
        if holding.leader is not None:
            return f"behind train {holding.leader} in {holding.token.section}"
    return f"for {the('switch', state.unset[0].switch)}" if state.unset and not state.speed else ""
