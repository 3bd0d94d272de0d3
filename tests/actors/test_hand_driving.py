"""Trains that an operator drives by hand, against the physics."""

import random

import msgspec
import pytest

from actors.journal.records import Record
from bus.messages import Close, DriveByHand, Park, Send
from tests.actors.rig import Rig
from tests.actors.test_operating import siding, with_trains
from tests.actors.test_rearranging import HandRun, lift
from tests.graphs import GraphFile
from tests.lines import line_of_halts
from tests.operated import Operator
from tests.played import PlayedRun
from track.advice.placement import place_sensors
from track.loading import load_railway
from track.planning.plan import plan_railway


class Driver(Operator):
    """Of train 1."""

    def __init__(self, railway):
        super().__init__((Rig if railway.tsim_map else PlayedRun)(railway, records={}), random.Random(0))

    @property
    def report(self):
        return self.run.trains[1].report()

    @property
    def section(self):
        return self.run.trains[1].state.course.links[-1].section.name

    def go(self, speed=None, backward=None, **legs):
        return self.ask(DriveByHand, 1, speed, backward, tuple((it, leg) for leg, it in legs.items()))

    def reach_the_end(self):
        assert self.run_for(600, lambda: self.report.idle and self.report.status == "waiting")
        return self.report.reason

    def restart(self):
        """By way of the journal's text."""
        for key, record in self.run.records.items():
            self.run.records[key] = msgspec.json.decode(msgspec.json.encode(record), type=Record)
        self.run.restart()


def lab(**changes):
    return with_trains(load_railway("lab"), **changes) if changes else load_railway("lab")


def ring_with_a_siding(*, one_way=None, **train):
    file = GraphFile()
    toe, left, right = file.switch("W1")
    file.track("Near", "Joint", toe, one_way=one_way).track("Far", left, "Joint").track("Siding", right)
    return file.train("Near", **train).equip("beams").railway()


@pytest.mark.parametrize(("leg", "platform"), [("left", "South A"), ("right", "South B")])
def test_a_train_takes_the_chosen_leg_without_a_stop_and_stands_before_the_buffer(leg, platform):
    driver = Driver(lab(stations=[(), ()], waits=[True, True]))
    assert driver.ask(Send, 2, ("North B",)) == ""
    driver.see_all_arrive()
    assert driver.go(30, **{leg: "3,11"}) == ""
    assert driver.reach_the_end() == "at a buffer: its way ends here"
    speeds = [speed for _, train, speed in driver.run.orders if train == 1]
    speeds = speeds[speeds.index(30) :]
    assert (driver.section, max(speeds)) == (platform, 30)
    assert not any(speeds[speeds.index(0) :])


def test_it_is_driven_back_and_forth_while_the_other_keeps_to_its_timetable():
    driver = Driver(lab())
    for backward, station in ((False, "South"), (True, "North"), (False, "South")):
        assert driver.go(40, backward) == ""
        driver.see_all_arrive()
        assert driver.report.station == station


def test_a_change_of_direction_waits_for_the_end_of_the_route_and_says_so():
    driver = Driver(lab())
    assert driver.run_for(100, lambda: driver.section.startswith("Middle"))
    assert driver.go(20, backward=True) == ""
    assert driver.report.reason == "on to where it can turn"
    assert driver.run_for(100, lambda: driver.report.speed < 0)


def test_after_a_restart_it_stands_until_it_is_given_a_speed_and_keeps_its_way():
    driver = Driver(lab())
    assert driver.go(20, right="3,11") == ""
    driver.run_for(10)
    driver.restart()
    driver.run.orders.clear()
    driver.run_for(60)
    assert not any(speed for _, train, speed in driver.run.orders if train == 1)
    assert (driver.report.status, driver.report.reason) == ("held", "until it is given a speed")
    assert driver.go(40) == ""
    driver.reach_the_end()
    assert driver.section == "South B"


def test_a_new_timetable_in_the_file_does_not_take_it_from_its_driver():
    driver = Driver(lab())
    assert driver.go(0) == ""
    driver.run.plan = plan_railway(lab(stations=[("North", "South"), ()]), 0.5)
    driver.restart()
    assert driver.report.hand.speed == 0


def test_a_journey_takes_it_back_even_from_a_stand():
    driver = Driver(lab())
    driver.run_for(10)
    assert driver.go(0) == driver.ask(Send, 1, ("South", "North")) == ""
    assert not driver.report.hand
    driver.see_all_arrive()


def test_its_own_ceiling_still_holds():
    driver = Driver(lab(ceiling=[15, 15]))
    assert driver.go(100) == ""
    driver.run_for(30)
    assert max(speed for _, _, speed in driver.run.orders) == 15


def test_two_drivers_who_meet_are_given_a_track_each():
    driver = Driver(lab(stations=[(), ()], waits=[True, True]))
    assert driver.go(40) == driver.ask(DriveByHand, 2, 40) == ""
    driver.see_all_arrive()
    assert [it.station for it in driver.reports()] == ["South", "North"]


def test_a_leg_that_would_jam_two_drivers_is_refused():
    driver = Driver(lab(stations=[(), ()], waits=[True, True]))
    assert driver.go(0, right="15,9", left="3,11") == ""
    legs = ("4,9", "left"), ("17,7", "right")
    assert "leaves every train a way out" in driver.ask(DriveByHand, 2, 40, None, legs)
    assert not driver.reports()[1].hand


