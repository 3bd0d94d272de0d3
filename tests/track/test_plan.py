from dataclasses import replace

import pytest

from tests.actors.rig import Rig
from tests.drawing import DOWN, LEFT, RIGHT, draw, lab_with, loop, remade, ring
from track.errors import InputError
from track.loading import load_railway, with_options
from track.planning.journeys import stages_from
from track.planning.plan import plan_railway

LAB = load_railway("lab")
LINE = [(1, 1), (70, 1)]
TERMINI = [LINE, [(1, 3), (12, 3), (12, 1), (13, 1)], [(70, 3), (58, 3), (58, 1), (57, 1)]]


def calls(railway):
    trains = plan_railway(railway, 0.5).trains.values()
    return [[call.station for call in train.itinerary.calls] for train in trains]


def refusal(railway):
    with pytest.raises(InputError) as caught:
        plan_railway(railway, 0.5)
    return str(caught.value)


def test_a_train_shuttles_to_the_furthest_station_and_back():
    assert calls(draw([LINE], [((5, 1), 2, RIGHT)], stations=[(30, 2)])) == [["C", "A"]]


def test_a_train_that_faces_its_buffer_turns_first():
    (train,) = plan_railway(draw(TERMINI, [((5, 1), 2, LEFT)]), 0.5).trains.values()
    assert train.start.turn


def test_a_train_on_a_ring_calls_at_its_stations_in_order_and_never_turns():
    railway = draw([ring(1, 1, 60, 12)], [((20, 1), 2, RIGHT)], stations=[(10, 2), (45, 2), (30, 11)])
    assert calls(railway) == [["B", "C", "A"]]
    assert not any(stage.turn for stage in stages_from([plan_railway(railway, 0.5).trains[1].start]))


def test_a_train_has_no_berth_in_a_loop_that_is_too_short_for_it():
    railway = draw([*TERMINI, loop(30, 1, 5)], [((9, 1), 8, RIGHT), ((62, 1), 2, LEFT)])
    long, short = (
        {stage.berth.steps[0].piece[0] for stage in stages_from([train.start])} & {30, 31, 34, 35}
        for train in plan_railway(railway, 0.5).trains.values()
    )
    assert short
    assert not long


def test_separate_lines_have_a_dispatcher_each():
    railway = draw([LINE, [(1, 5), (70, 5)]], [((5, 1), 2, RIGHT), ((5, 5), 2, RIGHT)])
    assert [network.trains for network in plan_railway(railway, 0.5).networks] == [(1,), (2,)]


def test_opposed_trains_on_a_plain_ring_run_once_one_has_turned():
    rig = Rig(draw([ring(1, 1, 30, 10)], [((5, 1), 2, RIGHT), ((20, 1), 2, LEFT)]))
    assert "sets off backward" in str(rig.plan.notes[0])
    rig.assert_live(600)


def test_long_trains_that_start_across_two_blocks_first_draw_up():
    Rig(draw([ring(1, 1, 16, 8)], [((9, 1), 6, RIGHT), ((16, 3), 6, DOWN)])).assert_live(900)


def test_two_trains_on_a_single_line_are_refused_by_name():
    words = refusal(draw([LINE], [((5, 1), 2, RIGHT), ((60, 1), 2, LEFT)]))
    assert "Trains 1 and 2 have nowhere to pass" in words
    assert "Add a passing loop" in words


def test_stretches_are_cut_into_blocks_only_when_whole_sections_are_too_few():
    starts = [((15, y), 2, LEFT) for y in (3, 11, 5, 13)] + [((10, y), 2, LEFT) for y in (9, 10)]
    assert not plan_railway(lab_with(*starts[:5]), 0.5).graph.cuts
    rig = Rig(lab_with(*starts))
    assert rig.plan.graph.cuts
    rig.assert_live(1200)


def test_a_missing_sensor_is_named_and_adding_it_there_is_enough():
    sensors = LAB.map.sensors - {(14, 11), (14, 13), (5, 11), (3, 13)}
    with pytest.raises(InputError) as caught:
        plan_railway(remade(LAB, sensors=sensors), 0.5)
    problem = caught.value.problems[0]
    assert "station South" in problem.cause
    assert "trainspotting place" in problem.remedy
    mended = sensors | {it.cell for it in caught.value.problems}
    Rig(remade(LAB, sensors=mended)).assert_live(600)


def test_a_parked_train_that_blocks_the_only_way_is_named():
    railway = with_options(lab_with(((15, 3), 2, LEFT), ((19, 8), 1, DOWN)), speed="15,0")
    assert "Train 1, at (15,3), has no two stations" in refusal(railway)
    assert "trains that are parked: 2" in refusal(railway)


def test_overlapping_trains_and_unknown_stations_are_refused():
    assert "Trains 1 and 2 overlap at (16,3)" in refusal(lab_with(((15, 3), 2, LEFT), ((16, 3), 1, LEFT)))
    lost = replace(LAB, trains=(replace(LAB.trains[0], stations=("Nort", "South")), LAB.trains[1]))
    assert "Did you mean 'North'?" in refusal(lost)


def test_a_track_with_no_lock_must_be_a_spare():
    assert "East" in refusal(replace(LAB, unlocked=frozenset({(19, 8)})))
    assert "not the one spare" in refusal(replace(LAB, unlocked=frozenset({(10, 9), (10, 10)})))


def test_a_spare_needs_a_lock_if_a_train_in_it_could_be_granted_the_track_beside_it():
    balloon = [(1, 1), (60, 1), (60, 9), (45, 9), (45, 1), (44, 1)]
    railway = draw([balloon, TERMINI[1], loop(22, 1, 10)], [((5, 1), 2, RIGHT), ((5, 3), 2, RIGHT)])
    assert plan_railway(railway, 0.5)
    assert "not the one spare" in refusal(replace(railway, unlocked=frozenset({(27, 3)})))


def test_trains_that_would_jam_by_turning_at_a_through_platform_run_on_round_a_reversing_loop():
    balloon = [(1, 2), (34, 2), (34, 6), (26, 6), (26, 2), (25, 2)]
    railway = draw([balloon, loop(13, 2, 11)], [((8, 2), 2, LEFT), ((22, 2), 2, LEFT)], stations=[(18, 1)])
    rig = Rig(railway)
    assert not any(it.call and it.turn and it.berth.onward for it in stages_from([rig.plan.trains[2].start]))
    rig.assert_live(1200)
