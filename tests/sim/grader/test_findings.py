from dataclasses import replace

import pytest

from bus.observer.recording import read_recording
from bus.wire.reports import AlarmReport, LayoutReport, PlantReport
from sim.grader.grading import search_speed
from sim.grader.judging.map_changes import change_from, resembles
from sim.grader.output.failure_recordings import FailureRecordings
from sim.grader.speed_pairs import meeting_pairs, speed_matrix
from tests.needs import reference
from tests.sim.grader.controllers import TRACK, Style, attempt, replaying
from tests.sim.grader.grading import findings_of, grade, schedule_for
from track.formats.tsim.mapfile import read_map
from track.grid import Side, Tile, TrainStart


@pytest.mark.parametrize(
    ("style", "duration_s"),
    [(Style(stand_ticks=10, defaults=(1, 1, 0)), None), (Style(stand_ticks=100, creeps=True), 600)],
)
def test_a_correct_controller_gets_no_finding_and_leaves_no_rule_untested(style, duration_s, tmp_path):
    result = grade(schedule_for(style, duration_s=duration_s), tmp_path)
    assert findings_of(result) == []
    assert result.ok
    assert result.notes == ()
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("kind", "style", "matrix"),
    [
        ("collision", Style(locks=False), meeting_pairs(TRACK, 15)[:1]),
        ("derailment", Style(throws_switches=False), [(15, 15)]),
        ("buffer strike", Style(turns=False), [(15, 15)]),
        ("deadlock", Style(releases=False), [(15, 15)]),
        ("stuck train", Style(quits_after_turn=2), [(15, 15)]),
        ("stuck train", Style(quits_after_turn=1), [(15, 0)]),
        ("refused command", Style(first_command="SetSwitch 5 9 LeftSwitch"), [(15, 15)]),
        ("short stand", Style(stand_ticks=9), [(15, 15)]),
        ("long stand", Style(stand_ticks=115), [(15, 15)]),
        ("long stand", Style(stand_ticks=310), [(15, 15)]),
        ("early turn", Style(turns_before_crossing=True), [(15, 15)]),
        ("wrong speed", Style(cap=8), [(15, 15)]),
        ("wrong speed", Style(cap=14), [(5, 15)]),
        ("wrong speed", Style(floor=10), [(15, 2)]),
        ("assigned tracks", Style(own_track_at=0), None),
        ("assigned tracks", Style(own_track_at=1), None),
        ("no overtaking", Style(track_by_direction=True), None),
    ],
)
def test_each_fault_gets_its_finding_and_no_other(kind, style, matrix, tmp_path):
    result = grade(schedule_for(style), tmp_path, matrix)
    assert {finding.kind for finding in findings_of(result)} == {kind}
    assert (result.ok, result.outcome) == (False, "failed")

    finding = findings_of(result)[0]
    reports = list(read_recording(finding.recording))
    assert isinstance(reports[0], LayoutReport)
    alarm = next(report for report in reports if isinstance(report, AlarmReport))
    assert (alarm.text, alarm.at) == (finding.explanation, finding.tick / 10)


def test_a_recording_ends_with_the_trains_where_they_crashed(tmp_path):
    (finding,) = findings_of(grade(schedule_for(Style(turns=False)), tmp_path, [(15, 15)]))
    *_, last = (report for report in read_recording(finding.recording) if isinstance(report, PlantReport))
    assert {motion.train: motion.cars for motion in last.trains} == finding.cars
    assert finding.log[-1] == f"{finding.tick} < StopCollisionEvent {finding.train}"


def test_a_second_grading_keeps_the_first_one_s_recordings(tmp_path):
    for _ in range(2):
        grade(schedule_for(Style(turns=False)), tmp_path, [(15, 15)])
    assert len(list(tmp_path.iterdir())) == 2


def test_trips_an_hour_match_a_lone_train_s_running_time():
    run = attempt(Style(), (15, 0)).run
    # 62 cells between the stations' sensors, less the train's length, and 7.5 s to stop, stand and start.
    assert run.trips_per_hour == pytest.approx(3600 / (60.5 * 20 / 15 + 7.5), rel=0.02)
    assert (run.seconds, run.trips, run.top_speed) == (600, 6, 15)


def test_a_fault_beside_a_parked_train_counts_only_if_nothing_else_was_asked_for(tmp_path):
    schedule = schedule_for(Style(claims_platform_late=True), duration_s=100)
    both = grade(schedule, tmp_path, [(15, 1), (15, 0)])
    assert [both.outcome, *(run.outcome for run in both.runs)] == ["unproven", "unproven", "advisory"]
    assert both.runs[1].findings[0].kind == "collision"
    assert grade(schedule, tmp_path, [(15, 0)]).outcome == "failed"


def test_a_long_wait_behind_a_very_slow_train_is_no_fault():
    run = attempt(Style(), (15, 1), duration_s=3000).run
    assert run.findings == ()
    assert run.seconds >= 3000


def test_a_deadlock_that_begins_just_before_the_end_is_waited_for():
    (finding,) = attempt(Style(releases=False), (15, 15)).run.findings
    late = attempt(Style(releases=False), (15, 15), duration_s=finding.tick / 10 - 59)
    assert late.run.findings == (finding,)


