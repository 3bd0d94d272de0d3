"""Whatever `check` accepts runs safely and stays live, and whatever it refuses is refused for a reason."""

import pytest

from tests.actors.rig import Rig
from tests.generated import KINDS, generate, refusal_or_run
from tests.needs import reference
from tests.track.placing import REACTION_S, WORKABLE, layout, placed, placed_layout
from track.advice.survey import survey
from track.errors import InputError
from track.loading import load_railway

MIXED_CEILINGS = ("15", "3", "40", "8", "22")
SEEDS_PER_KIND = 6


def reasons(railway):
    return " ".join(str(it) for it in survey(railway, REACTION_S).problems if it.fatal)


def at_mixed_ceilings(name):
    railway = placed_layout(name)
    return Rig(railway, speed=",".join(MIXED_CEILINGS[: len(railway.trains)]), late_ticks=5, seed=1)


def odd_map(name):
    return load_railway(str(reference(f"maps/odd-{name}.map")))


@pytest.mark.parametrize("name", WORKABLE)
@pytest.mark.sweep
def test_two_hours_at_mixed_ceilings(name):
    at_mixed_ceilings(name).assert_live(2 * 3600)


@pytest.mark.slow
@pytest.mark.parametrize("name", WORKABLE)
def test_ten_hours_at_mixed_ceilings(name):
    rig = at_mixed_ceilings(name)
    for _ in range(5):
        rig.assert_live(2 * 3600)
    assert rig.world.seconds == pytest.approx(10 * 3600)


def test_a_single_line_with_opposed_trains_is_refused_whatever_its_sensors():
    with pytest.raises(InputError, match=r"Trains 1 and 2 have nowhere to pass.*\(\d+,2\).*passing loop"):
        placed(layout("nowhere-to-pass"))


@pytest.mark.parametrize(
    "name",
    [
        "crossing",
        "many-crossings",
        "midline-start",
        "one-switch",
        "start-on-sensor",
        "three-cars",
        "three-trains",
        "version-1",
    ],
)
@pytest.mark.sweep
def test_odd_maps_that_run_as_they_are(name):
    assert reasons(odd_map(name)) == ""
    Rig(odd_map(name), late_ticks=5, seed=1).assert_live(1800)


@pytest.mark.parametrize("name", ["no-sensors", "one-sensor"])
def test_odd_maps_that_only_lack_sensors(name):
    assert "Add a sensor at" in reasons(odd_map(name))
    Rig(placed(odd_map(name)), late_ticks=5, seed=1).assert_live(1800)


@pytest.mark.parametrize(
    ("name", "reason"),
    [
        ("no-trains", "There is no train on the track."),
        ("overlapping-trains", "Trains 1 and 2 overlap at (2,4)."),
        ("small", "Trains 1 and 2 have nowhere to pass or make way for each other."),
    ],
)
def test_odd_maps_that_no_sensors_can_mend(name, reason):
    assert reason in reasons(odd_map(name))
    with pytest.raises(InputError) as refusal:
        placed(odd_map(name))
    assert reason in str(refusal.value)


@pytest.mark.parametrize(
    "seed",
    [
        pytest.param(2, id="long trains that fill a ring"),
        pytest.param(43, id="opposed on a figure of eight"),
        pytest.param(45, id="starting at a halt on a single track"),
        pytest.param(130, id="starting in a siding off a ring"),
        pytest.param(240, id="starting on the switch of a terminus"),
    ],
)
def test_awkward_starts_are_accepted(seed):
    assert not refusal_or_run(generate(seed))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.sweep
def test_generated_layouts_are_mostly_accepted_and_then_run_safely_and_stay_live(kind):
    seeds = range(list(KINDS).index(kind), SEEDS_PER_KIND * len(KINDS), len(KINDS))
    cases = [generate(seed) for seed in seeds]
    assert {case.kind for case in cases} == {kind}
    refusals = [str(problems[0]) for problems in map(refusal_or_run, cases) if problems]
    assert len(refusals) < len(cases) / 2, refusals
