import pytest

from tests.actors.rig import Rig
from tests.drawing import DOWN, LEFT, RIGHT, draw, lab_with, loop, turned_over
from track.loading import built_in_names, load_railway, railway_of, with_options
from track.planning.plan import plan_railway
from track.planning.sections import SectionGraph

LAB = load_railway("lab")


def pieces_of(graph):
    return {section.pieces for section in graph.sections}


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


@pytest.mark.parametrize("name", built_in_names())
def test_each_built_in_design_has_the_lab_s_nine_sections(name):
    assert pieces_of(plan_railway(load_railway(name), 0.5).graph) == pieces_of(SectionGraph(LAB))


@pytest.mark.parametrize(
    "trains",
    [
        pytest.param([((9, 11), 2, LEFT), ((14, 11), 2, LEFT)], id="one behind the other"),
        pytest.param([((9, 11), 2, RIGHT), ((14, 11), 2, LEFT)], id="face to face"),
        pytest.param([((19, 8), 1, DOWN), ((16, 9), 1, RIGHT)], id="on a single track"),
        pytest.param([((8, 9), 2, LEFT), ((12, 9), 2, RIGHT)], id="back to back"),
    ],
)
def test_trains_that_start_in_one_section_do_not_cut_it_and_leave_it_in_order(trains):
    rig = Rig(lab_with(*trains), late_ticks=5, seed=1)
    assert pieces_of(rig.plan.graph) == pieces_of(SectionGraph(LAB))
    assert [sorted(order) for order in rig.plan.departures.values()] == [[1, 2]]
    rig.assert_live(600)


def test_a_stretch_is_cut_between_trains_only_if_they_cannot_share_it():
    railway = lab_with(((9, 11), 2, LEFT), ((15, 11), 2, LEFT))
    plan = plan_railway(with_options(railway, speed="15,0"), 0.5)
    assert plan.graph.cuts
    assert not plan.departures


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
