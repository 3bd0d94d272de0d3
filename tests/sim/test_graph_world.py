import pytest

from sim.physics import Crash, Status
from sim.physics.graph_world import GraphWorld
from tests.wired import example

SECOND_TRAIN = """[[train]]
id = 2
address = 4
track = "East"
at_mm = 1000
facing = "{}"
length_mm = 500

[hardware]"""


def crossing_over(edits=None):
    world = GraphWorld(example("graph", edits))
    world.set_switch("W1", "right")
    world.set_speed(1, 200)
    return world


def test_one_motor_sets_both_switches_and_cannot_move_under_either():
    world = crossing_over()
    while world.pieces_under(1) != ["W2", "East"]:
        assert world.run(1) == []
    assert world.set_switch("W1", "left") is Status.OCCUPIED
    assert world.run(1000) == [Crash(1, "buffer strike", "East")]


def test_a_switch_that_travels_or_lies_against_a_train_derails_it():
    world = crossing_over()
    world.set_switch("W1", None)
    assert world.run(1000) == [Crash(1, "derailment", "W1")]
    against = crossing_over({'moves_with = "W1"': 'moves_with = "W1", opposite = true'})
    assert against.run(1000) == [Crash(1, "derailment", "W2")]


@pytest.mark.parametrize(("facing", "meets_mm"), [("from", 1000), ("to", 500)])
def test_trains_collide_where_they_touch(facing, meets_mm):
    world = crossing_over({"[hardware]": SECOND_TRAIN.format(facing)})
    assert world.run(1000) == [Crash(1, "collision", "East")]
    assert meets_mm <= world.stretches(1)[-1].end <= meets_mm + 20


def test_a_pushed_train_strikes_the_buffer_with_its_far_end():
    world = GraphWorld(example("graph"))
    world.set_speed(1, -200)
    assert world.run(1000) == [Crash(1, "buffer strike", "West")]
    assert world.stretches(1)[0][1:] == pytest.approx((0, 500))


def test_a_train_needs_its_whole_braking_distance():
    world = crossing_over()
    world.run(50)
    before = world.trains[1].front
    world.set_speed(1, 0)
    world.run(50)
    assert world.trains[1].front - before == pytest.approx(200**2 / (2 * 100))
