import random
from collections import Counter
from dataclasses import replace

import pytest

from sim.physics import Crash, Edge, Handling, Status, World
from track.formats.tsim.mapfile import parse_map
from track.grid import Side, TrainStart
from track.loading import load_railway

LAB = load_railway("lab").map


def straight(*trains, sensors=()):
    rails = [f"R {x} 1 1 HorizontalRail {'' if x in sensors else 'No'}Sensor" for x in range(1, 29)]
    ends = ["R 0 1 1 LeftStopRail NoSensor", "R 29 1 1 RightStopRail NoSensor"]
    return parse_map("\n".join(["TrainLineFile 2", "30 3", *rails, *ends, *trains, "."]))[0]


def crowded_lab(rng):
    """Trains all over the lab track, none touching another."""
    trains, taken = [], set()
    for cell in rng.sample(sorted(cell for cell, tile in LAB.tiles.items() if tile.is_plain), 8):
        start = TrainStart(
            len(trains) + 1, cell, rng.randint(1, 3), rng.choice(sorted(LAB.tiles[cell].rails[0]))
        )
        cells = {step.cell for step in LAB.cars_of(start) or ()}
        if cells and not cells & taken:
            trains.append(start)
            taken |= cells
    return replace(LAB, trains=tuple(trains))


def meddle(rng, *worlds):
    train, speed = rng.choice(list(worlds[0].trains)), rng.choice([0, rng.uniform(-40, 40)])
    switch, position = rng.choice(sorted(worlds[0].switches)), rng.choice(["left", "right"])
    assert len({(world.set_speed(train, speed), world.set_switch(switch, position)) for world in worlds}) == 1


def state(world):
    return world.ticks, [(train.speed, train.points()) for train in world.trains.values()]


def touch(one, other):
    return abs(one[0] - other[0]) < 10 and abs(one[1] - other[1]) < 10


@pytest.mark.parametrize("seed", range(10))
def test_running_many_ticks_equals_running_them_one_by_one(seed):
    rng = random.Random(seed)
    track = crowded_lab(rng)
    fast, plain = World(track), World(track)
    for _ in range(100):
        meddle(rng, fast, plain)
        end = fast.ticks + rng.randint(1, 60)
        events = fast.run(end - fast.ticks)
        assert events or fast.ticks == end
        *quiet, last = (plain.tick() for _ in range(fast.ticks - plain.ticks))
        assert not any(quiet)
        assert (last, state(plain)) == (events, state(fast))


def test_contacts_are_those_that_comparing_every_pair_of_cars_finds():
    seen = Counter()
    for seed in range(150):
        rng = random.Random(seed)
        world = World(crowded_lab(rng))
        # With one train moving, the state after a tick is the state in which it was checked.
        mover = rng.choice(list(world.trains.values()))
        direction = rng.choice([1, -1])
        world.set_speed(mover.id, direction * rng.uniform(5, 40))
        crashes = []
        while not crashes:
            crashes = [event.kind for event in world.tick() if isinstance(event, Crash)]
            points = [point for train in world.trains.values() for point in train.points()]
            leader = mover.points()[0 if direction > 0 else -1]
            if crashes in ([], ["collision"]):
                assert bool(crashes) == (sum(touch(leader, point) for point in points) > 1), seed
            x, y = switch = rng.choice(sorted(world.switches))
            status = world.set_switch(switch, rng.choice(["left", "right"]))
            assert (status is Status.OCCUPIED) == any(touch((20 * x, 20 * y), point) for point in points), (
                seed
            )
            seen.update([*crashes, status])
    assert min(seen[key] for key in ("collision", "derailment", "buffer strike", Status.OCCUPIED)) >= 5


def test_a_long_train_can_run_into_its_own_tail():
    corners = {
        (1, 1): "DownRight",
        (2, 1): "DownLeft",
        (2, 2): "UpLeft",
        (1, 3): "Vertical",
        (1, 4): "Vertical",
    }
    rails = [f"R {x} {y} 1 {rail}Rail NoSensor" for (x, y), rail in corners.items()]
    crossing = "R 1 2 2 HorizontalRail VerticalRail NoSensor"
    world = World(parse_map("\n".join(["TrainLineFile 2 5 6", *rails, crossing, "T 2 2 6 Left ."]))[0])
    world.set_speed(1, 5)
    assert world.run(1000) == [Crash(1, "collision", (2, 2))]


def test_time_costs_nothing_while_every_train_stands():
    world = World(LAB)
    assert (world.run(10**12), world.ticks, world.at_rest) == ([], 10**12, True)


def test_a_very_fast_train_misses_no_sensor():
    world = World(straight("T 1 1 1 Right", sensors=range(5, 9)), {1: Handling(acceleration=10_000)})
    world.set_speed(1, 1000)
    edges = world.tick() + world.tick()
    assert [edge.sensor[0] for edge in edges if edge.active] == [5, 6, 7, 8]


def test_a_train_that_reverses_on_a_sensor_gets_no_second_active():
    world = World(straight("T 4 1 2 Right", sensors=[5]))
    world.set_speed(1, 5)
    assert world.run(100) == [Edge(1, (5, 1), True)]
    assert world.set_speed(1, -5) is Status.STILL_MOVING
    world.set_speed(1, 0)
    assert world.run(10) == []
    assert world.set_speed(1, -5) is Status.SUCCESS
    assert world.run(100) == [Edge(1, (5, 1), False)]


def test_a_train_that_does_not_fit_keeps_its_number():
    world = World(replace(LAB, trains=(TrainStart(1, (0, 0), 1, Side.UP), LAB.trains[1])))
    assert [world.set_speed(number, 1) for number in (1, 2)] == [Status.NO_TRAIN, Status.SUCCESS]


@pytest.mark.parametrize("sign", [1, -1])
def test_handling_sets_the_real_speed_and_both_rates(sign):
    world = World(straight("T 15 1 1 Right"), {1: Handling(speed_factor=1.25, acceleration=10, braking=2.5)})
    train = world.trains[1]
    world.set_speed(1, sign * 16)
    world.run(10)
    assert train.speed == sign * 10
    world.run(20)
    assert train.speed == sign * 20
    world.set_speed(1, 0)
    world.run(40)
    assert train.speed == sign * 10


def test_a_halted_train_stops_at_once_and_can_go_on():
    world = World(straight("T 5 1 2 Right"))
    world.set_speed(1, 20)
    world.run(50)
    points = world.trains[1].points()
    world.halt(1)
    world.run(50)
    assert (world.at_rest, world.trains[1].points()) == (True, points)
    world.set_speed(1, -5)
    world.run(50)
    assert world.trains[1].points() < points
