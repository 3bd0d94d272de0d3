"""A route laid out along an axis, and how a train on it is drawn."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate, pairwise
from typing import NamedTuple

from bus.wire.reports import Motion
from sim.physics.graph_world import GraphWorld
from sim.plants.motions import motions_in
from track.model.graph import Step
from track.model.railway import Railway, TrainSpec, TrainStart
from track.planning.sections import Link


class Laid(NamedTuple):
    link: Link
    start: float
    end: float


def laid_out(links: Sequence[Link], start: float) -> tuple[Laid, ...]:
    bounds = pairwise(accumulate((link.length for link in links), initial=start))
    return tuple(Laid(link, *ends) for link, ends in zip(links, bounds, strict=True))


def pieces_of(route: Sequence[Laid]) -> Iterator[tuple[Step, float, float]]:
    """Each with where it starts and ends."""
    for link, at, _ in route:
        for step, (start, end) in zip(link.steps, pairwise(link.bounds), strict=True):
            yield step, at + start, at + end


def motion_on(
    railway: Railway, train: TrainSpec, route: Sequence[Laid], lead: float, backward: bool
) -> Motion:
    lead = min(lead, route[-1].end)
    tail = lead - max(train.length - 2 * railway.dimensions.inset, 0)
    under = [it for it in pieces_of(route) if it[2] >= tail and it[1] <= lead]
    start = TrainStart(tuple(step for step, _, _ in under), round(lead - under[-1][1]))
    if backward:
        start = TrainStart(tuple(step.reversed() for step in start.steps[::-1]), round(under[0][2] - tail))
    return motions_in(GraphWorld(replace(railway, trains=(train,), starts={train.id: start})))[0]
