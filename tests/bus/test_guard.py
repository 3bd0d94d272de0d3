"""The emergency stop, the timers, debouncing and switches."""

import math

import pytest

from bus.kit import Gateway, SwitchTiming
from bus.messages import Drive, EmergencyStop, Remind, Resume, Throw, Turn
from bus.wire.channel import BACKLOG
from tests.bus.bench import OTHER_SENSOR, SENSOR, SWITCH, Bench, Dummy, plain


class HardOfHearing(Dummy):
    def emergency_stop(self):
        self.calls.append("stop")

    def resume(self):
        self.calls.append("resume")


def faults(events):
    return [event[3] for event in plain(events) if event[:2] == ("Incident", "fault")]


def test_a_new_gateway_stops_trains_that_an_earlier_one_left_running():
    assert Bench().gateway.speeds == {1: 0, 2: 0}


def test_the_emergency_stop_repeats_until_it_is_confirmed():
    bench = Bench(HardOfHearing())
    bench.send(EmergencyStop())
    for _ in range(3):
        bench.wait(0.25)
    assert bench.gateway.calls.count("stop") == 4
    assert not bench.core.report().stop_confirmed
    bench.gateway.report_stopped()
    bench.wait(5)
    assert bench.gateway.calls.count("stop") == 4
    assert bench.core.report().stop_confirmed


def test_the_stop_latches_and_resume_asks_for_fresh_orders():
    bench = Bench()
    bench.send(Drive(1, 10, 0), EmergencyStop())
    edge = bench.edge(1)
    bench.send(Drive(1, 10, edge))
    assert bench.gateway.speeds[1] == 0
    assert plain(bench.send(Resume(), Drive(1, 10, edge))) == [("Braked", 1), ("Braked", 2)]
    assert bench.gateway.speeds[1] == 0
    bench.send(Drive(1, 10, bench.newest))
    assert bench.gateway.speeds[1] == 10
    assert bench.send(Resume()) == []


def test_speeds_are_zero_before_the_power_returns():
    bench = Bench(HardOfHearing())
    bench.send(Drive(1, 10, 0), EmergencyStop(), Resume())
    assert bench.gateway.calls[-4:] == ["stop", ("speed", 1, 0), ("speed", 2, 0), "resume"]


def test_a_lasting_fault_is_told_once_for_each_stop():
    bench = Bench()
    for command in (Drive(1, 10, 0), Resume()):
        bench.send(command)
        for _ in range(3):
            bench.gateway.report_fault("Short circuit.")
        assert faults(bench.send()) == ["Short circuit."]
        assert bench.core.report().stopped
        assert bench.gateway.speeds[1] == 0


def test_a_hook_that_raises_is_a_fault():
    class Broken(Dummy):
        def set_switch(self, switch, position):
            raise OSError("no cable")

    bench = Bench(Broken())
    (fault,) = faults(bench.send(Drive(1, 10, 0), Throw(SWITCH, "right")))
    assert "no cable" in fault
    assert bench.gateway.speeds[1] == 0
    assert bench.wait(10) == []


@pytest.mark.parametrize(("sensor", "train"), [((0, 0), 1), (SENSOR, 9)])
def test_an_edge_that_does_not_fit_the_map_is_a_fault(sensor, train):
    bench = Bench()
    bench.gateway.report_sensor(sensor, True, train)
    assert len(faults(bench.send())) == 1


@pytest.mark.parametrize("taken_at_once", [True, False])
def test_the_backlog_is_bounded_and_losing_an_edge_is_a_fault(taken_at_once):
    bench = Bench()
    for index in range(2 * BACKLOG):
        bench.gateway.report_sensor(SENSOR, index % 2 == 0, 1)
        if taken_at_once:
            bench.core.take_reports()
    assert len(faults(bench.send())) == 1
    assert bench.newest == BACKLOG + 3, "the fault, and each train's forced stop"


def test_a_reminder_replaces_its_owners_last():
    bench = Bench()
    bench.send(Remind("a", 1, 1.0), Remind("b", 1, 2.0), Remind("a", 2, 3.0))
    assert bench.wait(1.9) == []
    assert plain(bench.wait(0.2)) == [("Reminded", "b", 1)]
    assert plain(bench.wait(1)) == [("Reminded", "a", 2)]
    assert bench.core.guard.due_s == math.inf


def test_a_dropout_between_wagons_is_not_reported():
    bench = Bench()
    for active in (False, True, True, False, True, False):
        bench.gateway.report_sensor(SENSOR, active)
        bench.gateway.now += 0.05
    assert plain(bench.send()) == [("Sensed", SENSOR, True, None)]
    bench.send(Drive(1, 0, bench.newest))
    assert bench.wait(0.44) == []
    assert plain(bench.wait(0.02)) == [("Sensed", SENSOR, False, None)]


def test_sensors_that_are_active_at_the_start_are_in_the_hello_and_give_no_edge():
    class Occupied(Dummy):
        def active_sensors(self):
            return frozenset([SENSOR])

    bench = Bench(Occupied())
    bench.gateway.report_sensor(SENSOR, True)
    assert bench.send() == []
    bench.core.end.unlink()
    assert bench.core.outgoing(1).active == (SENSOR,)


