"""Which track a plan's trains use, and how they come to it."""

from collections.abc import Iterator
from typing import NamedTuple

from track.model.graph import Length
from track.model.names import shown
from track.planning.journeys import Move, Stage, stages_from
from track.planning.plan import Plan
from track.planning.profile import TrainProfile
from track.planning.sections import Link

_SHORT_OF_BUFFER_CARS = 2.5


class Fleet(NamedTuple):
    """The trains of one profile on one network."""

    profile: TrainProfile
    trains: tuple[int, ...]
    stages: tuple[Stage, ...]
    is_alone: bool
    """It is one train, with the network to itself."""
    shunts: bool = False

    @property
    def moves(self) -> Iterator[Move]:
        return (move for it in self.stages for move in (it.every_move() if self.shunts else it.moves))


def fleets_of(plan: Plan) -> list[Fleet]:
    """Longest first."""
    fleets = []
    for network in plan.networks:
        trains = [plan.trains[number] for number in network.trains]
        for profile in dict.fromkeys(train.profile for train in trains):
            alike = [train for train in trains if train.profile == profile]
            stages = tuple(stages_from((it.start for it in alike if it.start), asides=network.shunts))
            fleets.append(
                Fleet(
                    profile, tuple(train.spec.id for train in alike), stages, len(trains) == 1, network.shunts
                )
            )
    return sorted(fleets, key=lambda fleet: -fleet.profile.length)


def berths_used(plan: Plan) -> list[tuple[Link, TrainProfile]]:
    used = ((move.hop.berth, fleet.profile) for fleet in fleets_of(plan) for move in fleet.moves)
    return list(dict.fromkeys(used))


def call_mark(plan: Plan, platform: Link, profile: TrainProfile) -> Length:
    """Where the lead of a train that calls should come to rest, counted from the end of the platform."""
    pieces = next((it.platforms for it in plan.stations if it.name == plan.platforms.get(platform)), ())
    beside = [index for index, step in enumerate(platform.steps) if step.piece in pieces]
    if not (beside and platform.onward):
        return -int(_SHORT_OF_BUFFER_CARS * profile.dimensions.car)
    last = next(index for index in beside if index + 1 not in beside)
    middle = (platform.bounds[beside[0]] + platform.bounds[last + 1]) // 2
    return middle - platform.length + profile.body // 2 - profile.dimensions.inset


def arrivals_of(fleet: Fleet) -> dict[Stage, Move]:
    """For each stage, the move by which trains most often come to it."""
    arrivals: dict[Stage, Move] = {}
    for move in sorted(fleet.moves, key=lambda it: (it.origin.leg < 0, (*it.origin.moves, it).index(it))):
        arrivals.setdefault(move.target, move)
    return arrivals


def run_up(move: Move, arrivals: dict[Stage, Move], most: int) -> list[Link]:
    """The track that leads to the end of `move`, from the last call or else from `most` back."""
    links, length = list(move.hop.links), move.hop.length
    while length < most and not move.origin.call and move.origin in arrivals:
        move = arrivals[move.origin]
        links[:0] = move.hop.links
        length += move.hop.length
    if length < most and move.origin.turn:
        links.insert(0, move.origin.berth.reverse)
    return links


def why_reckoning(plan: Plan) -> str | None:
    """Why some train has to brake by the clock. None if every stop can begin at a sensor."""
    for piece in plan.railway.graph.pieces.values():
        if piece.limit:
            return f"{shown(piece.name)} has a speed limit."
    for berth, profile in berths_used(plan):
        for edges in (profile.berthing_edges(berth, backward) for backward in profile.ways):
            if not any(edge.active and edge.earliest >= profile.inside for edge in edges):
                return f"no sensor shows where a train must stop in {berth.section.name}."
    return None
