"""Shunting, and journeys that are given while the railway runs, against the physics."""

import random
from dataclasses import replace

import pytest

from bus.messages import Send
from sim.verifier.search import Budget, explore
from tests.actors.rig import Rig
from tests.drawing import LEFT, RIGHT, draw, ring
from tests.lines import line_of_halts
from track.advice.placement import place_sensors
from track.errors import InputError
from track.planning.plan import plan_railway


def with_trains(railway, **changes):
    """Each change has a value for each train."""
    rows = zip(railway.trains, *changes.values(), strict=True)
    return replace(
        railway, trains=tuple(replace(it, **dict(zip(changes, row, strict=True))) for it, *row in rows)
    )


def siding():
    """One line, and one siding that only a train going east can enter forward."""
    railway = draw(
        [[(1, 1), (50, 1)], [(23, 1), (24, 1), (24, 3), (34, 3)]], [((6, 1), 2, RIGHT), ((44, 1), 2, LEFT)]
    )
    ends = sorted((it.pieces[0][0], it.name) for it in railway.graph.stations)
    west, east = ends[0][1], ends[-1][1]
    return with_trains(railway, stations=[(east, west), (west, east)])


def waiting(halts, trains, seed=0):
    railway = line_of_halts(halts, trains, random.Random(seed), calls=2)
    return with_trains(railway, stations=[()] * trains, waits=[True] * trains)


def send(rig, train, *places, repeat=False):
    """Returns the refusal, which is empty if the journey is taken."""
    ticket = f"{rig.world.ticks} {places}"
    rig.tell(Send(train, places, repeat, ticket))
    report = rig.trains[train].report()
    assert report.answered == ticket
    return report.refusal


def arrive(rig, train, seconds=600):
    ticket = rig.trains[train].report().answered
    assert rig.run(seconds, until=lambda: (it := rig.trains[train].report()).idle and it.journey == ticket)
    return rig.trains[train].report().station


def test_two_trains_pass_by_way_of_a_siding_also_through_restarts():
    rig = Rig(place_sensors(siding(), 0.5, keep=False), records={}, late_ticks=5, seed=1)
    assert "moved aside" in str(rig.plan.notes[-1])
    for _ in range(12):
        rig.run(23)
        rig.restart()
    rig.assert_live(900)


def test_trains_that_never_reverse_are_not_pushed_into_it():
    with pytest.raises(InputError):
        plan_railway(with_trains(siding(), reverses=[False, False]), 0.5)


def test_two_trains_follow_each_other_round_a_small_ring():
    railway = draw([ring(1, 1, 6, 4)], [((4, 1), 2, RIGHT), ((3, 4), 2, LEFT)])
    Rig(place_sensors(railway, 0.5), late_ticks=5, seed=1).assert_live(300)


def test_a_train_with_no_stations_stands_until_it_is_sent_and_then_stays_there():
    rig = Rig(waiting(4, 1))
    rig.run(60)
    assert not any(speed for _, _, speed in rig.orders)
    for places in (["Halt4", "Halt1"], ["Halt1"], ["Halt3"]):
        assert send(rig, 1, *places) == ""
        assert arrive(rig, 1) == places[-1]
    trips = rig.trips
    rig.run(200)
    assert (rig.trips, rig.trains[1].report().station) == (trips, "Halt3")


def test_a_block_can_be_named_and_an_unknown_place_is_refused_with_a_guess():
    rig = Rig(waiting(3, 1))
    assert "Did you mean 'Halt" in send(rig, 1, "Hlat2")
    section = rig.plan.graph.link_at[next(it for it in rig.plan.graph.link_at if it.piece == (58, 3))].section
    assert send(rig, 1, section.name) == ""
    arrive(rig, 1)
    assert rig.trains[1].state.course.links[-1].section is section


def test_idle_trains_that_fill_a_station_are_moved_aside():
    rig = Rig(waiting(4, 3))
    for train, place in ((1, "Halt1"), (2, "Halt2"), (3, "Halt2"), (1, "Halt4")):
        assert send(rig, train, place) == ""
        assert arrive(rig, train) == place
    assert (rig.crashes, rig.refused) == ([], [])


def test_a_train_stops_at_the_next_station_or_repeats_a_journey():
    rig = Rig(line_of_halts(4, 2, random.Random(0)))
    rig.run(20)
    assert send(rig, 1) == ""
    assert arrive(rig, 1, 60)
    assert send(rig, 1, "Halt1", "Halt3", repeat=True) == ""
    rig.assert_live(600)


def test_a_parked_train_is_not_sent():
    railway = with_trains(line_of_halts(4, 2, random.Random(0)), ceiling=[0, None])
    assert "parked" in send(Rig(railway), 1, "Halt1")


def test_after_a_restart_a_train_works_the_timetable_that_the_file_has_now():
    railway = line_of_halts(4, 1, random.Random(0), timetables=[("Halt1", "Halt2")])
    rig, called = Rig(railway, records={}), set()
    rig.run(100)
    rig.plan = plan_railway(with_trains(railway, stations=[("Halt3", "Halt4")]), 0.5)
    for seconds in (0, 60):
        rig.restart()
        rig.run(seconds)
    rig.run(300, until=lambda: rig.trains[1].state.stage.call and called.add(rig.trains[1].state.stage.call))
    assert called == {"Halt3", "Halt4"}


LAYOUTS = {
    "idle": lambda seed: waiting(4, 4, seed),
    "busy": lambda seed: line_of_halts(5, 6, random.Random(seed)),
    "siding": lambda _: siding(),
}


@pytest.mark.parametrize("seed", [0, *(pytest.param(it, marks=pytest.mark.slow) for it in range(1, 8))])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_whatever_is_asked_and_whenever_every_journey_that_is_taken_arrives(layout, seed):
    dice = random.Random(seed)
    rig, tickets = Rig(LAYOUTS[layout](seed), records={}, late_ticks=5, seed=seed), {}
    stations = [station.name for station in rig.plan.stations]
    for _ in range(12):
        train = dice.choice(list(rig.trains))
        if not send(rig, train, *dice.sample(stations, dice.randint(0, 2))):
            tickets[train] = rig.trains[train].report().answered
        rig.run(dice.choice((0, 3, 30)))
        if dice.random() < 0.4:
            rig.restart()

    def have_arrived():
        reports = (rig.trains[train].report() for train in tickets)
        return all(it.idle and it.journey == tickets[it.train] for it in reports)

    assert tickets
    assert rig.run(3000, until=have_arrived), [it.report() for it in rig.trains.values()]
    assert (rig.crashes, rig.refused) == ([], [])


@pytest.mark.slow
def test_every_state_of_two_trains_that_pass_by_way_of_a_siding_is_safe_and_live():
    result = explore(plan_railway(place_sensors(siding(), 0.5, keep=False), 0.5), Budget())
    assert not result.finding
    assert not result.shortfall


@pytest.mark.slow
def test_in_every_state_a_train_gets_past_an_idle_one():
    railway = with_trains(waiting(3, 2), stations=[("Halt1", "Halt3"), ()], waits=[False, True])
    result = explore(plan_railway(place_sensors(railway, 0.5, keep=False), 0.5), Budget())
    assert not result.finding
    assert not result.shortfall
