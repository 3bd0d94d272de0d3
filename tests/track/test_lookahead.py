"""The look-aheads against an exhaustive answer, on railways that are small enough for one."""

import random
from itertools import islice

import pytest

from tests.drawing import LEFT, RIGHT, draw, lab_with, loop, ring
from tests.lines import line_of_halts
from track.planning import searching
from track.planning.attempt import PlanAttempt, PlanChoices
from track.planning.division import Division
from track.planning.passing_places import PassingPlaces
from track.planning.plan import plan_railway
from track.planning.position import Position, is_clear
from track.planning.searching import Searching, after_moves

PLATFORMS = [((15, y), 2, LEFT) for y in (3, 11, 5, 13)]
RAILWAYS = {
    "lab with four": lab_with(*PLATFORMS),
    "lab with five": lab_with(*PLATFORMS, ((10, 10), 2, LEFT)),
    "ring both ways": draw(
        [ring(1, 1, 60, 12), loop(8, 1, 10), loop(24, 1, 10), loop(40, 1, 4)],
        [((14, 1), 2, RIGHT), ((30, 1), 5, RIGHT), ((30, 3), 2, LEFT), ((14, 3), 2, LEFT)],
    ),
}


def clear_moves(stages):
    occupied = sum(stage.locks for stage in stages)
    return [move for stage in stages for move in stage.moves if is_clear(move, occupied)]


def live_positions(start):
    """Those from which each train can come to move again, without leaving such positions."""
    onward, pending = {}, [frozenset(start)]
    while pending:
        if (position := pending.pop()) not in onward:
            onward[position] = [
                (it.origin, position - {it.origin} | {it.target}) for it in clear_moves(position)
            ]
            pending += [after for _, after in onward[position]]
    live = set(onward)
    while True:
        free = {position: set() for position in live}
        for _ in iter(lambda free=free: _spread(free, onward), False):
            pass
        still = {position for position in live if free[position] == position}
        if still == live:
            return live, set(onward)
        live = still


def _spread(free, onward):
    before = sum(map(len, free.values()))
    for position, movers in free.items():
        for origin, after in onward[position]:
            if after in free:
                movers |= {origin} | (free[after] & position)
    return sum(map(len, free.values())) > before


def starts_of(railway):
    attempt = PlanAttempt(PlanChoices(Division(railway, 0.5, short_blocks=False)), 0, ideal=False)
    return [train.start for train in attempt.trains.values()]


def network_of(railway):
    starts = [train.start for train in plan_railway(railway, 0.5).trains.values()]
    return Searching(starts), starts


@pytest.mark.parametrize("name", RAILWAYS)
def test_it_permits_exactly_the_moves_after_which_all_trains_can_go_on(name):
    oracle, start = network_of(RAILWAYS[name])
    live, reachable = live_positions(start)
    assert len(reachable) > len(live) > 10
    for stages in map(list, live):
        for move in clear_moves(stages):
            assert oracle.permits(Position(stages), move) == (frozenset(after_moves(stages, [move])) in live)
            oracle.granted()


@pytest.mark.parametrize("name", RAILWAYS)
def test_with_no_effort_to_spend_it_still_permits_some_move_and_only_good_ones(name, monkeypatch):
    monkeypatch.setattr(searching, "_MOST_SAVED", 2)
    monkeypatch.setattr(searching, "_EFFORT_PER_GRANT", 0)
    oracle, stages = network_of(RAILWAYS[name])
    live, dice = live_positions(stages)[0], random.Random(1)
    for _ in range(500):
        moves = clear_moves(stages)
        dice.shuffle(moves)
        stages = after_moves(stages, [next(move for move in moves if oracle.permits(Position(stages), move))])
        oracle.granted()
        assert frozenset(stages) in live


@pytest.mark.parametrize("name", RAILWAYS)
def test_a_way_can_be_followed_and_moves_every_train(name):
    oracle, stages = network_of(RAILWAYS[name])
    movers = []
    for move, _, _ in islice(oracle.way_from(stages), 1000):
        assert move in clear_moves(stages)
        movers.append(stages.index(move.origin))
        stages = after_moves(stages, [move])
    assert set(movers[-300:]) == set(range(len(stages)))


def test_a_search_that_is_taken_up_again_goes_on_in_slices_until_it_has_a_way(monkeypatch):
    monkeypatch.setattr(searching, "_MOST_EFFORT", 5)
    oracle, stages = network_of(RAILWAYS["lab with five"])
    position = Position(stages)
    assert not oracle.is_jammed(position)
    assert oracle.is_lost
    for _ in range(500):
        oracle.search_on(position)
    assert any(oracle.permits(position, move) for move in clear_moves(stages))


@pytest.mark.parametrize(
    "seed", [*range(6), *(pytest.param(it, marks=pytest.mark.slow) for it in range(6, 60))]
)
def test_the_rule_of_passing_places_permits_exactly_the_good_moves_and_makes_way_for_any_train(seed):
    dice = random.Random(seed)
    halts = dice.choice((3, 4))
    rule = None
    while rule is None:
        start = starts_of(line_of_halts(halts, 4, dice, calls=2))
        rule = PassingPlaces.of(start)
    live, _ = live_positions(start)
    assert rule.is_jammed(Position(start)) == (frozenset(start) not in live)
    for stages in map(list, live):
        for move in clear_moves(stages):
            assert rule.permits(Position(stages), move) == (frozenset(after_moves(stages, [move])) in live)
        for waiting in stages:
            moves = rule.make_way(Position(stages), waiting, unless=())
            assert moves[-1].origin is waiting
            assert frozenset(after_moves(stages, moves)) in live


def test_the_rule_is_not_used_where_local_trains_could_shut_a_through_train_out():
    local, through = ("Halt2", "Halt3"), ("Halt4", "Halt1")
    railway = line_of_halts(4, 4, random.Random(0), timetables=[local, local, local, through])
    assert PassingPlaces.of(starts_of(railway)) is None
