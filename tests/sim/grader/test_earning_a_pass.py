from dataclasses import replace

import pytest

from sim.grader.judging.geography import Geography
from sim.grader.judging.missing_evidence import missing_meetings, missing_trips
from sim.grader.running.live_run import Attempt
from sim.grader.running.pool import RunPool
from sim.grader.running.scheduling import Schedule
from sim.grader.speed_pairs import spare_pairs
from tests.sim.grader.controllers import TRACK, Style, attempt, replaying
from tests.sim.grader.grading import Unwatched, findings_of, grade, schedule_for
from track.formats.tsim.mapfile import parse_map

CRAWL = {0: "SetSwitch 17 7 RightSwitch\nSetSwitch 4 9 RightSwitch\nSetSpeed 1 1\nSetSpeed 2 1"}


@pytest.mark.parametrize(
    ("speeds", "outcome"), [(None, "unproven"), ((1, 1), "unproven"), ((15, 15), "failed")]
)
def test_trains_that_only_crawl_do_not_pass(speeds, outcome, tmp_path):
    judge = replaying(CRAWL, speeds)
    run = judge.run()
    assert run.outcome == outcome
    if outcome == "unproven":
        result = grade(
            Schedule(lambda *_: Attempt(run, judge=judge), RunPool(1), Unwatched()), tmp_path, [speeds]
        )
        assert (result.ok, result.outcome) == (False, "unproven")
        assert "Train 2 made no round trip in any run." in result.missing_evidence


def test_trains_that_only_crawl_come_to_grief_in_a_run_that_is_long_enough():
    assert replaying(CRAWL, (1, 1), duration_s=None).run().outcome == "failed"


@pytest.mark.parametrize(("speeds", "trips"), [((1, 15), 1), ((2, 15), 2), ((15, 15), 6)])
def test_a_run_is_as_long_as_its_slowest_train_needs(speeds, trips):
    result = attempt(Style(), speeds, duration_s=None)
    assert result.judge.rerun.journeys[0].trips == trips
    assert result.run.outcome == "passed"
    assert 600 <= result.run.seconds < 1500


def test_a_lock_that_is_missing_where_the_trains_never_met_gets_no_pass(tmp_path):
    result = grade(schedule_for(Style(locks_crossing=False)), tmp_path, [(15, 15)])
    assert (result.outcome, findings_of(result)) == ("unproven", [])
    assert "No train ever gave way to another at the crossing at (8, 7)." in result.missing_evidence


def test_spare_pairs_are_run_when_only_a_meeting_is_missing(tmp_path):
    schedule = schedule_for(Style())
    assert grade(schedule, tmp_path, [(15, 15)]).outcome == "unproven"
    assert grade(schedule, tmp_path, [(15, 15)], spare=spare_pairs(15)).ok


def test_stands_are_measured_by_both_clocks():
    stands = attempt(Style(stand_ticks=35), (15, 15), duration_s=200).run.stands
    assert {(stand.layout_s, stand.wall_s) for stand in stands} == {(3.5, 0.7)}


def test_a_wait_for_the_other_train_at_a_station_is_no_long_stand():
    run = attempt(Style(stands_until_passed=(11, 7)), (15, 7), duration_s=300).run
    assert any(stand.wall_s > 3 and stand.hindered for stand in run.stands)
    assert run.findings == ()


def test_a_maximum_of_15_is_within_the_rules(tmp_path):
    result = grade(schedule_for(Style(cap=15), duration_s=100), tmp_path, [(20, 20)])
    assert findings_of(result) == []
    assert "no train ran faster than 15" in result.notes[-1]


def test_the_platform_reaches_as_far_out_as_a_slow_train_stops():
    platforms = Geography(TRACK).platforms
    assert platforms == {(x, y) for x in range(10, 19) for y in (3, 5, 11, 13)}


def test_a_lap_of_a_ring_is_a_round_trip():
    corners = {(1, 1): "DownRight", (2, 1): "DownLeft", (2, 3): "UpLeft", (1, 3): "UpRight"}
    rails = corners | {(1, 2): "Vertical", (2, 2): "Vertical"}
    cells = "".join(f"R {x} {y} 1 {rail}Rail NoSensor\n" for (x, y), rail in rails.items())
    ring = parse_map(f"TrainLineFile 2 4 5 {cells} T 1 2 1 Up .")[0]
    judge = replaying({0: "SetSpeed 1 10"}, (10, 0), track=ring, duration_s=30)
    assert judge.run().round_trips == {1: 2}
    assert missing_trips([judge]) + missing_meetings([judge]) == []


def test_a_lone_train_needs_no_meeting():
    judge = replaying(
        {0: "SetSpeed 1 15"}, (15, 0), track=replace(TRACK, trains=TRACK.trains[:1]), duration_s=25
    )
    assert judge.meetings.users
    assert missing_meetings([judge]) == []
