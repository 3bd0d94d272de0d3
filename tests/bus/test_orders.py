"""Silence means stop."""

import pytest

from bus.messages import Dismiss, Drive, Turn
from bus.wire.channel import SILENCE_S
from bus.wire.frames import Rejoin
from tests.bus.bench import OTHER_SENSOR, SENSOR, Bench, Dummy, plain


@pytest.fixture
def bench():
    """Both trains run at 10, and an edge may stay unanswered for 0.6 s."""
    bench = Bench(reaction_s=1.0)
    bench.send(Drive(1, 10, 0), Drive(2, 10, 0))
    assert bench.gateway.speeds == {1: 10, 2: 10}
    return bench


def test_an_unanswered_edge_brakes_its_train_with_time_to_spare(bench):
    bench.edge(1)
    assert bench.wait(0.59) == []
    assert plain(bench.wait(0.02)) == [("Braked", 1)]
    assert bench.gateway.speeds == {1: 0, 2: 10}
    assert bench.core.report().forced_stops == 1


def test_the_countdown_runs_from_the_edge_and_not_from_when_the_kit_got_to_it(bench):
    bench.gateway.report_sensor(SENSOR, True, 1)
    bench.wait(0.61)
    assert bench.gateway.speeds[1] == 0


def test_an_answer_in_time_keeps_the_train_going(bench):
    bench.send(Drive(1, 10, bench.edge(1)))
    assert bench.wait(100) == []
    assert bench.gateway.speeds[1] == 10


def test_another_trains_order_is_no_answer(bench):
    bench.send(Drive(2, 10, bench.edge(1)))
    assert plain(bench.wait(1)) == [("Braked", 1)]


def test_a_second_edge_does_not_put_off_the_brake(bench):
    bench.edge(1)
    bench.wait(0.5)
    bench.edge(1, OTHER_SENSOR)
    assert plain(bench.wait(0.11)) == [("Braked", 1)]


@pytest.mark.parametrize(("ordered", "obeyed"), [(20, 10), (4, 4), (-4, 0)])
def test_a_stale_order_can_only_slow_the_train_and_answers_nothing(bench, ordered, obeyed):
    bench.send(Drive(1, ordered, bench.edge(1) - 1))
    assert bench.gateway.speeds[1] == obeyed
    assert plain(bench.wait(1)) == [("Braked", 1)]


def test_an_edge_that_is_still_queued_makes_an_order_stale(bench):
    bench.gateway.report_sensor(SENSOR, True, 1)
    bench.send(Drive(1, 20, 0))
    assert bench.gateway.speeds[1] == 10


def test_only_an_order_that_has_seen_the_brake_lifts_it(bench):
    edge = bench.edge(1)
    (braked,) = bench.wait(1)
    bench.send(Drive(1, 10, edge))
    assert bench.gateway.speeds[1] == 0
    bench.send(Drive(1, 10, braked.number))
    assert bench.gateway.speeds[1] == 10


@pytest.mark.parametrize("order", [Drive(1, 30, after=99), Drive(7, 30, after=0), Turn(7, True)])
def test_an_order_for_an_unknown_event_or_train_is_ignored(bench, order):
    assert bench.send(order) == []
    assert bench.gateway.speeds == {1: 10, 2: 10}


def test_an_unanswered_anonymous_edge_brakes_every_train(bench):
    bench.edge(None)
    assert plain(bench.wait(1)) == [("Braked", 1), ("Braked", 2)]
    assert bench.gateway.speeds == {1: 0, 2: 0}


@pytest.mark.parametrize("answer", [Dismiss, lambda edge: Drive(1, 10, edge)])
def test_an_anonymous_edge_holds_back_a_raise_until_it_proves_to_be_anothers(bench, answer):
    edge = bench.edge(None)
    bench.send(Drive(2, 20, edge - 1))
    assert bench.gateway.speeds[2] == 10
    bench.send(answer(edge))
    assert bench.wait(5) == []
    assert bench.gateway.speeds == {1: 10, 2: 20}


