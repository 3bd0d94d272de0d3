"""What one seed decides before a run: where the trains start, and how badly everything behaves."""

import math
from dataclasses import dataclass, replace
from random import Random

from track import grid
from track.errors import InputError
from track.formats.tsim.conversion import with_map
from track.grid import cell_of
from track.model.graph import Length
from track.model.railway import Railway, TrainSpec, TrainStart
from track.planning.journeys import stages_from
from track.planning.plan import Plan, plan_railway
from track.planning.sections import Link

_MOST_MOVED = 4
_PLACINGS = 3


@dataclass(frozen=True)
class Weather:
    """Chances are for each frame or message, and times are layout seconds. The defaults are a calm."""

    loss: float = 0.0
    repeat: float = 0.0
    delay: float = 0.0
    doze: float = 0.0
    """The chance that an actor falls behind with its mailbox."""
    lateness_s: float = 0.0
    """The longest that a delay or a doze lasts."""
    switch_s: float = 0.0
    """The longest that a switch travels, unless the railway file says."""
    sync_s: float = 0.0
    """The longest that the disk takes. A controller that dies meanwhile loses the end of its journal."""
    restart_every_s: float = math.inf
    outage_every_s: float = math.inf
    operator_every_s: float = math.inf
    """An operator sends, drives, parks or holds a train, sets a ceiling, closes track or stops all."""

    @classmethod
    def drawn(cls, dice: Random, reaction_s: float) -> "Weather":
        """Each fault is absent from some runs, since one fault can hide another."""
        return cls(
            loss=dice.choice((0, 0, 0.02, 0.2)),
            repeat=dice.choice((0, 0.02, 0.2)),
            delay=dice.choice((0, 0.05, 0.3, 1)),
            doze=dice.choice((0, 0.02, 0.2)),
            lateness_s=reaction_s * dice.choice((0.4, 1, 3, 8)),
            switch_s=dice.choice((0, 1, 3, 5)),
            sync_s=dice.choice((0, reaction_s, 5, 30)),
            restart_every_s=dice.choice((math.inf, math.inf, 200, 40)),
            outage_every_s=dice.choice((math.inf, math.inf, 150)),
            operator_every_s=dice.choice((math.inf, 100, 20)),
        )


def drawn_ceiling(dice: Random, train: TrainSpec, car: Length) -> int | None:
    """Never above the train's own."""
    if dice.random() < 0.5:
        return train.ceiling
    top = min(train.ceiling or math.inf, car * dice.choice((0.4, 1.25, 3)))
    return dice.randint(train.lowest_speed, max(train.lowest_speed, int(top)))


def with_drawn_starts(dice: Random, plan: Plan) -> Plan:
    """Half the time, some trains start at other berths on their way, if the railway can be run from there."""
    for _ in range(_PLACINGS if dice.random() < 0.5 else 0):
        try:
            return plan_railway(_moved(dice, plan), plan.reaction_s)
        except InputError:
            continue
    return plan


def _moved(dice: Random, plan: Plan) -> Railway:
    railway, starts = plan.railway, dict(plan.railway.starts)
    taken = {train: {link.section for link in own.under} for train, own in plan.trains.items()}
    running = [(train, own.start) for train, own in plan.trains.items() if own.start]
    for train, first in dice.sample(running, min(len(running), _MOST_MOVED)):
        others = {section for other in taken if other != train for section in taken[other]}
        berths = [
            it.berth for it in stages_from([first]) if it is not first and it.berth.section not in others
        ]
        if berths := [
            it for it in berths if not railway.tsim_map or len(it.steps) >= len(starts[train].steps)
        ]:
            berth = dice.choice(berths)
            starts[train], taken[train] = _somewhere_on(berth, dice, plan, train), {berth.section}
    if railway.tsim_map is None:
        return replace(railway, starts=starts)
    drawn = (_as_drawn(it, starts[it.id]) if it.id in starts else it for it in railway.tsim_map.trains)
    return with_map(railway, replace(railway.tsim_map, trains=tuple(drawn)))


def _somewhere_on(berth: Link, dice: Random, plan: Plan, train: int) -> TrainStart:
    own = plan.trains[train]
    if plan.railway.tsim_map:
        cars = len(own.stands.steps)
        last = dice.choice(range(cars, len(berth.steps) + 1))
        return TrainStart(berth.steps[last - cars : last], own.stands.lead)
    # A hand puts it down no more exactly than a sensor fires.
    margin, length = plan.railway.dimensions.forward.latest, own.spec.length
    lead = dice.randint(
        own.profile.inside + margin, max(berth.length - berth.short - margin, own.profile.inside + margin)
    )
    under = [
        i for i in range(len(berth.steps)) if berth.bounds[i] < lead and berth.bounds[i + 1] > lead - length
    ]
    steps = berth.steps[under[0] : under[-1] + 1]
    return TrainStart(steps, lead - berth.bounds[under[-1]], lead - length - berth.bounds[under[0]])


def _as_drawn(train: grid.TrainStart, start: TrainStart) -> grid.TrainStart:
    cell, _, leave = start.steps[-1]
    return replace(train, cell=cell_of(cell), heading=grid.Side(leave))
