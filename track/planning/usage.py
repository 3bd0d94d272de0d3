"""Which track a plan's trains use, and how they come to it."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from track.grid import CELL_PX
from track.planning.journeys import Move, Stage, stages_from
from track.planning.plan import Plan
from track.planning.profile import Gauge
from track.planning.sections import Link

_SHORT_OF_BUFFER_PX = 50


class Fleet(NamedTuple):
    """The trains of one gauge on one network."""

    gauge: Gauge
    trains: tuple[int, ...]
    stages: tuple[Stage, ...]
    is_alone: bool
    """It is one train, with the network to itself."""

    @property
    def moves(self) -> Iterator[Move]:
        return (move for stage in self.stages for move in stage.moves)


def fleets_of(plan: Plan) -> list[Fleet]:
    """Longest first."""
    fleets = []
    for network in plan.networks:
        trains = [plan.trains[number] for number in network.trains]
        for gauge in dict.fromkeys(train.gauge for train in trains):
            alike = [train for train in trains if train.gauge == gauge]
            stages = tuple(stages_from(train.start for train in alike if train.start))
            fleets.append(Fleet(gauge, tuple(train.spec.id for train in alike), stages, len(trains) == 1))
    return sorted(fleets, key=lambda fleet: -fleet.gauge.length_px)


def berths_used(plan: Plan) -> list[tuple[Link, Gauge]]:
    used = ((move.hop.berth, fleet.gauge) for fleet in fleets_of(plan) for move in fleet.moves)
    return list(dict.fromkeys(used))


def call_mark_px(plan: Plan, platform: Link, gauge: Gauge) -> int:
    """Where the lead of a train that calls should come to rest, in px from the end of the platform."""
    pictured = next(it.platforms for it in plan.stations if it.name == plan.platforms[platform])
    beside = [index for index, step in enumerate(platform.steps) if step.cell in pictured]
    if not (beside and platform.onward):
        return -_SHORT_OF_BUFFER_PX
    return platform.centre_px(beside[0]) - platform.length_px + gauge.body_px // 2 - CELL_PX // 2


def order_before(gauge: Gauge, rooms_px: Sequence[int], fastest: int = 0) -> int:
    """The highest speed up to a fix. `rooms_px` has the px from it, and from any after it, to the limit."""
    brakes = gauge.brakes
    speed = brakes.speed_for(rooms_px[0], fastest)
    if not speed or not gauge.real_sensors:
        return speed
    # A real sensor may be dead, so a train leaves room to stop from the one after it.
    spare = brakes.speed_for(rooms_px[1], fastest) if len(rooms_px) > 1 else 0
    # With none, only a timer can tell that it is dead, and that needs some of the room.
    return spare or brakes.speed_for(rooms_px[0] // 2, fastest) or brakes.lowest_speed


def arrivals_of(fleet: Fleet) -> dict[Stage, Move]:
    """For each stage, the move by which trains most often come to it."""
    arrivals: dict[Stage, Move] = {}
    for move in sorted(fleet.moves, key=lambda it: (it.origin.leg < 0, it.origin.moves.index(it))):
        arrivals.setdefault(move.target, move)
    return arrivals


def run_up(move: Move, arrivals: dict[Stage, Move], most_px: int) -> list[Link]:
    """The track that leads to the end of `move`, from the last call or else from `most_px` back."""
    links, length_px = list(move.hop.links), move.hop.length_px
    while length_px < most_px and not move.origin.call and move.origin in arrivals:
        move = arrivals[move.origin]
        links[:0] = move.hop.links
        length_px += move.hop.length_px
    if length_px < most_px and move.origin.turn:
        links.insert(0, move.origin.berth.reverse)
    return links
