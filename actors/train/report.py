"""What a train tells observers."""

from typing import Literal

from msgspec import UNSET

from actors.train.counters import Counters
from actors.train.course import Course, track_of
from actors.train.state import Phase, TrainState
from bus.wire.reports import HandReport, Stretch, TrainReport
from track.model.graph import Length
from track.model.names import the
from track.planning.journeys import Stage
from track.planning.steering import forks_ahead

_Status = Literal["running", "waiting", "calling", "held", "parked", "alarm"]
_FORKS_SHOWN = 6


def report_of(
    state: TrainState, counters: Counters, *, tail: Length, far: Length, limit: Length, awaited: str = ""
) -> TrainReport:
    """The train lies between `tail` and `far`, and may go on to `limit`. It may have `awaited` a sensor."""
    course, stage = state.course, state.stage
    status, reason = _status(state, counters, awaited)
    calling = state.phase in (Phase.APPROACHING, Phase.CALLING)
    newest = _newest(state, counters.in_hand) if counters.in_hand else stage
    front = min(far, limit) if stage else course.near
    on_graph = isinstance(course.links[0].steps[0].piece, str)
    return TrainReport(
        train=counters.spec.id,
        speed=-state.speed if course.backward else state.speed,
        ceiling=state.ceiling,
        status=status,
        reason=reason,
        destination=((calling and newest.call) or newest.bound_for) if newest else "",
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
        newest_journey=counters.answer.journey or UNSET,
        can_start=(stage is not None and (counters.in_hand or stage).parked) or UNSET,
        closed=(stage.journeys.duty.closed if stage and stage.journeys.duty else ()) or UNSET,
        hand=_hand(state, newest) if counters.in_hand and newest else UNSET,
    )


def _newest(state: TrainState, in_hand: Stage) -> Stage:
    """Where its route ends, on the way that its driver has last chosen."""
    stage = state.offered.target if state.offered else state.stage
    return stage if stage and stage.journeys is in_hand.journeys else in_hand


def _hand(state: TrainState, newest: Stage) -> HandReport:
    assert newest.hand is not None
    forks = tuple(forks_ahead(newest).items())[:_FORKS_SHOWN]
    return HandReport(state.throttle or 0, newest.hand.backward, forks, newest.hand.ends)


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


def _status(state: TrainState, counters: Counters, awaited: str) -> tuple[_Status, str]:
    in_hand = counters.in_hand
    if state.stage is None:
        return "parked", "since the start: the others are routed round it"
    if state.alarms:
        return "alarm", f"until the alarm at {min(state.alarms)} is cleared"
    if in_hand and not (state.throttle or state.held or state.emergency):
        is_parked = in_hand.parked and len(state.course.links) == 1 and not state.offered
        return ("parked", "by the operator") if is_parked else ("held", "until it is given a speed")
    if state.is_stopped:
        return "held", "by the emergency stop" if state.emergency else "by the operator"
    if state.phase not in (Phase.RUNNING, Phase.APPROACHING):
        return "calling", ""
    if state.stage.idle and not state.speed and state.phase is Phase.RUNNING and not state.offered:
        if state.stage.parked:
            return "parked", "by the operator"
        return "waiting", _why_idle(state.stage)
    reason = _obstacle(state) or (_why_not_as_driven(state, in_hand) if state.speed else awaited)
    return "waiting" if reason and not state.speed else "running", reason


def _why_idle(stage: Stage) -> str:
    if stage.hand is None:
        return "to be sent somewhere"
    if _is_moved_aside(stage):
        return "for its driver, having been moved out of another train's way"
    return f"{stage.hand.ends}: its way ends here"


def _why_not_as_driven(state: TrainState, in_hand: Stage | None) -> str:
    stage = state.stage
    if in_hand is None or in_hand.hand is None or stage is None:
        return ""
    if stage.journeys is in_hand.journeys and _is_moved_aside(stage):
        return "out of another train's way"
    return "on to where it can turn" if state.course.backward != in_hand.hand.backward else ""


def _is_moved_aside(stage: Stage) -> bool:
    last = stage.hand.last if stage.hand else ()
    is_there = stage.berth.steps[0] in last or stage.berth.reverse.steps[0] in last
    return bool(last) and stage.journeys.itinerary.is_idle(stage.came_for) and not is_there


def _obstacle(state: TrainState) -> str:
    for blocked in state.blocked:
        why = "to leave others a way out" if blocked.holder is None else f"held by train {blocked.holder}"
        return f"for {blocked.section}, {why}"
    for holding in state.holdings:
        if holding.leader is not None:
            return f"behind train {holding.leader} in {holding.token.section}"
    return f"for {the('switch', state.unset[0].switch)}" if state.unset and not state.speed else ""
