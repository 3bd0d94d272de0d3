"""The rules against the physics."""

from dataclasses import replace
from itertools import groupby

import pytest

from bus.messages import Hold, Turn
from tests.actors.rig import Rig
from tests.drawing import DOWN, LEFT, RIGHT, draw, lab_with, loop, ring, turned_over
from tests.needs import reference
from track.loading import load_railway, railway_of, with_options

SPEEDS = ["15,15", "15,10", "15,5", "5,15", "5,5", "10,10", "15,1", "10,15", "15,0", "22,22", None]
PLATFORMS = [((15, y), 2, LEFT) for y in (3, 11, 5, 13)]
HOUR_S = 3600


def holders(rig, section):
    return rig.rules[f"section {section}"].report().holders


def engine(rig, train):
    return rig.world.trains[train].points()[0]


@pytest.mark.parametrize("name", "abcdefgh")
@pytest.mark.sweep
def test_other_peoples_sensors_at_every_pair_of_speeds(name):
    railway = load_railway(str(reference(f"maps/lab-{name}.map")))
    for seed, speed in enumerate(SPEEDS):
        Rig(railway, speed=speed, late_ticks=5, seed=seed).assert_live(HOUR_S)


@pytest.mark.parametrize("quarter_turns", range(4))
@pytest.mark.parametrize("mirror", [False, True])
@pytest.mark.sweep
def test_the_lab_track_mirrored_and_rotated(mirror, quarter_turns):
    track = turned_over(load_railway("lab").map, mirror=mirror, quarter_turns=quarter_turns)
    for speed in ("15,5", "15,0", None):
        Rig(railway_of(track), speed=speed).assert_live(HOUR_S)


@pytest.mark.parametrize("reaction_s", [0.1, 0.5, 2, 10])
@pytest.mark.parametrize("seed", [None, 1])
def test_answers_may_take_the_whole_reaction_time(reaction_s, seed):
    rig = Rig(lab_with(*PLATFORMS[:3]), reaction_s=reaction_s, late_ticks=round(reaction_s * 10), seed=seed)
    rig.assert_live(HOUR_S)


def test_answers_later_than_the_reaction_time_do_crash_this_rig():
    rig = Rig("lab", late_ticks=30)
    rig.run(HOUR_S)
    assert rig.crashes


def test_a_lone_train_takes_the_shortest_track_at_every_fork():
    rig, used = Rig(lab_with(PLATFORMS[0])), set()
    rig.run(60)
    rig.run(600, until=lambda: used.update(it.token.section for it in rig.trains[1].state.holdings))
    assert used == {"North B", "Crossing", "East", "Middle A", "West", "South A"}


def test_a_fast_train_overtakes_a_slow_one_in_the_middle():
    rig = Rig(lab_with(((15, 8), 2, RIGHT), ((15, 3), 2, LEFT)), speed="2,20")
    order = {"East": [], "West": []}

    def both_are_through():
        for section, trains in order.items():
            trains += [train for train in holders(rig, section) if train not in trains]
        return len(order["West"]) == 2

    assert rig.run(600, until=both_are_through)
    assert order == {"East": [1, 2], "West": [2, 1]}


def test_a_train_stands_for_the_dwell_after_coming_to_rest_near_the_buffer():
    stands, rest_ticks = [], {}

    class Watching(Rig):
        def obey(self, command):
            if isinstance(command, Turn):
                furthest = min(x for x, _ in self.world.trains[command.train].points())
                stands.append((self.world.ticks - rest_ticks[command.train], 18 * 20 - furthest))
            super().obey(command)

    rig = Watching(with_options(load_railway("lab"), dwell_s=3))
    for _ in range(3000):
        rig.run(0.1)
        rest_ticks.update({it.id: rig.world.ticks for it in rig.world.trains.values() if it.speed})
    assert len(stands) > 10
    assert all(30 <= ticks <= 35 and px <= 100 for ticks, px in stands), stands


def test_two_trains_reach_a_crossing_in_the_same_tick():
    lines = [[(1, 15), (29, 15)], [(15, 1), (15, 29)]]
    sensors = [cell for at in (4, 8, 12, 18, 22, 26) for cell in ((at, 15), (15, at))]
    rig = Rig(draw(lines, [((5, 15), 2, RIGHT), ((15, 5), 2, DOWN)], sensors=sensors), speed="15")
    crossing = next(
        rules
        for rules in rig.rules.values()
        if getattr(rules, "section", None) and rules.section.kind == "crossing"
    )
    assert rig.run(60, until=lambda: crossing.state.holders)
    assert engine(rig, 1) == engine(rig, 2)[::-1]
    assert (crossing.report().holders, crossing.report().waiting) == ((1,), (2,))
    rig.assert_live(600)


