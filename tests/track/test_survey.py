import random
from dataclasses import replace

import pytest

from bus.messages import Hold
from tests.actors.rig import Rig
from tests.drawing import LEFT, RIGHT, draw, lab_with
from tests.track.placing import REACTION_S, layout, placed_layout, with_sensors
from track.advice.survey import survey
from track.grid import Side, Tile, TrackMap
from track.loading import load_railway, railway_of, with_options

LAB = load_railway("lab")


def surveyed(railway=LAB, reaction_s=REACTION_S):
    return survey(railway, reaction_s)


def approach(findings, section, before):
    (found,) = (it for it in findings.approaches if (it.section, it.before) == (section, before))
    return found


def purposes(findings, cell):
    return " ".join(next(sensor.purposes for sensor in findings.sensors if sensor.cell == cell))


def test_the_lab_has_nine_sections_each_with_its_reason():
    findings = surveyed()
    why = {section.name: section.why for section in findings.sections}
    assert findings.ok
    assert findings.problems == ()
    assert len(why) == 9
    assert why["Crossing"] == "North A and North B cross at (8,7)."
    assert "(17,7)" in why["East"]
    assert "Its lock covers both switches." in why["East"]
    assert "A platform of station South." in why["South B"]
    assert "Trains can wait here." in why["Middle B"]


def test_a_block_says_that_it_is_one_and_unused_track_says_so():
    ring = surveyed(draw([[(2, 1), (30, 1), (30, 9), (1, 9), (1, 1), (3, 1)]], [((9, 1), 2, RIGHT)]))
    assert all("one block of a stretch" in section.why for section in ring.sections)
    parked = {it.name: it.why for it in surveyed(with_options(LAB, speed="15,0")).sections}
    assert parked["South A"].endswith("Train 2 is parked in it.")
    findings = surveyed(draw([[(1, 2), (20, 2)], [(1, 6), (20, 6)]], [((5, 2), 2, RIGHT)]))
    assert findings.sections[-1].why.endswith("No train's route uses it.")
    assert purposes(findings, (10, 6)) == "None: no train's route passes it."


def test_each_sensor_has_a_purpose():
    findings = surveyed()
    assert {sensor.cell for sensor in findings.sensors} == LAB.map.sensors
    assert purposes(findings, (14, 11)) == "Stops trains at station South."
    assert "Stops trains that must wait before the switch at (4,9)." in purposes(findings, (6, 9))
    assert "Frees West." in purposes(findings, (6, 9))
    assert purposes(findings, (19, 7)) == "Frees North A and North B."


def test_the_sensors_that_are_said_to_free_a_section_are_those_that_do():
    railway = placed_layout("lab-four-trains")
    rig, freed = Rig(railway, speed="40,15,8,22"), set()
    sense = rig.sense

    def watch(edge):
        before = {it.token for it in rig.trains[edge.train].state.holdings}
        sense(edge)
        after = {it.token for it in rig.trains[edge.train].state.holdings}
        freed.update((edge.sensor, token.section) for token in before - after)

    rig.sense = watch
    rig.assert_live(2400)
    findings = surveyed(railway)
    assert len(freed) > 20
    for cell, section in freed:
        assert section in purposes(findings, cell).partition("Frees")[2]


@pytest.mark.parametrize("reaction_s", [0.5, 2.0])
def test_an_approach_has_the_speeds_that_a_train_is_really_given(reaction_s):
    railway = lab_with(((17, 9), 2, LEFT), ((1, 10), 2, Side.UP))
    rig = Rig(railway, reaction_s=reaction_s)
    rig.tell(Hold(2, True))
    rig.run(120)
    limits = approach(
        surveyed(railway, reaction_s), rig.trains[1].state.stage.berth.section.name, "the switch at (4,9)"
    ).limits
    orders = [speed for _, train, speed in rig.orders if train == 1 and speed]
    brakes = rig.plan.trains[1].profile.brakes
    assert len(limits) > 2
    for order, limit in zip(orders[-len(limits) :], limits, strict=True):
        # A train that is still slowing from a higher order is given a little less.
        assert order == brakes.speed_for(limit.room, max(orders)) <= limit.speed
        assert limit.speed == brakes.speed_for(limit.room)


