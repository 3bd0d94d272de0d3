"""The five built-in designs for the lab track."""

import random
from dataclasses import replace

import pytest

from bus.messages import Hold, SetCeiling
from tests.actors.rig import Rig
from tests.drawing import DOWN, LEFT, RIGHT, UP, lab_with, remade
from track.advice.survey import survey
from track.errors import InputError
from track.loading import load_railway
from track.planning.plan import plan_railway

NINE = {"North A", "North B", "Crossing", "East", "Middle A", "Middle B", "West", "South A", "South B"}
SPARE_TRACKS = {
    "lab-nine": set(),
    "lab-crawl": set(),
    "lab-six": {"North B", "Middle B", "South B"},
    "lab-caution": {"North A", "Middle B", "South B"},
    "lab-main-route": {"North B", "Middle B", "South A"},
}
DESIGNS = list(SPARE_TRACKS)
SIX_LOCKS = [name for name in DESIGNS if SPARE_TRACKS[name]]
TRACK_AT = {(12, 3): "North A", (12, 5): "North B", (10, 9): "Middle A", (10, 10): "Middle B"}
TRACK_AT |= {(10, 11): "South A", (10, 13): "South B"}


def starting(name, *trains):
    design, other = load_railway(name), lab_with(*trains)
    return replace(remade(design, replace(design.map, trains=other.map.trains)), trains=other.trains)


def cells_of(rig, train):
    return {cell for cell, _ in rig.world.trains[train].cars}


def run_until(rig, condition, seconds=600):
    """Looks after every tick."""
    for _ in range(seconds * 10):
        if condition():
            return
        rig.run(0.1)
    pytest.fail(f"It never happened: {[train.report() for train in rig.trains.values()]}")


def hold_on(rig, train, cell):
    run_until(rig, lambda: cell in cells_of(rig, train))
    rig.tell(Hold(train, True))


@pytest.mark.parametrize("name", DESIGNS)
def test_its_sections_sensors_and_stations(name):
    findings = survey(load_railway(name), 0.5)
    assert findings.problems == ()
    assert {section.name for section in findings.sections} == NINE - SPARE_TRACKS[name]
    assert {section.name for section in findings.spare_tracks} == SPARE_TRACKS[name]
    assert len(findings.sensors) == (18 if name == "lab-caution" else 20)
    assert [station.name for station in findings.stations] == ["North", "South"]


@pytest.mark.parametrize("name", DESIGNS)
def test_both_trains_reach_its_top_speed_in_the_physics(name):
    rig, fastest = Rig(name), [0, 0]
    for _ in range(300):
        rig.run(1)
        fastest = [max(fastest[i], abs(rig.world.trains[i + 1].speed)) for i in (0, 1)]
    assert fastest == [22 if name == "lab-caution" else 15] * 2


@pytest.mark.parametrize("name", DESIGNS)
@pytest.mark.sweep
def test_at_pairs_of_speeds(name):
    for speed in ["15,15", "15,10", "15,5", "5,15", "5,5", "10,10", "15,1", "10,15", "15,0", "20,20", "0,15"]:
        Rig(name, speed=speed, late_ticks=5, seed=1).assert_live(3600 if speed == "15,1" else 1200)


@pytest.mark.parametrize(("name", "dwell_s"), [("lab-nine", 1.5), ("lab-crawl", 2)])
def test_how_long_a_train_stands(name, dwell_s):
    rig = Rig(name, speed="15,0")
    train = rig.world.trains[1]
    run_until(rig, lambda: rig.trips[0] and not train.speed)
    at_rest_s = rig.world.seconds
    run_until(rig, lambda: train.speed)
    assert dwell_s <= rig.world.seconds - at_rest_s <= dwell_s + 0.5


@pytest.mark.parametrize("name", DESIGNS)
def test_a_lone_train_keeps_to_the_default_tracks(name):
    rig, passed = Rig(starting(name, ((10, 10), 2, LEFT)), speed="15"), set()
    rig.run(10_000, until=lambda: rig.trips == [1])
    run_until(rig, lambda: cells_of(rig, 1) & {(2, 9)})
    for _ in range(400):
        rig.run(1)
        passed |= {TRACK_AT[cell] for cell in cells_of(rig, 1) & TRACK_AT.keys()}
    assert passed == set(TRACK_AT.values()) - (SPARE_TRACKS[name] or SPARE_TRACKS["lab-six"])


