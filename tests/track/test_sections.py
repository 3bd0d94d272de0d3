import pytest

from tests.drawing import RIGHT, draw, loop, ring, turned_over
from track.loading import load_railway, railway_of
from track.planning.plan import plan_railway
from track.planning.sections import SectionGraph

LAB = load_railway("lab")


def test_the_lab_track_has_its_nine_sections_and_each_switch_is_on_the_side_of_its_toe():
    switches = {it.name: {cell for cell, _, _ in it.switches} for it in SectionGraph(LAB).sections}
    assert switches.pop("East") == {(17, 7), (15, 9)}
    assert switches.pop("West") == {(4, 9), (3, 11)}
    names = ["North A", "North B", "Crossing", "Middle A", "Middle B", "South A", "South B"]
    assert switches == {name: set() for name in names}


@pytest.mark.parametrize("quarter_turns", range(4))
def test_sections_do_not_depend_on_which_way_up_the_map_is(quarter_turns):
    turned = railway_of(turned_over(LAB.map, mirror=True, quarter_turns=quarter_turns))
    lengths = [sorted(len(it.pieces) for it in SectionGraph(railway).sections) for railway in (LAB, turned)]
    assert lengths[0] == lengths[1]


def test_a_stretch_is_cut_between_trains_that_start_on_it():
    plan = plan_railway(draw([ring(1, 1, 30, 10)], [((5, 1), 2, RIGHT), ((8, 1), 2, RIGHT)]), 0.5)
    one, other = (train.start.locks for train in plan.trains.values())
    assert not one & other


def test_parallel_dead_ends_and_their_picture_are_one_station():
    assert [(it.name, it.pieces) for it in LAB.graph.stations] == [
        ("North", [(17, 3), (17, 5)]),
        ("South", [(17, 11), (17, 13)]),
    ]


def test_dead_ends_of_separate_lines_are_separate_stations():
    assert len(draw([[(1, 1), (20, 1)], [(1, 3), (20, 3)]], []).graph.stations) == 4


def test_the_tracks_on_both_sides_of_a_picture_are_a_station():
    railway = draw([[(1, 1), (60, 1)], loop(24, 1, 12)], [], stations=[(30, 2)])
    assert [it.pieces for it in railway.graph.stations] == [[(2, 1)], [(30, 1), (30, 3)], [(59, 1)]]
