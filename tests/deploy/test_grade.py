"""The grader with real processes. The rules themselves are tested without them, in tests/sim/grader."""

import json
import shutil
import signal
import subprocess
import sys
import time
from xml.etree import ElementTree

import psutil
import pytest

from tests.needs import need
from tests.sim.grader.controllers import EXAMPLE, MAP_FILE

GRADE = [sys.executable, "-m", "deploy", "grade"]
PLACEHOLDERS = ["{map}", "{speed1}", "{speed2}", "{tick}"]

# Starts tsim from the PATH as the lab's client does, and chatters more than a pipe holds.
CLIENT = """
import os, subprocess, sys, time
track, speed1, speed2, tick = sys.argv[1:]
print("chatter" * 20_000, flush=True)
tsim = subprocess.Popen(["tsim", "--speed=" + tick, track], stdin=subprocess.PIPE, stdout=subprocess.PIPE)
def send(line):
    tsim.stdin.write(line.encode() + b"\\n")
    tsim.stdin.flush()
    tsim.stdout.readline()
"""

# Its helper ignores SIGTERM and leaves the process group.
STUBBORN = """
code = "import signal, time; signal.signal(15, signal.SIG_IGN); print(flush=True); time.sleep(200)"
helper = subprocess.Popen([sys.executable, "-c", code], start_new_session=True, stdout=subprocess.PIPE)
helper.stdout.readline()
send("SetSpeed 1 " + speed1)
open("draft", "w").write(f"{os.getpid()} {tsim.pid} {helper.pid}")
os.rename("draft", "pids")
time.sleep(200)
"""

# It allows ample time to stop, but the first time its simulator is frozen meanwhile, as on a starved machine.
FREEZES_ONCE = """
import signal
if os.path.exists("tried"):
    send("SetSpeed 1 1")
else:
    os.mkdir("tried")
    send("SetSpeed 1 20")
    tsim.stdout.readline()
    send("SetSpeed 1 0")
    tsim.send_signal(signal.SIGSTOP)
    time.sleep(0.6)
    tsim.stdin.write(b"SetSpeed 1 -20\\n")
    tsim.stdin.flush()
    tsim.send_signal(signal.SIGCONT)
time.sleep(200)
"""

MEETING_EVERYWHERE = "--speeds 20,6 --speeds 6,20 --duration 250"
FIVE_SECONDS = "--speeds 1,0 --tick 10 --duration 5"


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def python(code):
    return [sys.executable, "-c", code, *PLACEHOLDERS]


def grade(options, command, layout=MAP_FILE):
    arguments = [*GRADE, layout, "--json", "--recordings", "kept", *options.split(), "--", *command]
    done = subprocess.run(arguments, capture_output=True, text=True, check=False)
    result = json.loads(done.stdout)
    assert done.returncode == (2 if "problems" in result else 0 if result["ok"] else 1), done.stderr
    return result


def only_finding(result):
    ((finding,),) = (run["findings"] for run in result["runs"])
    return finding


def until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def has_ended(pid):
    try:
        return psutil.Process(int(pid)).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def grade_until_not_starved(options, command, layout, ticks_ms):
    """A machine that starves the run gets no verdict, so this tries again as a teacher would."""
    for tick_ms in ticks_ms:
        result = grade(f"{options} --tick {tick_ms}", command, layout)
        if result["outcome"] != "starved":
            break
    assert [run["findings"] for run in result["runs"]] == [[]] * len(result["runs"])
    assert all(run["trips"] for run in result["runs"])
    return result


def test_the_java_example_passes(tmp_path):
    need(shutil.which("javac"), "a JDK")
    subprocess.run(["javac", "-d", tmp_path, *EXAMPLE.glob("*.java")], check=True)
    java = ["java", "-cp", str(tmp_path), "Shuttle", *PLACEHOLDERS]
    assert grade_until_not_starved(MEETING_EVERYWHERE, java, MAP_FILE, (4, 20))["ok"]


