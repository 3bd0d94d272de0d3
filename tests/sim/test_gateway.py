import math

import pytest

from bus.messages import Braked, Drive, Pace, Remind, Sensed, Throw, Turn
from sim.plants.simulator import SimGateway
from tests.bus.bench import LAB, SWITCH, Bench, plain


def run_to_event(bench, ticks=1000):
    for _ in range(1000):
        bench.gateway.run_ticks(bench.core, ticks)
        if events := bench.send():
            return events[0]
    raise AssertionError("nothing happened")


def run_for(bench, wall_s):
    end_s = bench.wall_s + wall_s
    while bench.wall_s < end_s:
        bench.wall_s += 0.001
        bench.send()
        bench.gateway.keep_time(bench.core, bench.wall_s)


@pytest.mark.parametrize("stride", [1, 1000])
@pytest.mark.parametrize(
    ("reaction_s", "ticks"), [(0.05, 0), (0.1, 0), (0.3, 2), (0.5, 4), (0.59, 4), (10, 99)]
)
def test_the_brake_is_counted_in_ticks_and_allows_for_the_tick_of_the_edge(reaction_s, ticks, stride):
    bench = Bench(SimGateway(LAB), reaction_s)
    bench.send(Drive(1, 1, 0))
    edge = run_to_event(bench, stride)
    assert isinstance(edge, Sensed)
    braked = run_to_event(bench, stride)
    assert isinstance(braked, Braked)
    assert braked.at == pytest.approx(edge.at + ticks / 10)
    assert bench.gateway.world.trains[1].speed < 1


def test_a_reminder_comes_on_its_tick():
    bench = Bench(SimGateway(LAB))
    bench.gateway.run_ticks(bench.core, 1)
    bench.send(Remind("a", 1, 0.2))
    assert run_to_event(bench).at == 0.3


def test_a_rolling_train_does_not_turn_and_a_standing_one_does_not_creep():
    bench = Bench(SimGateway(LAB))
    bench.send(Drive(1, 2, 0))
    bench.gateway.run_ticks(bench.core, 4)
    assert plain(bench.send(Drive(1, 0, 0), Turn(1, True))) == [("Turned", 1, False)]
    bench.gateway.run_ticks(bench.core, 4)
    assert plain(bench.send(Turn(1, True))) == [("Turned", 1, True)]
    assert bench.gateway.world.at_rest


def test_a_refused_reversal_brakes_and_is_retried():
    bench = Bench(SimGateway(LAB))
    bench.send(Drive(1, 2, 0))
    bench.gateway.run_ticks(bench.core, 4)
    bench.send(Drive(1, -2, 0))
    for _ in range(8):
        bench.gateway.run_ticks(bench.core, 1)
    assert bench.gateway.world.trains[1].speed == -2


def test_a_throw_is_confirmed_at_once():
    bench = Bench(SimGateway(LAB))
    assert plain(bench.send(Throw(SWITCH, "right"))) == [("Thrown", SWITCH, "right", True)]
    assert bench.gateway.world.switches[SWITCH] == "right"


def test_a_crash_is_an_incident_and_stops_the_other_trains():
    bench = Bench(SimGateway(LAB), reaction_s=1000)
    bench.send(Drive(1, -20, 0), Drive(2, 1, 0))
    while not bench.core.report().stopped:
        run_to_event(bench)
    assert [(it.kind, it.train) for it in bench.core.report().incidents] == [("buffer strike", 1)]
    assert bench.gateway.world.trains[2].wanted == 0


def test_rate_pause_and_step():
    bench = Bench(SimGateway(LAB, 5.0))
    run_for(bench, 1)
    assert bench.gateway.clock() == pytest.approx(5, abs=0.11)
    bench.send(Pace(rate=20.0), Pace(rate=math.nan), Pace(rate=-1.0))
    run_for(bench, 1)
    assert bench.gateway.clock() == pytest.approx(25, abs=0.21)
    ticks = bench.gateway.world.ticks
    bench.send(Pace(paused=True), Pace(step=3))
    run_for(bench, 1)
    assert bench.gateway.world.ticks == ticks + 3


def test_catching_up_does_not_use_up_the_time_to_answer():
    bench = Bench(SimGateway(LAB, 100.0), reaction_s=2)
    bench.send(Drive(1, 5, 0))
    bench.gateway.keep_time(bench.core, bench.wall_s)
    for _ in range(100):
        bench.gateway.keep_time(bench.core, bench.wall_s + 0.24)
    assert [type(event) for event in bench.send()] == [Sensed]


def test_in_lockstep_time_stands_until_the_controller_has_acknowledged():
    bench = Bench(SimGateway(LAB, None))
    bench.send(Remind("a", 1, 7.0))
    for _ in range(10):
        bench.gateway.keep_time(bench.core, 0.0)
        bench.core.advance(1000.0)
    assert (bench.gateway.clock(), bench.newest) == (7.0, 1)
    bench.send()
    bench.send()
    bench.gateway.keep_time(bench.core, 0.0)
    assert bench.gateway.clock() > 7.0
