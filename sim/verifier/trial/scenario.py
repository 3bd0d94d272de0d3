"""What one seed decides before a run: where the trains start, and how badly everything behaves."""

import math
from dataclasses import dataclass, replace
from random import Random

from track.errors import InputError
from track.grid import TrainStart
from track.model.railway import TrainSpec
from track.planning.journeys import stages_from
from track.planning.plan import Plan, plan_railway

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
    meddle_every_s: float = math.inf
    """An operator changes a ceiling, holds a train or uses the emergency stop."""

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
            meddle_every_s=dice.choice((math.inf, 100, 20)),
        )


def drawn_ceiling(dice: Random, train: TrainSpec) -> int | None:
    """Never above the train's own."""
    if dice.random() < 0.5:
        return train.ceiling
    top = min(train.ceiling or math.inf, dice.choice((8, 25, 60)))
    return dice.randint(train.lowest_speed, max(train.lowest_speed, int(top)))


def with_drawn_starts(dice: Random, plan: Plan) -> Plan:
    """Half the time, some trains start at other berths on their way, if the railway can be run from there."""
    for _ in range(_PLACINGS if dice.random() < 0.5 else 0):
        track = replace(plan.railway.map, trains=_moved(dice, plan))
        try:
            return plan_railway(replace(plan.railway, map=track), plan.reaction_s)
        except InputError:
            continue
    return plan


def _moved(dice: Random, plan: Plan) -> tuple[TrainStart, ...]:
    starts = {start.id: start for start in plan.railway.map.trains}
    taken = {train: {link.section for link in own.under} for train, own in plan.trains.items()}
    running = [(train, own.start) for train, own in plan.trains.items() if own.start]
    for train, first in dice.sample(running, min(len(running), _MOST_MOVED)):
        others = {section for other in taken if other != train for section in taken[other]}
        cars = starts[train].cars
        berths = [stage.berth for stage in stages_from([first]) if stage is not first]
        if berths := [it for it in berths if it.section not in others and len(it.steps) >= cars]:
            berth = dice.choice(berths)
            engine = dice.choice(berth.steps[cars - 1 :])
            starts[train], taken[train] = TrainStart(train, engine.cell, cars, engine.leave), {berth.section}
    return tuple(starts.values())