@pytest.mark.slow
def test_our_own_controller_makes_its_trips_without_a_finding():
    ours = [sys.executable, "-m", "deploy", "run", "{map}", "--tsim", "tsim", "--speed", "{speed1},{speed2}"]
    grade_until_not_starved("--speeds 50,40 --duration 48", [*ours, "--no-panel"], "lab", (20, 20))


def test_a_crash_is_reported_in_every_form(tmp_path):
    command = python(CLIENT + "send('SetSpeed 2 -' + speed2); time.sleep(200)")
    finding = only_finding(grade("--speeds 5,30 --tick 2 --html page.html --junit junit.xml", command))
    assert (finding["kind"], finding["speeds"], finding["train"]) == ("buffer strike", [5, 30], 2)
    assert (tmp_path / finding["recording"]).is_file()
    assert finding["explanation"] in (tmp_path / "page.html").read_text()
    assert finding["explanation"] in ElementTree.parse("junit.xml").find("testsuite/testcase")[0].text


def test_the_report_is_written_although_nobody_reads_the_output(tmp_path):
    arguments = [*GRADE, MAP_FILE, "--html", "page.html", "--", *python("")]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE) as grader:
        grader.stdout.close()
    assert (tmp_path / "page.html").exists()


def test_a_controller_may_talk_on_its_own_streams_and_take_no_speeds():
    command = [sys.executable, "-uc", "import sys; print('SetSpeed 1 -20'); sys.stdin.read()"]
    finding = only_finding(grade("--stdio --tick 2", command))
    assert (finding["kind"], finding["speeds"]) == ("buffer strike", None)


@pytest.mark.parametrize(
    ("kind", "code", "told"),
    [
        ("controller exited", CLIENT + "sys.exit('gave up')", "gave up"),
        ("no simulator", "import sys; sys.exit('no such class')", "no such class"),
        (
            "no simulator",
            "import subprocess; subprocess.run(['tsim', 'Lab1.map'])",
            "refused to run. Lab1.map",
        ),
    ],
    ids=["exits", "never starts it", "names no map"],
)
def test_a_controller_that_leaves_is_reported_with_its_last_words(kind, code, told):
    result = grade("--speeds 5,5", python(code))
    assert (result["outcome"], only_finding(result)["kind"]) == ("setup", kind)
    assert told in only_finding(result)["explanation"]


@pytest.mark.parametrize(
    ("said", "advised"),
    [("Error: Could not find or load main class Main", False), ("sh: /opt/tsim: not found", True)],
)
def test_advice_about_tsim_does_not_hide_another_fault(said, advised):
    explanation = only_finding(grade("--speeds 5,5", python(f"raise SystemExit({said!r})")))["explanation"]
    assert explanation.endswith(said)
    assert ("fixed path" in explanation) == advised


def test_a_controller_that_leaves_after_its_start_has_failed():
    result = grade(
        "--speeds 5,5", python(CLIENT + "send('SetSpeed 1 5'); send('SetSpeed 2 5'); time.sleep(0.5)")
    )
    assert (result["outcome"], only_finding(result)["kind"]) == ("failed", "controller exited")


@pytest.mark.parametrize("going", [0, 1, 2])
def test_an_exception_at_start_ends_the_whole_grading_at_once(going):
    before = f"for train in range({going}): send(f'SetSpeed {{train + 1}} {-8 if going == 2 else 5}')\n"
    thread = "threading.Thread(target=lambda: {}['lock']).start(); time.sleep(200)"
    result = grade("--start-limit 150", python(f"import threading{CLIENT}{before}{thread}"))
    assert (result["outcome"], only_finding(result)["kind"]) == ("setup", "error at start")
    assert only_finding(result)["explanation"].endswith("KeyError: 'lock'")


