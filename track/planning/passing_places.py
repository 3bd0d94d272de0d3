"""A rule that needs no search, for networks on which trains wait only where they can pass.

A passing place is two or more tracks, any of which a train that is bound there can take. Each train wants
one passing place next. A trap is a set of full places whose trains want only places of that set, and a
position can jam only by having one. So a move is safe if it springs no trap, and to see that it is enough
to follow the trains' wishes from its target until a free track turns up. The idea is from Doshi and others,
"Linear-time optimal deadlock detection for efficient scheduling in multi-track railway networks" (2024).

Without a trap, some move is always safe. If a train wants a place with two free tracks, it can go there.
If none does, every wanted place has a train, so the wishes lead into a circle of places, and one of those
has a free track. The train that wants it can go, and the circle then leads to the track that it has left.

Our trains never leave the network, so those that keep to a few places could fill them for good and shut
others out. The rule is therefore used only where any set of trains leaves room in the places that it visits.
"""

import random
from collections.abc import Container, Iterator, Mapping, Sequence
from functools import reduce
from operator import or_

from track.model.groups import groups_of
from track.planning.journeys import Journeys, Move, Stage, stages_from
from track.planning.position import Position

_SPARE_TRACKS = 2
"""One for a train that passes through, and one that lets the others move meanwhile."""
_MOST_MOVES = 200
"""In one try at making way for a train."""


class PassingPlaces:
    """A look-ahead. A place is the locks of its tracks, and a track is the locks of a berth."""

    can_reorder = True
    is_lost = False

    def __init__(
        self,
        tracks: Mapping[int, tuple[int, ...]],
        wanted: Mapping[Stage, int],
        haunts: Mapping[Journeys, set[int]],
    ) -> None:
        """The tracks of each place, the place that each stage leads to, and the places on each round."""
        self._tracks, self._wanted, self._haunts = tracks, wanted, haunts
        self._dice = random.Random(0)
        self.looked_at = 0

    @classmethod
    def of(cls, starts: Sequence[Stage]) -> "PassingPlaces | None":
        """None if the rule does not hold for the trains that start at these stages."""
        stages = list(stages_from(starts))
        abreast = ((it.moves[0].target.locks, move.target.locks) for it in stages for move in it.moves)
        berths = {stage.locks for stage in stages}
        if reduce(or_, berths) != sum(berths):
            return None
        return cls({sum(group): tuple(group) for group in groups_of(berths, abreast)}, {}, {}).extended(
            starts
        )

    def extended(self, starts: Sequence[Stage]) -> "PassingPlaces | None":
        """For trains at these stages, among the same places. Only the journeys that are new are examined."""
        every, in_use = sum(self._tracks), {start.journeys for start in starts}
        wanted = {stage: place for stage, place in self._wanted.items() if stage.journeys in in_use}
        for stage in stages_from(start for start in starts if start not in wanted):
            place = wanted[stage] = sum({move.target.locks for move in stage.moves})
            if len(self._tracks.get(place, ())) < 2 or place & stage.locks:
                return None
            if not all(_passes_no_berth(move, every) for move in stage.moves):
                return None
        haunts = {
            start.journeys: self._haunts.get(start.journeys) or {wanted[it] for it in _round_of(start)}
            for start in starts
        }
        has_room = _leave_room([haunts[start.journeys] for start in starts], self._tracks)
        return PassingPlaces(self._tracks, wanted, haunts) if has_room else None

    def fork(self) -> "PassingPlaces":
        return PassingPlaces(self._tracks, self._wanted, self._haunts)

    def knows(self, position: Position) -> bool:
        return all(stage in self._wanted for stage in position)

    def is_jammed(self, position: Position) -> bool:
        return any(self._trap_ahead(position, stage) for stage in position)

    def permits(self, position: Position, move: Move) -> bool:
        self.looked_at = 0
        with position.after([move]):
            return not self._trap_ahead(position, move.target, self._wanted[move.origin])

    def granted(self) -> None:
        """The rule needs no memory."""

    def search_on(self, position: Position) -> None:
        """The rule is never lost."""

    def make_way(self, position: Position, waiting: Stage, unless: Container[Stage]) -> list[Move]:
        """Trains in the way go on, nearest first, and so do those in theirs."""
        position, moves = position.copy(), list[Move]()
        seen: set[frozenset[Stage]] = set()
        while len(moves) < _MOST_MOVES:
            options = (it for it in self._unblocking(position, waiting) if it.origin not in unless)
            move = next(options, None)
            if move is None:
                break
            # Coming back to the same position means that the nearest trains only go in circles.
            if move.origin is not waiting and frozenset(position) in seen:
                move = self._dice.choice([move, *options])
            seen.add(frozenset(position))
            moves.append(move)
            if move.origin is waiting:
                return moves
            position.make(move)
        return []

    def _unblocking(self, position: Position, waiting: Stage) -> Iterator[Move]:
        """The safe moves of the train at `waiting`, of those in its way, of those in theirs, and so on."""
        involved = [waiting]
        for stage in involved:
            for move in stage.moves:
                if position.is_clear(move) and self.permits(position, move):
                    yield move
            others = (position.at(track) for track in self._tracks[self._wanted[stage]])
            # A train that has somewhere to go is asked before one that is idle.
            involved += sorted((it for it in others if it and it not in involved), key=lambda it: it.idle)

    def _trap_ahead(self, position: Position, stage: Stage, *also: int) -> bool:
        """Whether no free track can be reached from the place that `stage` wants, or from those in `also`."""
        places = [*also, self._wanted[stage]]
        for place in places:
            self.looked_at |= place
            if place & ~position.occupied:
                return False
            for track in self._tracks[place]:
                if (other := position.at(track)) and self._wanted[other] not in places:
                    places.append(self._wanted[other])
        return True


def _passes_no_berth(move: Move, berths: int) -> bool:
    return not move.only_if and move.hop.locks & berths & ~move.origin.locks == move.target.locks


def _round_of(start: Stage) -> Iterator[Stage]:
    """The stages that a train keeps coming back to."""
    return stages_from(stage for stage in stages_from([start]) if stage.is_origin)


def _leave_room(haunts: Sequence[set[int]], tracks: Mapping[int, tuple[int, ...]]) -> bool:
    """Whether any set of trains has spare tracks in its haunts, which are the places that it visits.

    By Hall's theorem that is so if each train can be given a track, and then any one of them two more.
    """

    def lodge(train: int, lodgers: dict[int, list[int]], tried: set[int]) -> bool:
        for place in sorted(haunts[train] - tried, key=lambda it: len(lodgers[it]) - len(tracks[it])):
            if place in tried:
                continue
            tried.add(place)
            if len(lodgers[place]) < len(tracks[place]):
                lodgers[place] = [*lodgers[place], train]
                return True
            for index, other in enumerate(lodgers[place]):
                if lodge(other, lodgers, tried):
                    lodgers[place] = [*lodgers[place][:index], train, *lodgers[place][index + 1 :]]
                    return True
        return False

    trains, lodgers = range(len(haunts)), {place: list[int]() for place in tracks}
    return all(lodge(train, lodgers, set()) for train in trains) and all(
        all(lodge(train, more, set()) for _ in range(_SPARE_TRACKS))
        for train, more in ((train, dict(lodgers)) for train in trains)
    )