def test_what_cannot_be_driven_is_refused_and_changes_nothing():
    driver = Driver(lab())
    assert "no switch '9,9'" in driver.go(20, left="9,9")
    assert "either left or right" in driver.go(20, left="3,11", right="3,11")
    assert "would not be a fork on its way" in driver.go(20, left="17,7")
    assert "at a buffer" in driver.go(20, backward=True)
    assert not driver.report.hand
    assert driver.ask(Park, 1) == ""
    assert "is parked" in driver.go(20)


def test_on_a_graph_it_goes_round_a_ring_until_it_is_turned_into_the_siding():
    driver = Driver(ring_with_a_siding())
    assert driver.go(300, backward=False) == ""
    assert (driver.report.hand.forks, driver.report.hand.ends) == ((("W1", "left"),), "")
    assert driver.run_for(100, lambda: driver.report.trips == 2)
    assert driver.go(right="W1") == ""
    driver.reach_the_end()
    assert driver.section == "Siding"
    assert driver.ask(Send, 1, ("Far",)) == ""
    driver.see_all_arrive()


def test_a_train_that_never_reverses_is_neither_backed_nor_let_into_a_dead_end():
    driver = Driver(ring_with_a_siding(reverses=False))
    assert "`reverses = false`" in driver.go(100, backward=True)
    assert "before Siding, from which it could not get back" in driver.go(100, right="W1")


def test_it_is_not_driven_against_one_way_track():
    assert "one-way track" in Driver(ring_with_a_siding(one_way=True)).go(100, backward=True)


def test_its_way_gives_in_to_closed_track():
    driver = Driver(lab(stations=[(), ()], waits=[True, True]))
    assert driver.go(0, right="3,11") == driver.ask(Close, "South B") == ""
    assert driver.report.hand.ends == "before closed track, South B"
    assert "closed track" in driver.go(right="3,11")
    assert driver.go(40) == ""
    assert "before closed track" in driver.reach_the_end()


def test_at_the_end_of_its_way_it_is_moved_aside_and_says_so():
    driver = Driver(lab(stations=[(), ()], waits=[True, True]))
    assert driver.go(40, right="3,11") == ""
    driver.reach_the_end()
    assert driver.ask(Send, 2, ("North", "South B")) == ""
    assert driver.run_for(900, lambda: (it := driver.reports()[1]).idle and it.journey)
    assert "moved out of another train's way" in driver.reach_the_end()


def test_a_train_in_hand_that_is_put_elsewhere_stands_there_and_can_be_driven_on():
    run = HandRun("branch-beams")
    run.tell(DriveByHand(1, 200))
    run.run(10)
    run.stop()
    run.put_anywhere(lift(run.rig, 1), random.Random(0))
    run.resume()
    run.run(5)
    assert run.trains[1].report().hand.ends == "where it has been put"
    for backward in (False, True):
        run.tell(DriveByHand(1, 200, backward))
        if run.run(60, lambda: run.trains[1].state.speed):
            return
    raise AssertionError(run.trains[1].report())


@pytest.mark.slow
def test_on_a_crowded_line_the_dispatcher_chooses_the_legs():
    driver = Driver(line_of_halts(16, 12, random.Random(0)))
    assert driver.go(40) == ""
    driver.see_all_arrive()


def test_a_train_that_is_slowed_on_real_track_takes_no_more_track_for_it():
    driver = Driver(ring_with_a_siding())
    assert driver.go(300) == ""
    assert driver.run_for(10, lambda: driver.report.speed > 100)
    authority = driver.report.authority
    assert driver.go(50) == ""
    assert driver.report.authority == authority


@pytest.mark.parametrize("backward", [None, False])
def test_a_run_of_speeds_does_not_starve_the_train_for_which_it_makes_way(backward):
    driver = Driver(place_sensors(siding(), 0.5, keep=False))
    for _ in range(60):
        assert driver.go(60, backward) == ""
        driver.run_for(5)
    assert driver.run.trips[1] >= 5


def test_a_train_that_has_made_way_is_driven_on_from_a_stand():
    driver = Driver(place_sensors(siding(), 0.5, keep=False))
    assert driver.go(60) == ""
    assert driver.run_for(300, lambda: driver.report.reason == "out of another train's way")
    assert driver.go(0) == driver.go(60) == ""
    assert driver.run_for(300, lambda: not driver.report.idle)


def test_a_speed_is_taken_beside_a_leg_that_was_chosen_before_and_has_been_passed():
    driver = Driver(lab(stations=[(), ()], waits=[True, True]))
    assert driver.go(40, right="15,9") == ""
    assert driver.run_for(100, lambda: driver.section.startswith("Middle"))
    assert driver.go(10, right="15,9") == ""
    assert driver.report.hand.speed == 10


def test_speed_0_stops_it_even_if_the_rest_is_refused():
    driver = Driver(lab())
    assert driver.go(30) == ""
    assert driver.run_for(10, lambda: driver.report.speed)
    assert "now 0 all the same" in driver.go(0, left="9,9")
    assert (driver.report.hand.speed, driver.report.speed) == (0, 0)