@pytest.mark.skipif(sys.platform == "win32", reason="the other tsim is a shell script")
@pytest.mark.parametrize("behaviour", ["sleep 200", "exit 1"], ids=["it runs", "it finds no display"])
def test_another_tsim_is_named(behaviour, tmp_path):
    other = tmp_path / "course" / "tsim"
    other.parent.mkdir()
    other.write_text(f"#!/bin/sh\n{behaviour}\n")
    other.chmod(0o700)
    (tmp_path / "main.py").write_text(f"import subprocess; subprocess.run([{str(other)!r}])")
    result = grade("--start-limit 150", [sys.executable, "main.py", *PLACEHOLDERS])
    assert result["outcome"] == "setup"
    assert f"fixed path {other}. " in only_finding(result)["explanation"]


def test_a_space_in_the_temporary_folder_s_path_does_no_harm(tmp_path, monkeypatch):
    (tmp_path / "A B").mkdir()
    monkeypatch.setenv("TMPDIR", str(tmp_path / "A B"))
    splitting = CLIENT.replace('["tsim", "--speed=" + tick, track]', 'f"tsim --speed={tick} {track}".split()')
    assert splitting != CLIENT
    result = grade("--speeds 30,0 --tick 2", python(splitting + "send('SetSpeed 1 -30'); time.sleep(200)"))
    assert only_finding(result)["kind"] == "buffer strike"


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no SIGSTOP")
def test_a_run_whose_simulator_froze_is_repeated():
    (run,) = grade(FIVE_SECONDS, python(CLIENT + FREEZES_ONCE))["runs"]
    assert (run["outcome"], run["attempts"]) == ("passed", 2)
    assert "refused command" in run["notes"][0]


def test_a_controller_that_hangs_runs_out_of_time():
    finding = only_finding(grade("--speeds 5,5 --start-limit 1", python("import time; time.sleep(200)")))
    assert finding["kind"] == "no simulator"
    assert "after 1 wall-clock" in finding["explanation"]


def test_the_whole_process_tree_is_ended_with_its_run(tmp_path):
    assert grade(FIVE_SECONDS, python(CLIENT + STUBBORN))["runs"][0]["outcome"] == "passed"
    assert all(map(has_ended, (tmp_path / "pids").read_text().split()))


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no SIGTERM to catch")
def test_a_grader_that_is_told_to_stop_leaves_no_process(tmp_path):
    with subprocess.Popen([*GRADE, MAP_FILE, "--speeds", "1,0", "--", *python(CLIENT + STUBBORN)]) as grader:
        until((tmp_path / "pids").exists)
        grader.send_signal(signal.SIGTERM)
        assert grader.wait(60) == 130
    assert all(map(has_ended, (tmp_path / "pids").read_text().split()))


def test_the_simulator_ends_if_the_grader_is_killed(tmp_path, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    code = CLIENT + "send('SetSpeed 1 0'); os.mkdir(f'pid {tsim.pid}'); tsim.wait()"
    with subprocess.Popen(
        [*GRADE, MAP_FILE, "--speeds", "1,0", "--tick", "1", "--", *python(code)]
    ) as grader:
        until(lambda: list(tmp_path.glob("pid *")))
        grader.kill()
    until(lambda: has_ended(next(tmp_path.glob("pid *")).name.split()[1]))


@pytest.mark.parametrize(
    ("options", "command", "named"),
    [
        ("", ["no-such-program", *PLACEHOLDERS], "no-such-program"),
        ("--speeds fast", python(""), "--speeds"),
        ("--speeds 5,5", ["java", "Main"], "{speed1}"),
        ("--html absent/page.html", python(""), "absent"),
    ],
)
def test_bad_usage_is_refused_at_once(options, command, named):
    (problem,) = grade(options, command)["problems"]
    assert named in problem["where"] + problem["cause"]


@pytest.mark.parametrize(("dashes", "hinted"), [([], True), (["--", "true"], False)])
def test_a_program_whose_options_are_taken_for_ours_gets_the_remedy(dashes, hinted):
    ended = subprocess.run(
        [*GRADE, "lab", "java", "-cp", "bin", *dashes], capture_output=True, text=True, check=False
    )
    assert ended.returncode == 2
    assert ("put -- before its command" in ended.stderr) == hinted
