"""Generated layouts, with the controller replaced again and again."""

import random
from dataclasses import replace

import pytest

from actors.roster import Roster
from bus.messages import Braked
from tests.actors.rig import Rig
from tests.actors.test_journal import History
from tests.actors.test_real_sensors import Faulty
from tests.drawing import LEFT, RIGHT, draw, lab_with, loop, remade, ring
from tests.generated import generate
from track.errors import InputError

OVAL = draw([ring(1, 1, 24, 10), loop(8, 1, 9)], [((20, 10), 2, LEFT)])


def restart_often(rig, seed, times):
    dice = random.Random(seed)
    for _ in range(times):
        rig.run(dice.uniform(0.5, 8))
        rig.restart()


def all_make_a_trip(rig):
    goals = [(it.counters, it.counters.trips + 1) for it in rig.trains.values() if it.state.stage]
    is_live = rig.run(7200, until=lambda: all(tally.trips >= goal for tally, goal in goals))
    return is_live and not rig.crashes and not rig.interlocking.alarms


@pytest.mark.parametrize("real", [False, True])
@pytest.mark.parametrize("seeds", [4, pytest.param(40, marks=pytest.mark.slow)])
def test_generated_layouts_stay_safe_and_live(real, seeds):
    ran = 0
    for seed in range(seeds):
        railway = generate(seed).railway
        track = replace(
            railway.map, sensors=frozenset(c for c, it in railway.map.tiles.items() if it.is_plain)
        )
        try:
            rig = (Faulty if real else Rig)(remade(railway, track, real=real), records={})
        except InputError:
            continue
        restart_often(rig, seed, 15)
        assert all_make_a_trip(rig), seed
        ran += 1
    assert ran >= seeds * 3 // 4


@pytest.mark.parametrize("real", [False, True])
def test_a_route_may_pass_the_same_switch_and_sensor_twice(real):
    rig = (Faulty if real else Rig)(remade(OVAL, real=real), records={})
    restart_often(rig, 1, 60)
    assert all_make_a_trip(rig)


def test_a_train_that_has_only_drawn_up_is_in_the_journal():
    records, newest = History(), {}
    rig = Rig(lab_with(((15, 3), 2, LEFT), ((14, 10), 3, LEFT), ((16, 8), 2, RIGHT)), records=records)
    assert not rig.plan.trains[2].start.moves[0].hop.links
    rig.run(20)
    for record in records.all:
        newest[record.key] = record
        assert Roster(rig.plan, newest.values()).trains[2].state.stage


def test_on_real_track_a_switch_ahead_is_set_again_after_a_restart():
    rig = Faulty(speed="10", records={})
    state = rig.trains[1].state
    assert rig.run(100, until=lambda: any(link.switch for link in state.course.links) and not state.unset)
    rig.world.set_switch((17, 7), "left" if rig.world.switches[17, 7] == "right" else "right")
    rig.restart()
    assert all_make_a_trip(rig)


def test_a_train_that_the_gateway_had_stopped_is_not_thought_overdue():
    rig = Faulty(speed="30")
    for _ in range(30):
        rig.run(7)
        rig.world.halt(1)
        rig.happen(Braked, 1)
    assert all_make_a_trip(rig)


def test_a_follower_on_real_track_draws_up_far_enough_to_free_what_its_leader_needs():
    # In this layout, two trains each come to wait behind the other, in different sections.
    railway, dice = generate(53).railway, random.Random(53)
    plain = (cell for cell, tile in sorted(railway.map.tiles.items()) if tile.is_plain)
    track = replace(railway.map, sensors=frozenset(cell for cell in plain if dice.random() < 0.7))
    rig = Faulty(remade(railway, track, real=True, delay_s=0.5))
    rig.run(600)
    assert all_make_a_trip(rig)
