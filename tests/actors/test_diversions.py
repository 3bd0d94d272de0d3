"""Parking, roaming and closed track, and an operator who asks for all of them at random."""

import random

import pytest

from bus.messages import Close, Park, Roam, Send
from tests import operated
from tests.actors.rig import Rig
from tests.actors.test_operating import waiting
from tests.lines import line_of_halts


@pytest.fixture
def operator():
    railway = line_of_halts(3, 2, random.Random(0), timetables=[("Halt1", "Halt3"), ("Halt3", "Halt1")])
    return operated.Operator(Rig(railway, records={}), random.Random(0))


def section_at(operator, cell):
    links = operator.run.plan.graph.link_at
    return next(link.section.name for step, link in links.items() if step.piece == cell)


def test_a_parked_train_stays_through_a_restart_while_the_other_goes_round_it(operator):
    rig = operator.run
    assert operator.ask(Send, 1, ("Halt2",)) == ""
    operator.see_all_arrive()
    assert operator.ask(Park, 1) == ""
    operator.see_all_arrive()
    rig.restart()
    rig.orders.clear()
    operator.see_all_arrive()
    assert not any(speed for _, train, speed in rig.orders if train == 1)
    assert "is parked" in operator.ask(Send, 1, ("Halt1",))
    assert operator.ask(Park, 1, False) == operator.ask(Send, 1, ("Halt1",)) == ""
    operator.see_all_arrive()


def test_a_train_that_is_parked_on_its_way_has_not_arrived_and_goes_on_when_started(operator):
    assert operator.ask(Send, 1, ("Halt3", "Halt1")) == operator.ask(Park, 1) == ""
    operator.see_all_arrive()
    assert not operator.reports()[0].idle
    assert operator.ask(Park, 1, False) == ""
    operator.see_all_arrive()
    assert operator.reports()[0].station == "Halt1"


@pytest.mark.parametrize("y", [1, 3])
def test_trains_keep_off_closed_track_also_after_a_restart(operator, y):
    track = section_at(operator, (38, y))
    assert operator.run_for(600, lambda: not operator.ask(Close, track))
    operator.run.restart()
    operator.see_all_arrive()
    assert all(report.closed == (track,) for report in operator.reports())
    assert operator.ask(Close, track, False) == ""
    operator.see_all_arrive()
    assert not any(report.closed for report in operator.reports())


def test_track_is_not_closed_under_a_train_nor_where_that_cuts_one_off(operator):
    under = operator.run.trains[1].state.course.links[0].section.name
    assert "Train 1 is on" in operator.ask(Close, under)
    assert "no section or block" in operator.ask(Close, "Nowhere")
    line = section_at(operator, (28, 1))
    assert operator.run_for(600, lambda: "could no longer reach" in operator.ask(Close, line))
    assert not operator.taken


def test_a_train_that_has_waited_since_the_start_can_be_parked():
    assert operated.Operator(Rig(waiting(3, 1)), random.Random(0)).ask(Park, 1) == ""


def test_a_roaming_train_calls_at_every_station(operator):
    assert operator.ask(Roam, 1) == ""
    called, train = set(), operator.run.trains[1]
    assert operator.run_for(900, lambda: called.add(train.state.stage.call) or "Halt2" in called)
    assert operator.run_for(900, lambda: called.add(train.state.stage.call) or called >= {"Halt1", "Halt3"})


def test_a_detector_under_two_tracks_is_given_back_after_a_turn_between_them():
    assert operated.refusal_or_run(operated.generate(149)) == []


@pytest.mark.parametrize("seed", [0, 1, 2, 3, 8, 13, 14, 23, 29, pytest.param(None, marks=pytest.mark.slow)])
def test_whatever_is_asked_nothing_crashes_or_jams_and_every_journey_arrives(seed):
    cases = map(operated.generate, range(30, 100) if seed is None else [seed])
    assert [] in [operated.refusal_or_run(case) for case in cases]