def test_a_follower_shares_a_section_and_stops_when_its_leader_stops():
    lines = [[(1, 1), (80, 1)], [(1, 3), (12, 3), (12, 1), (13, 1)], [(80, 3), (68, 3), (68, 1), (67, 1)]]
    rig = Rig(draw(lines, [((9, 1), 2, RIGHT), ((5, 3), 2, RIGHT)]), speed="10,30")
    single = next(it.name for it in rig.plan.graph.sections if it.switches)
    assert rig.run(200, until=lambda: engine(rig, 2)[0] > 25 * 20)
    assert holders(rig, single) == (1, 2)
    rig.tell(Hold(1, True))
    rig.run(120)
    assert rig.world.at_rest
    assert 40 <= engine(rig, 1)[0] - engine(rig, 2)[0] <= 140
    assert rig.trains[2].report().reason == f"behind train 1 in {single}"
    rig.tell(Hold(1, False))
    rig.assert_live(1200)


def test_a_follower_does_not_trap_its_leader_in_a_dead_end():
    lines = [[(1, 1), (60, 1)], [(1, 3), (12, 3), (12, 1), (13, 1)], loop(25, 1, 10)]
    Rig(draw(lines, [((9, 1), 2, RIGHT), ((5, 3), 2, RIGHT), ((30, 1), 2, RIGHT)])).assert_live(HOUR_S)


def longest_waits_s(rig, seconds):
    """For each train, its longest time at a stand."""
    samples = []
    for _ in range(seconds):
        rig.run(1)
        samples.append([train.speed == 0 for train in rig.world.trains.values()])
    return [
        max(len(list(run)) for stands, run in groupby(own) if stands) for own in zip(*samples, strict=True)
    ]


def test_three_trains_one_way_do_not_keep_one_the_other_way_waiting():
    # Three circle a ring whose single track a fourth needs in the opposite direction.
    lines = [
        ring(1, 1, 40, 12),
        loop(8, 1, 12),
        loop(24, 1, 12),
        [(9, 12), (10, 12), (10, 10), (25, 10), (25, 12), (26, 12)],
    ]
    trains = [((14, 1), 2, RIGHT), ((30, 1), 2, RIGHT), ((18, 12), 2, LEFT), ((30, 3), 2, LEFT)]
    rig = Rig(draw(lines, trains), speed="20")
    # The longest single track is 40 cells, which takes a train about 45 s.
    assert max(longest_waits_s(rig, HOUR_S)) < 3 * 45
    assert min(rig.trips) > 0.6 * max(rig.trips)
    assert not rig.crashes


@pytest.mark.parametrize("speed", [None, "3,40,15,8,22"])
def test_five_trains_fill_the_lab_track_and_still_move_at_once(speed):
    rig, moving = Rig(lab_with(*PLATFORMS, ((10, 10), 2, LEFT)), speed=speed), []
    rig.assert_live(HOUR_S)
    rig.run(600, until=lambda: moving.append(sum(it.speed != 0 for it in rig.world.trains.values())))
    assert max(moving) >= 3


def test_a_parked_train_is_routed_round():
    rig = Rig(lab_with(PLATFORMS[0], ((10, 9), 2, LEFT), PLATFORMS[1]), speed="20,0,20")
    rig.assert_live(HOUR_S)
    assert engine(rig, 2) == (200, 180)


@pytest.mark.parametrize("cars", [1, 2, 4])
def test_trains_start_on_switches_crossings_and_sensors_facing_either_way(cars):
    starts = [
        ((17, 7), RIGHT),
        ((8, 7), LEFT),
        ((6, 9), LEFT),
        ((3, 11), LEFT),
        ((14, 5), RIGHT),
        ((19, 8), DOWN),
    ]
    for cell, heading in starts:
        Rig(lab_with((cell, cars, heading), ((14, 13), 2, LEFT)), late_ticks=5, seed=1).assert_live(600)


@pytest.mark.parametrize("trains", [1, 2, 4])
def test_trains_go_round_a_plain_ring(trains):
    starts = [((4 + 5 * i, 1), 2, RIGHT) for i in range(trains)]
    Rig(draw([ring(1, 1, 24, 10)], starts), late_ticks=5, seed=1).assert_live(1200)


def test_a_train_keeps_to_its_list_of_stations():
    railway = draw([[(1, 1), (70, 1)]], [((5, 1), 2, RIGHT)], stations=[(24, 2), (46, 2)])
    rig = Rig(replace(railway, trains=(replace(railway.trains[0], stations=("C", "B", "D")),)))
    calls = []
    for trips in range(1, 7):
        while (rig.trips != [trips] or not rig.world.at_rest) and rig.world.seconds < 600:
            rig.run(0.5)
        calls.append(engine(rig, 1)[0] / 20)
    assert calls == pytest.approx([46, 24, 68] * 2, abs=4)
