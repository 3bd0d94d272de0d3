import random

import pytest

from bus.messages import Dismiss, Drive, Reminded
from bus.wire.channel import BACKLOG, BacklogError, ControllerEnd, PlantEnd
from bus.wire.frames import Hello, Rejoin, Welcome
from tests.bus.bench import Bench


@pytest.mark.parametrize("seed", range(20))
def test_lost_repeated_and_late_frames_change_nothing(seed):
    chance = random.Random(seed)
    plant, hello = PlantEnd("e"), Hello("e", 1, "layout", "test")
    controller = ControllerEnd(hello, "s", 1.0, 0.0)
    plant.welcome(controller.welcome(hello, 0.0), 0.0)
    to_plant, to_controller, events, commands = [], [], [], []

    def arrivals(flying, frame, stormy):
        flying += [frame] * (chance.choice([0, 0, 1, 1, 3]) if stormy else 1)
        chance.shuffle(flying)
        return [flying.pop() for _ in range(chance.randint(0, len(flying)) if stormy else len(flying))]

    for step in range(1, 204):
        if stormy := step <= 200:
            plant.post(Reminded("x", step, number=step))
            controller.post(Dismiss(step))
        for frame in arrivals(to_controller, plant.events(), stormy):
            events += controller.receive(frame, step)
        controller.settle(len(events))
        for frame in arrivals(to_plant, controller.outgoing(step), stormy):
            commands += plant.receive(frame, step)

    assert [it.ticket for it in events] == [it.event for it in commands] == list(range(1, 201))
    assert (plant.settled, plant.events().events, controller.outgoing(999).commands) == (200, (), ())


def test_a_restarted_controller_gets_the_events_that_were_not_settled():
    bench = Bench()
    first, second = bench.edge(1), bench.edge(2)
    bench.end.settle(first)
    bench.send()
    bench.core.receive(Rejoin("first"), 0.0)
    assert bench.link("second")[0].number == second


def test_frames_of_an_earlier_controller_are_ignored():
    bench = Bench()
    old = bench.end
    bench.core.receive(Rejoin("first"), 0.0)
    bench.core.receive(Welcome("epoch", 1, "first", 1.0), 0.0)
    assert not bench.core.end.linked
    bench.link("second")
    old.post(Drive(1, 10, bench.newest))
    for frame in (old.outgoing(0.0), Rejoin("first"), Welcome("epoch", 2, "first", 1.0)):
        bench.core.receive(frame, 0.0)
    assert bench.core.end.is_in("second")
    assert bench.gateway.speeds[1] == 0


def test_commands_for_an_absent_plant_are_bounded():
    end = ControllerEnd(Hello("e", 1, "layout", "test"), "s", 1.0, 0.0)
    for _ in range(BACKLOG):
        end.post(Dismiss(1))
    with pytest.raises(BacklogError):
        end.post(Dismiss(1))
