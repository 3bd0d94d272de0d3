"""The trains that one dispatcher looks after, and the choice of how it keeps them from jamming."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import reduce
from operator import or_
from typing import NamedTuple

from track.model.groups import groups_of
from track.planning.journeys import Stage, stages_from
from track.planning.lookahead import Lookahead
from track.planning.move_search import Jam
from track.planning.passing_places import PassingPlaces
from track.planning.position import Position
from track.planning.searching import Searching
from track.planning.sections import SectionGraph
from track.planning.shunting import Shunting

RUNNING_EFFORT = 30_000
"""For a search that a train or an operator has to wait for."""


class Verdict(NamedTuple):
    """Whether trains can all keep running from a position."""

    lookahead: Lookahead | Shunting | None
    """What keeps them so. None if nothing was found."""
    jam: Jam | None = None
    """What shows that they cannot by going forward, unless the search gave up."""
    effort: int = 0


@dataclass(frozen=True)
class Network:
    """Trains that can come to share track, directly or through others."""

    trains: tuple[int, ...]
    locks: int
    """The track that their timetables use."""
    reach: int
    """The track to which they can be sent."""
    verdict: Verdict
    is_alone_on_its_track: bool
    """No other network's track is joined to its own, so its trains may be moved aside anywhere."""

    @property
    def works(self) -> bool:
        return self.verdict.lookahead is not None

    @property
    def shunts(self) -> bool:
        return isinstance(self.verdict.lookahead, Shunting)


def going_forward(
    stages: Sequence[Stage], most_effort: int, before: Lookahead | Shunting | None = None
) -> Verdict:
    """By the rule of passing places where that holds, and otherwise by a search. `before` saves work."""
    if not all(stage.moves for stage in stages):
        return Verdict(None)
    if not stages:
        # All are parked. Taking turns is the one way that needs no train.
        return Verdict(Shunting())
    rule = (before.extended(stages) if isinstance(before, PassingPlaces) else None) or PassingPlaces.of(
        stages
    )
    if rule and not rule.is_jammed(Position(stages)):
        return Verdict(rule)
    if rule and before:
        # A trap is a jam, so a search could only describe it. An operator is waiting for the answer.
        return Verdict(None)
    search = Searching(stages)
    proof = search.prove(stages, most_effort)
    return Verdict(search if proof.way else None, proof.jam, proof.effort)


def by_shunting(stages: Sequence[Stage], most_effort: int) -> Shunting | None:
    shunting = Shunting()
    return shunting if shunting.prove(tuple(stages), most_effort) else None


def locks_used(starts: Iterable[Stage], *, asides: bool = False) -> int:
    stages = list(stages_from(starts, asides=asides))
    moves = (move for stage in stages for move in stage.moves)
    return reduce(or_, (*(stage.locks for stage in stages), *(move.hop.locks for move in moves)), 0)


def joined_track(graph: SectionGraph) -> list[int]:
    """The locks of each part of the railway that no rail or overlay joins to another."""
    joints = (
        (link.section, other)
        for link in graph.links
        for other in (*link.overlays, *(onward.section for onward in link.onward))
    )
    return [sum(section.bit for section in part) for part in groups_of(graph.sections, joints)]
