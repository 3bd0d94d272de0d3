import re
from dataclasses import replace
from pathlib import Path

import pytest

from bus.messages import Turn
from tests.actors.rig import Rig
from tests.drawing import LEFT, RIGHT, draw, loop, remade
from tests.generated import big
from tests.track.placing import REACTION_S, WORKABLE, layout, placed, placed_layout, with_sensors
from track.advice.survey import survey
from track.errors import InputError
from track.loading import load_railway, railway_of, with_options
from track.planning.plan import plan_railway

LAB = load_railway("lab")
BARE_LAB = with_sensors(LAB, ())


def trips_in(seconds, railway, **options):
    rig = Rig(railway, **options)
    rig.assert_live(seconds)
    return sum(rig.trips)


def accepts(railway, reaction_s=REACTION_S, **options):
    try:
        plan_railway(railway, reaction_s, **options)
    except InputError:
        return False
    return True


@pytest.mark.parametrize("name", ["lab-three-trains", "lab-four-trains", "lab-five-trains"])
def test_the_lab_track_gets_at_most_24_sensors(name):
    assert len(placed_layout(name).map.sensors) <= 24


def test_the_lab_track_runs_nearly_as_fast_as_with_a_sensor_in_every_cell():
    few = placed(BARE_LAB)
    every = with_sensors(LAB, (cell for cell, tile in LAB.map.tiles.items() if tile.is_plain))
    assert len(few.map.sensors) <= 24
    assert trips_in(1200, few) >= 0.95 * trips_in(1200, every)


@pytest.mark.parametrize("speed", [None, "3"])
@pytest.mark.parametrize("budget", [None, 12])
def test_speed_is_not_bought_with_shorter_trips(speed, budget):
    rig = Rig(placed(BARE_LAB, budget=budget), speed=speed)
    gaps, obey = [], rig.obey

    def note_turns(command):
        if isinstance(command, Turn):
            gaps.append(18 * 20 - max(x for x, _ in rig.world.trains[command.train].points()))
        obey(command)

    rig.obey = note_turns
    rig.assert_live(2400)
    assert len(gaps) > 6
    assert max(gaps) <= 5 * 20


def test_existing_sensors_are_kept_unless_told_otherwise():
    useless = {(12, 3), (11, 3), (10, 3), (9, 3)}
    railway = with_sensors(LAB, useless)
    assert useless < placed(railway).map.sensors
    assert placed(railway, keep=False).map == placed(BARE_LAB).map


def test_only_the_sensors_change_and_only_plain_rails_get_one():
    before, after = layout("ladder").map, placed_layout("ladder").map
    assert replace(after, sensors=before.sensors) == before
    assert all(after.tiles[cell].is_plain for cell in after.sensors)


def test_a_larger_budget_buys_speed():
    railways = [placed(BARE_LAB, budget=budget) for budget in (4, 12, 20)]
    assert [len(railway.map.sensors) for railway in railways] == [4, 12, 20]
    four, twelve, twenty = (seconds_per(railway) for railway in railways)
    assert twelve > twenty
    assert four > twenty


def seconds_per(railway):
    """Unlike a count of trips, this gains nothing from shorter ones."""
    rig, run = Rig(railway), 0
    for _ in range(600):
        rig.run(1)
        run += sum(abs(train.speed) for train in rig.world.trains.values())
    assert not rig.crashes
    return 600 / run


@pytest.mark.parametrize("name", ["lab-five-trains", "ring", "short-loop"])
def test_too_small_a_budget_is_refused_with_the_number_that_does_work(name):
    with pytest.raises(InputError, match=r"needs \d+ sensors, and the budget is 1") as refusal:
        placed(layout(name), budget=1)
    needed = int(re.search(r"needs (\d+)", str(refusal.value))[1])
    railway = placed(layout(name), budget=needed)
    assert len(railway.map.sensors) == needed
    Rig(railway).assert_live(1200)
    with pytest.raises(InputError, match=f"needs {needed} "):
        placed(layout(name), budget=needed - 1)


def test_kept_sensors_count_towards_the_budget():
    with pytest.raises(InputError, match=r"needs 20 sensors, counting the 20 that it has.*--replace"):
        placed(LAB, budget=10)
    assert len(placed(LAB, budget=10, keep=False).map.sensors) == 10


@pytest.mark.parametrize("name", WORKABLE)
def test_the_result_leaves_nothing_missing(name):
    assert survey(placed_layout(name), REACTION_S).problems == ()


@pytest.mark.parametrize(
    "name", [pytest.param(it, marks=[pytest.mark.slow] * (it == "lab-five-trains")) for it in WORKABLE]
)
def test_the_result_also_works_at_higher_rates_and_with_any_train_parked(name):
    railway = placed_layout(name)
    count = len(railway.trains)
    parkings = [",".join("0" if i == parked else "15" for i in range(count)) for parked in range(count)]
    variants = [(railway, 2.0), (railway, 10.0), *((with_options(railway, speed=it), 0.5) for it in parkings)]
    assert accepts(railway, 2.0)
    for variant, reaction_s in variants:
        assert accepts(variant, reaction_s) or not accepts(variant, reaction_s, ideal=True)


def test_a_train_that_is_parked_for_now_gets_its_sensors_too():
    lines = [[(1, 2), (20, 2)], [(1, 6), (20, 6)]]
    railway = draw(lines, [((5, 2), 2, RIGHT), ((5, 6), 2, RIGHT)], sensors=())
    assert accepts(remade(railway, placed(with_options(railway, speed="15,0")).map))


def test_a_loop_that_only_the_short_train_fits_is_made_usable_for_it():
    lines = [[(1, 2), (50, 2)], loop(22, 2, 5)]
    railway = placed(draw(lines, [((10, 2), 8, RIGHT), ((45, 2), 1, LEFT)], sensors=()))
    Rig(railway).assert_live(1200)


def test_real_sensors_are_placed_where_their_one_edge_serves():
    real = load_railway(str(Path(__file__).parents[2] / "examples" / "lab-simulator.toml"))
    fewest = placed(BARE_LAB, budget=8).map
    assert survey(remade(real, fewest), REACTION_S).problems
    assert survey(placed(real, keep=False), REACTION_S).problems == ()


@pytest.mark.slow
def test_fifty_trains_on_the_largest_map():
    railway = placed(railway_of(big(50)))
    assert len(railway.trains) == 50
    assert len(railway.map.sensors) <= len(railway.map.tiles) / 5
    assert survey(railway, REACTION_S).problems == ()