def test_the_limiting_sensor_is_named_and_moving_it_moves_the_limit():
    (first, *_) = approach(surveyed(), "Middle A", "the switch at (4,9)").limits
    assert (first.sensor, first.active, first.room) == ((13, 9), True, 170)
    moved = surveyed(with_sensors(LAB, LAB.map.sensors - {(13, 9)} | {(9, 9)}))
    (nearer, *_) = approach(moved, "Middle A", "the switch at (4,9)").limits
    assert nearer.sensor == (9, 9)
    assert nearer.speed < first.speed


def test_a_berth_without_a_sensor_is_a_note_whose_remedy_works():
    railway = with_sensors(LAB, LAB.map.sensors - {(5, 10), (14, 10)})
    findings = surveyed(railway)
    assert findings.ok
    assert len(findings.problems) == 2
    assert all("cannot wait in Middle B" in problem.cause for problem in findings.problems)
    mended = with_sensors(railway, railway.map.sensors | {problem.cell for problem in findings.problems})
    assert surveyed(mended).problems == ()


def test_a_train_that_would_stop_far_short_of_its_station_is_a_note():
    findings = surveyed(with_sensors(LAB, LAB.map.sensors - {(14, 13)}))
    (problem,) = findings.problems
    assert findings.ok
    assert "cells early at station South, in South B" in problem.cause


def test_without_sensors_it_still_shows_the_sections_the_work_and_what_to_add():
    findings = surveyed(layout("ladder"))
    assert not findings.ok
    assert len(findings.sections) == 17
    assert findings.trains[0].calls == ("B", "A")
    assert findings.approaches
    assert not any(it.limits for it in findings.approaches)
    assert all("Add a sensor at" in problem.remedy for problem in findings.problems)


def test_what_tsim_drops_and_loose_ends_are_notes(tmp_path):
    rails = "".join(f"R {x} 0 1 HorizontalRail Sensor\n" for x in range(1, 12))
    path = tmp_path / "dropped.map"
    path.write_text(
        f"TrainLineFile 2\n13 2\nR 0 0 1 LeftStopRail Sensor\n{rails}T 4 0 1 Right\nT 1 0 5 Right\n."
    )
    findings = surveyed(load_railway(str(path)))
    assert findings.ok
    assert [problem.cause for problem in findings.problems] == [
        "The sensor on the buffer at (0, 0) is dropped.",
        "Train 2 does not fit on the track at (1, 0), so it is left out.",
        "The track at (11,0) leads right to neither a rail nor a buffer.",
    ]


def test_an_empty_map_and_one_without_trains_are_described():
    assert not surveyed(railway_of(TrackMap(5, 5, {}))).ok
    findings = surveyed(railway_of(replace(LAB.map, trains=())))
    assert [problem.cause for problem in findings.problems] == ["There is no train on the track."]
    assert len(findings.sections) == 9


def test_half_drawn_maps_are_described_and_never_raise():
    kinds = list({*LAB.map.tiles.values(), Tile(buffer=Side.UP), Tile(buffer=Side.LEFT)})
    kinds.sort(key=lambda tile: (sorted(map(sorted, tile.rails)), tile.buffer or 0))
    verdicts = set()
    for seed in range(60):
        dice, tiles = random.Random(seed), dict(LAB.map.tiles)
        for cell in dice.sample(sorted(tiles), dice.choice([1, 2, 5, 60])):
            tiles[cell] = dice.choice([None, *kinds])
        tiles = {cell: tile for cell, tile in tiles.items() if tile}
        sensors = frozenset(cell for cell in LAB.map.sensors if cell in tiles and tiles[cell].is_plain)
        findings = surveyed(railway_of(replace(LAB.map, tiles=tiles, sensors=sensors)))
        covered = {cell for section in findings.sections for cell in section.pieces}
        assert covered == {cell for cell, tile in tiles.items() if tile.rails}
        verdicts.add(findings.ok)
    assert verdicts == {False, True}
