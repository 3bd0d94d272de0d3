import pytest

from tests.wired import example
from track.errors import InputError
from track.formats.tsim.mapfile import parse_map
from track.loading import built_in_names, load_railway, railway_of, with_options


def ceilings(railway, speed):
    return {train.id: train.ceiling for train in with_options(railway, speed=speed).trains}


@pytest.mark.parametrize("name", built_in_names())
def test_every_built_in_loads_without_a_note(name):
    railway = load_railway(name)
    assert (railway.source, railway.notes) == (name, ())
    assert railway.trains


def test_an_unknown_name_suggests_the_nearest():
    with pytest.raises(InputError, match=r"Did you mean lab\?"):
        load_railway("labb")


def test_one_speed_serves_all_trains():
    assert ceilings(load_railway("lab"), "15") == {1: 15, 2: 15}
    assert ceilings(load_railway("lab"), "15, 0") == {1: 15, 2: 0}


def test_speeds_may_count_a_train_that_does_not_fit_or_leave_it_out():
    rails = " ".join(f"R {x} 0 1 HorizontalRail NoSensor" for x in range(3))
    railway = railway_of(parse_map(f"TrainLineFile 2 3 2 {rails} T 0 0 1 Left T 0 1 1 Left T 2 0 1 Left")[0])
    assert ceilings(railway, "5,7") == ceilings(railway, "5,6,7") == {1: 5, 3: 7}


def test_a_speed_table_bounds_the_option():
    assert ceilings(example("dccex"), "100,0") == {1: 30, 2: 0}
    with pytest.raises(InputError, match="no step as slow as 1"):
        ceilings(example("dccex"), "1")


@pytest.mark.parametrize("speed", ["", "fast", "-1", "1.5", "1,2,3", "15,", "1001", "٣"])
def test_a_bad_speed_is_refused(speed):
    with pytest.raises(InputError, match="--speed"):
        ceilings(load_railway("lab"), speed)


def test_dwell():
    assert with_options(load_railway("lab"), dwell_s=0).dwell_s == 0
    for dwell_s in (-1, float("nan"), float("inf")):
        with pytest.raises(InputError, match="--dwell"):
            with_options(load_railway("lab"), dwell_s=dwell_s)
