"""What becomes of the journal's records when an operator has moved a train by hand, or taken it off.

The controller then starts again from the new records, so this needs no rules beside those of a restart. The
operator names only the berth. As after a restart, the train counts as being anywhere in it.
"""

from collections.abc import Iterator, Sequence

from msgspec.structs import replace

from actors.dispatcher import DispatcherRules
from actors.journal.records import GrantRecord, Record, StageRecord, TrainRecord
from actors.journal.resumption import RecordMismatchError
from actors.roster import Roster
from actors.train.state import Phase
from bus.messages import Put, Remove
from track.planning.berths import locks_of
from track.planning.itinerary import Hand
from track.planning.journeys import Journeys, Stage, unparked
from track.planning.network import RUNNING_EFFORT, by_shunting, going_forward, locks_used
from track.planning.plan import Plan
from track.planning.routing import NoJourneyError
from track.planning.sections import Link
from track.planning.whereabouts import link_meant


def rearranged(plan: Plan, records: Sequence[Record], request: Put | Remove) -> list[Record]:
    """All the records as they are afterwards. Raises NoJourneyError, with the reason for the operator."""
    own = _record_of(request.train, plan, records)
    if isinstance(request, Remove) and own.removed:
        raise NoJourneyError(f"Train {own.train} is off the track already.")
    others = [_without(own.train, record) for record in records if record is not own]
    gone = replace(own, stage=_newest_stage(own, records), links=(), edges=(), removed=True)
    try:
        roster = Roster(plan, [*others, gone])
    except RecordMismatchError:
        raise NoJourneyError("The other trains would have no way out.") from None
    if isinstance(request, Remove):
        return [*others, gone]
    assert gone.stage.duty is not None
    journeys = plan.router.journeys_for(own.train, gone.stage.duty)
    link = link_meant(plan.graph, journeys.berths, request.track, request.facing)
    if (other := _train_at(link, roster)) is not None:
        raise NoJourneyError(f"Train {other} holds that track, or has been promised it.")
    stages = list(_ways_on(plan, gone, journeys, link))
    for stage in sorted(stages, key=journeys.distance_on):
        placed = [*others, _standing_at(stage, plan, gone, backward=stage.berth is not link)]
        if _can_run(plan, placed, own.train):
            return placed
    if stages:
        raise NoJourneyError(f"With train {own.train} there, no way out was found for every train.")
    raise NoJourneyError(f"Train {own.train} has no way from there to its stations. Put it elsewhere.")


def _record_of(train: int, plan: Plan, records: Sequence[Record]) -> TrainRecord:
    trains = {it.train: it for it in records if isinstance(it, TrainRecord)}
    if train not in trains:
        raise NoJourneyError(f"Train {train} is parked for this run, by its ceiling of 0.")
    if plan.railway.unlocked:
        raise NoJourneyError("No train can be moved while some track has no lock. Remove `unlocked`.")
    fellows = (other for order in plan.departures.values() if train in order for other in order)
    if any(other in trains and trains[other].stage.leg < 0 for other in fellows):
        raise NoJourneyError(
            f"Train {train} starts in one section with another, and both must first leave it."
        )
    return trains[train]


def _without(train: int, record: Record) -> Record:
    if isinstance(record, TrainRecord):
        return record
    return replace(
        record,
        claims=tuple(it for it in record.claims if it[1] != train),
        routes=tuple(it for it in record.routes if it.train != train),
        handovers=tuple(it for it in record.handovers or () if it.train != train),
    )


def _newest_stage(own: TrainRecord, records: Sequence[Record]) -> StageRecord:
    """Of the last journey that was taken for the train, with the call that it has yet to make as `leg`."""
    grants = (it for it in records if isinstance(it, GrantRecord))
    routes = (route for it in grants for route in (*it.routes, *(it.handovers or ())))
    newer = [it.target for it in routes if it.train == own.train and it.target.duty != own.stage.duty]
    stage = newer[-1] if newer else own.stage
    if stage.duty and (hand := stage.duty.hand):
        # The way that its driver chose began elsewhere, so it stands until it is driven again.
        duty = stage.duty._replace(hand=Hand(hand.backward, ends="where it has been put"))
        return replace(stage, leg=0, came_for=0, duty=duty)
    is_owed = stage.leg < 0 or bool(newer) or (own.phase is Phase.APPROACHING and not own.removed)
    return replace(stage, leg=stage.came_for) if is_owed and stage.came_for is not None else stage


def _train_at(link: Link, roster: Roster) -> int | None:
    holders = ((locks_of(it.state.course.links), it.train) for it in roster.trains.values())
    dispatchers = (it for it in roster.rules.values() if isinstance(it, DispatcherRules))
    promised = ((claim.section.bit, claim.train) for it in dispatchers for claim in it.state.claims)
    return next((train for locks, train in (*holders, *promised) if locks & link.locks), None)


def _ways_on(plan: Plan, record: TrainRecord, journeys: Journeys, link: Link) -> Iterator[Stage]:
    leg = record.stage.leg
    there = not journeys.itinerary.calls[leg].platforms.isdisjoint((link, link.reverse))
    reach = next(it.reach for it in plan.networks if record.train in it.trains)
    for berth in (link, link.reverse) if plan.trains[record.train].spec.reverses else (link,):
        stage = journeys.stage_at(berth, leg, calls=there, turn=False)
        if not berth.wrong_way and stage.moves and not locks_used([stage]) & ~reach:
            yield stage


def _standing_at(stage: Stage, plan: Plan, record: TrainRecord, *, backward: bool) -> TrainRecord:
    """Its tail may be at the very start of the berth, and its lead as far on as a train may stop."""
    berth, profile = stage.berth, plan.trains[record.train].profile
    ahead = (edge for edge in profile.edges_along((berth,), backward) if edge.earliest > -berth.short)
    assert record.stage.duty is not None
    return replace(
        record,
        stage=StageRecord.of(stage, record.stage.duty),
        phase=Phase.RUNNING,
        links=(berth.steps[0],),
        near=profile.body - berth.length,
        backward=backward,
        edges=tuple((edge.latest, edge.sensor, edge.active) for edge in ahead),
        unset=(),
        unproven=(),
        doubt=None,
        seen=None,
        removed=False,
        owed=0,
        reserve=0,
    )


def _can_run(plan: Plan, records: Sequence[Record], train: int) -> bool:
    """A restart may go on searching while the trains wait. Here the way out must be found first."""
    try:
        roster = Roster(plan, records)
    except RecordMismatchError:
        return False
    dispatchers = (it for it in roster.rules.values() if isinstance(it, DispatcherRules))
    stages = next(unparked(it.state.stages) for it in dispatchers if train in it.trains)
    may_shunt = next(it.is_alone_on_its_track for it in plan.networks if train in it.trains)
    if going_forward(stages, RUNNING_EFFORT).lookahead:
        return True
    return may_shunt and by_shunting(stages, RUNNING_EFFORT) is not None