def judge_commands(track, speeds, commands, tick_ms=20):
    return replaying(commands, speeds, track=track, tick_ms=tick_ms).run()


def test_a_train_that_a_parked_one_shuts_in_is_not_stuck():
    track = replace(TRACK, trains=(TRACK.trains[0], TrainStart(2, (19, 8), 1, Side.DOWN)))
    run = judge_commands(track, (15, 0), {0: "SetSpeed 1 15", 50: "SetSpeed 1 0"})
    assert run.outcome == "passed"
    assert "no free way" in run.notes[0]


def test_a_train_that_only_goes_to_and_fro_is_stuck():
    speeds = [5, 0, -5, 0] * 10
    run = judge_commands(TRACK, (5, 0), {30 * n: f"SetSpeed 1 {speed}" for n, speed in enumerate(speeds)})
    assert [finding.kind for finding in run.findings] == ["stuck train"]


def test_a_wall_clock_sleep_at_fast_ticks_is_not_taken_for_a_stuck_train():
    commands = {0: "SetSpeed 1 5", 10: "SetSpeed 1 0", 3000: "SetSpeed 1 0.1"}
    assert judge_commands(TRACK, (5, 0), commands, tick_ms=1).findings == ()
    assert judge_commands(TRACK, (5, 0), commands, tick_ms=20).outcome == "failed"


@pytest.mark.parametrize(
    ("speeds", "style"),
    [
        ((5, 17), Style(stand_ticks=45, defaults=(0, 0, 1))),
        ((17, 7), Style(stand_ticks=72, defaults=(0, 1, 1))),
    ],
)
def test_a_track_that_was_held_when_it_was_chosen_does_not_count_as_free(speeds, style, tmp_path):
    # The slow train always chooses while the fast one is in the loop, and arrives long after that has gone.
    assert findings_of(grade(schedule_for(style, duration_s=900), tmp_path, [speeds])) == []


def test_too_few_runs_give_notes_and_no_accusation(tmp_path):
    result = grade(schedule_for(Style(own_track_at=1), duration_s=60), tmp_path, [(15, 15)])
    assert (result.outcome, findings_of(result)) == ("unproven", [])
    assert [note.split()[0] for note in result.notes] == ["Assigned", "Overtaking"]


def test_a_changed_map_is_a_finding(tmp_path):
    tiles = {**TRACK.tiles, (18, 13): TRACK.tiles[17, 13], (19, 13): TRACK.tiles[18, 13]}
    longer = replace(TRACK, tiles=tiles)
    assert resembles(longer, TRACK)
    (finding,) = findings_of(grade(schedule_for(Style(), track=longer, duration_s=10), tmp_path, [(5, 5)]))
    assert (finding.kind, finding.cell) == ("changed map", (18, 13))


def test_sensors_and_the_order_of_rails_are_no_change():
    tiles = {cell: Tile(tile.rails[::-1], tile.buffer) for cell, tile in TRACK.tiles.items()}
    assert change_from(replace(TRACK, tiles=tiles, sensors=frozenset()), TRACK) is None


def test_other_people_s_maps_are_told_apart():
    maps = {path.stem: read_map(path)[0] for path in reference("maps").glob("*.map")}
    assert all(change_from(maps[f"lab-{letter}"], TRACK) is None for letter in "abcdefgh")
    assert "trains" in change_from(maps["odd-midline-start"], TRACK)[0]
    assert not resembles(maps["odd-crossing"], TRACK)
    for track in maps.values():
        assert speed_matrix(track, 15)
        assert judge_commands(track, (5, 5), {0: "SetSpeed 1 5"}).outcome in ("passed", "unproven", "failed")


def test_the_matrix_has_the_lab_s_pairs_and_keeps_to_the_top_speed():
    usual = {(15, 15), (15, 10), (15, 5), (5, 15), (5, 5), (10, 10), (15, 1), (10, 15), (15, 0), (1, 15)}
    assert usual < set(speed_matrix(TRACK, 15))
    assert max(map(max, speed_matrix(TRACK, 8))) == 8


def test_the_meeting_pairs_bring_unguarded_trains_together_at_a_junction():
    junctions = [cell for cell, tile in TRACK.tiles.items() if len(tile.rails) == 2]
    for pair in meeting_pairs(TRACK, 15):
        cars = attempt(Style(locks=False), pair, duration_s=200).run.findings[-1].cars
        engines = [(points[0][0] / 20, points[0][1] / 20) for points in cars.values()]
        assert any(all(abs(x - a) + abs(y - b) <= 3 for a, b in engines) for x, y in junctions), pair


@pytest.mark.parametrize(("cap", "lowest", "highest"), [(1000, 20, 26), (17, 17, 17)])
@pytest.mark.sweep
def test_the_search_finds_the_speed_that_the_sensors_allow(cap, lowest, highest, tmp_path):
    # The gates are 60 px from their switches, and braking from v takes v * v / 10 px.
    schedule = schedule_for(Style(cap=cap), duration_s=200)
    graded = grade(schedule, tmp_path, [(15, 15)])
    assert (
        lowest
        <= search_speed(schedule, FailureRecordings(tmp_path), graded.runs).highest_safe_speed
        <= highest
    )