def test_a_held_back_raise_is_dropped_if_the_edge_was_the_trains_own(bench):
    edge = bench.edge(None)
    bench.send(Drive(2, 20, edge - 1), Drive(2, 5, edge), Drive(2, 20, edge - 1))
    assert ("speed", 2, 20) not in bench.gateway.calls
    assert bench.gateway.speeds[2] == 5


def test_each_anonymous_edge_needs_its_own_answer(bench):
    bench.edge(None)
    bench.send(Drive(1, 10, bench.edge(None, OTHER_SENSOR)))
    bench.wait(1)
    assert bench.gateway.speeds == {1: 0, 2: 0}


def test_a_named_edge_cannot_be_dismissed(bench):
    bench.send(Dismiss(bench.edge(1)))
    assert plain(bench.wait(1)) == [("Braked", 1)]


def test_silence_stops_every_train(bench):
    bench.core.advance(bench.wall_s + SILENCE_S - 0.01)
    assert bench.gateway.speeds == {1: 10, 2: 10}
    bench.core.advance(bench.wall_s + SILENCE_S)
    assert bench.gateway.speeds == {1: 0, 2: 0}


def test_after_a_break_only_orders_that_have_seen_everything_move_a_train(bench):
    bench.core.receive(Rejoin("first"), bench.wall_s)
    assert bench.gateway.speeds == {1: 0, 2: 0}
    before_the_edge = bench.newest
    bench.gateway.report_sensor(SENSOR, True, 1)
    assert plain(bench.link("second"))[-3:] == [("Sensed", SENSOR, True, 1), ("Braked", 1), ("Braked", 2)]
    bench.send(Drive(1, 10, before_the_edge), Drive(2, 10, bench.newest))
    assert bench.gateway.speeds == {1: 0, 2: 10}


def test_a_late_line_brakes_without_latching(bench):
    bench.gateway.report_late()
    bench.send()
    assert bench.gateway.speeds == {1: 0, 2: 0}
    bench.send(Drive(1, 10, bench.newest))
    assert bench.gateway.speeds[1] == 10


class SlowToTurn(Dummy):
    def turn(self, train, backward):
        self.calls.append(("turn", train, backward))


def test_a_turn_to_the_same_direction_does_nothing_and_a_driven_train_does_not_turn(bench):
    calls = list(bench.gateway.calls)
    assert plain(bench.send(Turn(1, False), Turn(2, True))) == [("Turned", 1, True), ("Turned", 2, False)]
    assert bench.gateway.calls == calls
    assert plain(bench.wait(1)) == [("Braked", 1), ("Braked", 2)]


@pytest.mark.parametrize("done", [True, False])
def test_a_train_stands_while_it_is_being_turned(done):
    bench = Bench(SlowToTurn())
    bench.send(Turn(1, True), Turn(1, True), Drive(1, 10, 0))
    assert bench.gateway.speeds[1] == 0
    bench.gateway.report_turn(1, done=done)
    assert plain(bench.send()) == [("Turned", 1, done)]
    bench.send(Turn(1, True))
    assert bench.gateway.calls.count(("turn", 1, True)) == (1 if done else 2)


def test_an_order_with_an_end_is_braked_early_enough_for_a_hold_up(bench):
    bench.send(Drive(1, 12, 0, until=5.0))
    assert bench.wait(4.59) == []
    assert plain(bench.wait(0.02)) == [("Braked", 1)]
    assert bench.gateway.speeds == {1: 0, 2: 10}


def test_a_newer_order_replaces_the_end(bench):
    bench.send(Drive(1, 12, 0, until=5.0), Drive(2, 12, 0, until=5.0))
    bench.send(Drive(1, 12, 0, until=9.0), Drive(2, 12, 0))
    assert bench.wait(8) == []
    assert plain(bench.wait(1)) == [("Braked", 1)]


@pytest.mark.parametrize("until", [-1.0, float("nan")])
def test_an_end_that_has_passed_or_is_no_time_brakes_at_once(bench, until):
    assert plain(bench.send(Drive(1, 12, 0, until=until))) == [("Braked", 1)]