@pytest.mark.parametrize("first_state", [None, False, True])
def test_a_first_report_that_comes_as_a_train_leaves_gives_one_warning(first_state, caplog):
    bench = Bench()
    if first_state is not None:
        for sensor in (SENSOR, OTHER_SENSOR):
            bench.gateway.report_sensor(sensor, first_state)
    bench.send()
    bench.send(Drive(1, 10, bench.newest))
    for sensor in (SENSOR, OTHER_SENSOR):
        bench.gateway.report_sensor(sensor, False)
    edges = [it for it in plain(bench.wait(0.6)) if it[0] == "Sensed"]
    assert len(edges) == (2 if first_state else 0)
    assert caplog.text.count("reported clear, but never active") == (first_state is None)


def test_a_hook_that_fails_or_is_missing_is_named():
    class Faulty(Dummy):
        set_switch = Gateway.set_switch

        def turn(self, train, backward):
            raise KeyError(train)

    missing, failed = faults(Bench(Faulty()).send(Throw(SWITCH, "right"), Turn(1, True)))
    assert "It has no method set_switch." in missing
    assert "KeyError: 1 (test_guard.py:" in failed


def test_a_switch_without_feedback_is_set_after_its_travel_time():
    bench = Bench()
    assert bench.send(Throw(SWITCH, "right")) + bench.wait(0.49) == []
    assert plain(bench.wait(0.02)) == [("Thrown", SWITCH, "right", True)]


def test_a_throw_of_plain_track_fails():
    assert plain(Bench().send(Throw(SENSOR, "left"))) == [("Thrown", SENSOR, "left", False)]


def test_an_overtaken_throw_fails():
    bench = Bench()
    bench.send(Throw(SWITCH, "right"), Throw(SWITCH, "left"))
    bench.wait(1)
    assert plain(bench.events) == [("Thrown", SWITCH, "right", False), ("Thrown", SWITCH, "left", True)]


def test_a_throw_that_the_stop_interrupts_is_done_again_after_it():
    bench = Bench()
    bench.send(Throw(SWITCH, "right"), EmergencyStop(), Throw((15, 9), "left"))
    assert bench.wait(10) == []
    bench.send(Resume())
    assert [call[1] for call in bench.gateway.calls if call[0] == "switch"] == [SWITCH, SWITCH, (15, 9)]
    assert plain(bench.wait(1)) == [("Thrown", SWITCH, "right", True), ("Thrown", (15, 9), "left", True)]


@pytest.fixture
def wired():
    """The switch has feedback, lies left, and has been told to go right."""
    bench = Bench()
    bench.gateway.timing = SwitchTiming(0.5, feedback=True, timeout_s=2)
    bench.gateway.report_switch(SWITCH, "left")
    bench.send(Throw(SWITCH, "right"))
    return bench


def test_a_switch_that_does_not_confirm_times_out(wired):
    wired.gateway.report_switch(SWITCH, None)
    assert wired.wait(1) + wired.wait(1.4) == []
    assert plain(wired.wait(0.2)) == [("Thrown", SWITCH, "right", False)]


def test_feedback_confirms_a_throw_and_also_one_that_changes_nothing(wired):
    wired.gateway.report_switch(SWITCH, "right")
    assert plain(wired.send()) == [("Thrown", SWITCH, "right", True)]
    wired.send(Throw(SWITCH, "right"))
    assert plain(wired.wait(0.5)) == [("Thrown", SWITCH, "right", True)]


def test_a_switch_that_moves_by_itself_keeps_the_trains_stopped_until_it_is_back(wired):
    wired.gateway.report_switch(SWITCH, "right")
    wired.gateway.report_switch(SWITCH, "left")
    assert len(faults(wired.send())) == 1
    assert len(faults(wired.send(Resume()))) == 1
    wired.gateway.report_switch(SWITCH, "right")
    wired.send(Resume())
    assert not wired.core.report().stopped


@pytest.mark.parametrize("feedback", [False, True])
def test_neither_a_yes_nor_the_travel_time_outranks_feedback_that_disagrees(feedback):
    bench = Bench()
    bench.gateway.timing = SwitchTiming(0.5, feedback, timeout_s=2)
    bench.send(Throw(SWITCH, "right"))
    bench.gateway.report_switch(SWITCH, "left")
    bench.gateway.report_throw(SWITCH, "right", done=True)
    assert plain(bench.wait(1) + bench.wait(2)) == [("Thrown", SWITCH, "right", False)]


def test_a_switch_that_goes_astray_while_it_is_set_again_is_not_moved(wired):
    wired.gateway.report_switch(SWITCH, "right")
    wired.send(EmergencyStop(), Throw(SWITCH, "right"))
    wired.gateway.report_switch(SWITCH, "left")
    assert len(faults(wired.send())) == 1
    wired.gateway.calls.clear()
    assert len(faults(wired.send(Resume()))) == 1
    assert not [call for call in wired.gateway.calls if call[0] == "switch"]
