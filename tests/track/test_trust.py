"""Which sensors real track has to trust, what `check` says about it, and how `place` mends it."""

import re

import pytest

from tests.graphs import GraphFile
from tests.track.placing import LAYOUTS, REACTION_S, placed
from tests.wired import EXAMPLES
from track.advice.survey import survey
from track.errors import InputError
from track.loading import load_railway


def fork(*spots, platform_mm=2400, sensed="whole", detectors=False, **settings):
    """A train shuttles over a switch. Each spot is on both of its platforms, that far from the switch."""
    file = GraphFile(**settings)
    legs = file.switch("W")
    for name, leg in zip("ABC", legs, strict=True):
        file.track(name, leg, None, platform_mm)
    file.train("A", at_mm=600, sensed=sensed, stations=["B", "A"])
    for name in "AB":
        file.tables["sensor"] += [{"name": f"{name}{at}", "track": name, "at_mm": at} for at in spots]
    return file.equip("detectors") if detectors else file


def problems(railway):
    return survey(railway, REACTION_S).problems


def test_a_trusted_sensor_is_named_and_the_remedy_works():
    file = fork(1500)
    notes = problems(file.railway())
    assert sorted(note.cell for note in notes) == ["A1500", "B1500"]
    for note in notes:
        assert "have to trust the sensor" in note.cause
        assert "add a detector on" in note.remedy
        track, at = re.search(r"Add a sensor on (\w), with at_mm = (\d+)", note.remedy).groups()
        file.tables["sensor"].append({"name": f"new {track}", "track": track, "at_mm": int(at)})
    assert problems(file.railway()) == ()


def test_an_unseen_tail_is_refused_with_every_remedy():
    refusal = problems(fork(sensed="engine", detectors=True).railway())[0]
    assert refusal.fatal
    assert all(
        it in refusal.remedy for it in ("Add a sensor on", 'sensed = "whole"', 'release = "reckoning"')
    )


def test_release_by_reckoning_is_a_note_that_place_mends_with_spot_sensors():
    railway = fork(sensed="engine", detectors=True, release="reckoning").railway()
    assert [("the clock" in it.cause, it.fatal) for it in problems(railway)] == [(True, False)] * 2
    mended = placed(railway)
    assert (problems(mended), mended.graph.detectors) == ((), railway.graph.detectors)


def test_where_there_is_no_room_the_note_says_so():
    notes = problems(placed(fork(platform_mm=640).railway()))
    assert notes
    assert all("no room" in note.remedy and not note.fatal for note in notes)


@pytest.mark.parametrize("sensed", ["whole", "engine"])
@pytest.mark.parametrize("platform_mm", [1400, 2400, 30_000])
def test_after_place_nothing_is_trusted(sensed, platform_mm):
    assert problems(placed(fork(platform_mm=platform_mm, sensed=sensed).railway())) == ()


def test_trains_are_not_made_to_wait_where_they_would_have_to_trust_a_sensor(tmp_path):
    ladder = (LAYOUTS / "ladder.map").as_posix()
    (tmp_path / "r.toml").write_text(f'format = 1\nmap = "{ladder}"\n[hardware]\ngateway = "simulator"')
    assert problems(placed(load_railway(str(tmp_path / "r.toml")))) == ()


def test_a_railway_with_detectors_gets_those_that_it_lacks():
    file = fork(detectors=True)
    del file.tables["switch"][0]["detector"]
    mended = placed(file.railway())
    assert (problems(mended), mended.graph.spots) == ((), {})
    assert mended.graph.detectors["D W"] == ["W"]


def test_detectors_are_refused_where_they_cannot_do_the_job():
    with pytest.raises(InputError, match="Detectors alone cannot"):
        placed(fork(sensed="engine").railway(), kind="detector")
    with pytest.raises(InputError, match="cannot have detectors"):
        placed(load_railway("lab"), kind="detector")


def test_detectors_count_toward_the_budget():
    railway = fork(sensed="engine", detectors=True).railway()
    with pytest.raises(InputError, match="needs 6 sensors, counting the 4"):
        placed(railway, budget=5)
    assert len(placed(railway, budget=6).graph.sensors) == 6


def test_the_accounts_name_the_fix_that_sets_the_speed_and_the_one_that_shows_the_tail():
    near, far = (survey(fork(at, 1500).railway(), REACTION_S) for at in (1200, 600))
    (limit,), (lower,) = near.approaches[0].limits, far.approaches[0].limits
    assert limit.sensor[1:] == "1200"
    assert (lower.sensor[1:], lower.speed < limit.speed) == ("600", True)
    purposes = {sensor.cell: " ".join(sensor.purposes) for sensor in near.sensors}
    assert "reckon their way into B" in purposes["B1200"]
    assert "wholly in B" in purposes["B1500"]


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.toml")), ids=lambda path: path.stem)
def test_the_examples_have_no_note(path):
    assert problems(load_railway(str(path))) == ()