@pytest.mark.parametrize("name", SIX_LOCKS)
def test_six_locks_are_refused_for_three_trains(name):
    three = [((15, 3), 2, LEFT), ((15, 11), 2, LEFT), ((15, 5), 2, LEFT)]
    plan_railway(starting("lab-nine", *three), 0.5)
    with pytest.raises(InputError, match="with 3 trains, two could take the same spare track"):
        plan_railway(starting(name, *three), 0.5)


@pytest.mark.parametrize("name", SIX_LOCKS)
@pytest.mark.parametrize(
    "trains",
    [
        [((15, 5), 2, LEFT), ((15, 13), 2, LEFT)],
        [((15, 3), 2, LEFT), ((15, 5), 2, LEFT)],
        [((10, 9), 2, RIGHT), ((10, 10), 2, LEFT)],
        [((19, 8), 2, DOWN), ((1, 10), 2, UP)],
        [((8, 7), 2, RIGHT), ((4, 9), 2, RIGHT)],
    ],
)
@pytest.mark.sweep
def test_six_locks_from_unusual_starts_at_very_low_and_high_speeds(name, trains):
    for speed in ("1,60", "60,2"):
        Rig(starting(name, *trains), speed=speed).assert_live(2600 if speed == "1,60" else 1500)


def test_lab_crawl_pulls_away_at_speed_1_until_it_is_off_its_sensor():
    rig = Rig("lab-crawl")
    hold_on(rig, 2, (1, 10))
    rig.run(120)
    train, sensors = rig.world.trains[1], rig.plan.railway.map.sensors
    (stood_on,) = cells_of(rig, 1) & sensors
    assert train.speed == 0
    rig.tell(Hold(2, False))
    run_until(rig, lambda: train.speed)
    speeds = set()
    run_until(rig, lambda: speeds.add(train.speed) or stood_on not in cells_of(rig, 1))
    assert max(speeds) == 1
    run_until(rig, lambda: train.speed == 15, seconds=5)


def test_lab_caution_slows_to_5_and_stops_only_if_the_section_is_still_held():
    def slow_orders(late_s):
        """On train 1's way to West, through which train 2 comes after setting off late."""
        rig = Rig(starting("lab-caution", ((15, 5), 2, LEFT), ((15, 11), 2, LEFT)), speed="22")
        rig.tell(Hold(2, True))
        rig.run(late_s)
        rig.tell(Hold(2, False))
        run_until(rig, lambda: (2, 9) in cells_of(rig, 1))
        return tuple(dict.fromkeys(speed for _, train, speed in rig.orders if train == 1 and speed <= 5))

    assert list(dict.fromkeys(map(slow_orders, range(0, 20, 2)))) == [(), (5,), (5, 0)]


@pytest.mark.parametrize("fast", [1, 2])
def test_lab_caution_with_a_new_speed_at_each_station_for_40_minutes(fast):
    other, speeds = 3 - fast, random.Random(fast).sample(range(1, 23), 22)
    rig = Rig("lab-caution", late_ticks=5, seed=fast)
    for trips, speed in enumerate(speeds):
        rig.tell(SetCeiling(other, speed))
        assert rig.run(1500, until=lambda trips=trips: rig.trips[other - 1] > trips)
    assert rig.world.seconds > 40 * 60
    assert rig.trips[fast - 1] >= len(speeds)
    assert not rig.crashes + rig.refused


@pytest.mark.parametrize(
    ("name", "speed", "track"),
    [
        ("lab-main-route", "15,15", "Middle A"),
        ("lab-main-route", "8,15", "Middle B"),
        ("lab-six", "15,15", "Middle B"),
    ],
)
def test_only_lab_main_route_follows_and_only_if_it_is_no_faster(name, speed, track):
    rig = Rig(starting(name, ((14, 7), 2, RIGHT), ((14, 8), 2, RIGHT)), speed=speed)
    run_until(rig, lambda: cells_of(rig, 2) & {(10, 9), (10, 10)})
    assert {TRACK_AT.get(cell) for cell in cells_of(rig, 2)} == {track, None}
