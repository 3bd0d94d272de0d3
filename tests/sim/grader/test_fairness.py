import pytest

from sim.grader.judging.run_judge import RunJudge
from sim.grader.running.pool import RunPool
from sim.grader.running.run_log import Opening
from sim.grader.running.scheduling import Schedule
from tests.sim.grader.controllers import TRACK, Style, attempt
from tests.sim.grader.grading import Unwatched, grade
from track.formats.tsim.mapfile import format_map

CORRECT = Style()
HASTY = Style(stand_ticks=5)
STALLING = dict.fromkeys(range(0, 2000, 100), 0.05)
CRAWLING = dict.fromkeys(range(2000), 0.005)


def scripted(*plays):
    """A schedule whose attempts go as listed, and the list of those not yet used."""
    remaining = list(plays)

    def play(speeds, *_):
        style, load = remaining.pop(0)
        return attempt(style, speeds, duration_s=100, **load)

    return Schedule(play, RunPool(1), Unwatched()), remaining


def test_a_failure_after_a_stall_is_repeated_and_not_blamed(tmp_path):
    schedule, remaining = scripted((HASTY, {"stalls": STALLING}), (CORRECT, {}))
    result = grade(schedule, tmp_path, [(15, 15)])
    assert (result.runs[0].outcome, result.runs[0].attempts, remaining) == ("passed", 2, [])
    assert "short stand" in result.runs[0].notes[0]


def test_ticks_that_are_all_a_little_late_count_as_a_stall():
    assert attempt(HASTY, (15, 15), duration_s=100, stalls=CRAWLING).in_doubt


def test_a_clock_that_always_crawls_gives_no_verdict_on_a_sleep(tmp_path):
    schedule, _ = scripted(*[(HASTY, {"stalls": CRAWLING})] * 3)
    result = grade(schedule, tmp_path, [(15, 15)])
    assert (result.ok, result.outcome, result.runs[0].attempts) == (False, "starved", 3)


def test_faults_that_wander_with_the_stalls_give_no_verdict(tmp_path):
    schedule, _ = scripted(*[(Style(stand_ticks=ticks), {"stalls": STALLING}) for ticks in (1, 5, 9)])
    assert grade(schedule, tmp_path, [(15, 15)]).outcome == "starved"


@pytest.mark.parametrize(
    ("style", "load"),
    [(HASTY, {"stalls": STALLING}), (HASTY, {"busy": True}), (Style(turns=False), {"stalls": CRAWLING})],
)
def test_a_fault_that_repeats_at_the_same_tick_is_not_put_down_to_the_machine(style, load, tmp_path):
    schedule, _ = scripted(*[(style, load)] * 2)
    (run,) = grade(schedule, tmp_path, [(15, 15)]).runs
    assert (run.outcome, run.attempts, run.findings[0].starved) == ("failed", 2, False)
    assert "overloaded" not in run.notes[0]


def test_a_fault_that_recurs_at_other_ticks_on_a_busy_machine_is_blamed(tmp_path):
    schedule, _ = scripted(*[(Style(stand_ticks=ticks), {"busy": True}) for ticks in (1, 5, 9)])
    result = grade(schedule, tmp_path, [(15, 15)])
    assert (result.outcome, result.runs[0].attempts) == ("failed", 3)


def test_a_stall_long_before_the_fault_is_no_excuse(tmp_path):
    schedule, _ = scripted((HASTY, {"stalls": {10: 1.0}}))
    assert grade(schedule, tmp_path, [(15, 15)]).outcome == "failed"


def test_a_fault_that_is_beyond_doubt_is_not_tried_again_at_other_speeds(tmp_path):
    schedule, _ = scripted((HASTY, {}), (HASTY, {"stalls": STALLING}))
    result = grade(schedule, tmp_path, [(15, 15), (15, 14)])
    assert [run.outcome for run in result.runs] == ["failed", "starved"]
    assert result.outcome == "failed"


def test_what_follows_from_a_refusal_in_a_stall_is_not_blamed_either():
    judge = RunJudge(Opening(format_map(TRACK), 20, 0), (1, 0), 600)
    judge.hear(0.0, "SetSpeed 1 1")
    judge.hear(0.02, None)
    # The machine freezes for a second, and then the command gets in before the overdue tick.
    judge.hear(1.02, "SetSpeed 1 -1")
    for tick in range(2000):
        judge.hear(1.02 + tick * 0.02, "SetSpeed 1 0" if tick == 500 else None)
    findings = judge.run().findings
    assert [(found.kind, found.starved) for found in findings] == [
        ("refused command", True),
        ("stuck train", True),
    ]
