import os
import re
import subprocess
import sys
import time
import urllib.request

import pytest

from bus.observer.recording import read_recording
from bus.wire.reports import IncidentReport, LayoutReport, PlantReport, SwitchReport
from sim.grader.running.run_folder import installed_tsim
from tests.needs import reference
from tests.pages import blocks, text_of
from tests.sim.grader.controllers import MAP_FILE


@pytest.fixture
def tsim():
    started = []

    def start(*arguments, **environment):
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        environment = os.environ | {"TRAINSPOTTING_PANEL": "off"} | environment
        started.append(subprocess.Popen([installed_tsim(), *arguments], env=environment, text=True, **pipes))
        return started[-1]

    yield start
    for process in started:
        with process:
            process.kill()


def send(process, text):
    process.stdin.write(text)
    process.stdin.flush()


def test_it_takes_tsim_s_flags_and_many_commands_in_one_write_and_exits_when_its_input_closes(tsim):
    process = tsim("--speed=20", "-q", "-v", "-p", "5", "-w", "600", "-h", "400", MAP_FILE)
    commands = "SetSpeed 9 1\n\nnonsense\r\nsetswitch 17 7 rightswitch\n"
    commands += "SetSwitch 15 3 LeftSwitch\nSetSwitch 0 0 LeftSwitch"
    out, err = process.communicate(commands)
    replies = ["IllegalTrainNo", "Success", "Success", "IllegalSwitching", "NoSwitch"]
    assert out.splitlines() == [f"{reply}Status" for reply in replies]
    assert "nonsense" in err
    assert process.returncode == 0


def test_it_answers_and_runs_at_speed_0_and_records_the_run(tsim, tmp_path):
    process = tsim("-s", "0", MAP_FILE, TRAINSPOTTING_RECORD=str(tmp_path / "run.jsonl"))
    send(process, "SetSwitch 4 9 RightSwitch\nSetSpeed 1 -20\n")
    lines = [process.stdout.readline() for _ in range(3)]
    assert lines == ["SuccessStatus\n", "SuccessStatus\n", "StopCollisionEvent 1\n"]
    process.communicate()
    reports = list(read_recording(tmp_path / "run.jsonl"))
    assert (type(reports[0]), type(reports[-1])) == (LayoutReport, PlantReport)
    assert [report.kind for report in reports if isinstance(report, IncidentReport)] == ["buffer strike"]
    assert [report.switch for report in reports if isinstance(report, SwitchReport)][-1] == (4, 9)


def test_ticks_never_run_ahead_of_the_wall_clock(tsim):
    process = tsim("--speed=10", MAP_FILE)
    began = time.monotonic()
    send(process, "SetSpeed 1 10\n")
    assert [process.stdout.readline() for _ in range(2)] == ["SuccessStatus\n", "Sensor 1 14 3 active\n"]
    # The sensor is 30 ticks away, and the first of them may be due at once.
    assert time.monotonic() - began >= 0.28


def test_a_standard_error_that_nobody_reads_does_not_block_it(tsim):
    process = tsim(MAP_FILE)
    for _ in range(40):
        send(process, f"{'chatter ' * 10}\n" * 50)
        assert {process.stdout.readline() for _ in range(50)} == {"SuccessStatus\n"}
    process.stdin.close()
    assert process.wait(30) == 0


def test_it_ends_when_nobody_reads_its_output_any_more(tsim):
    process = tsim("--speed=1", MAP_FILE)
    process.stdout.close()
    send(process, "SetSpeed 1 10\n")
    assert process.wait(30) == 0


def test_it_serves_the_panel_and_keeps_that_off_standard_output(tsim):
    process = tsim(MAP_FILE, TRAINSPOTTING_PANEL="serve", TRAINSPOTTING_PANEL_PORT="0")
    url = re.search(r"http://127\.0\.0\.1:\d+/", process.stderr.readline())[0]
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url, timeout=60) as page:
        assert b"<html" in page.read().lower()
    assert process.communicate("SetSpeed 1 0\n")[0] == "SuccessStatus\n"


@pytest.mark.parametrize(
    ("arguments", "environment", "named"),
    [
        (["absent.map"], {}, "absent.map"),
        (["--speed=101", "lab"], {}, "0 to 100"),
        (["lab"], {"TRAINSPOTTING_PANEL": "loud"}, "TRAINSPOTTING_PANEL"),
        (["--script", "absent.trace", "lab"], {}, "absent.trace"),
    ],
)
def test_bad_input_is_named_on_standard_error(tsim, arguments, environment, named):
    process = tsim(*arguments, **environment)
    out, err = process.communicate()
    assert (process.returncode, out) == (2, "")
    assert named in err
    assert "Traceback" not in err


def test_script_prints_the_whole_trace(tsim):
    trace = reference("traces/lab-a.4.trace")
    assert tsim("--script", trace, reference("maps/lab-a.map")).communicate()[0] == trace.read_text()


def test_the_students_first_program_reaches_the_other_station(monkeypatch):
    (program,) = blocks(text_of("students.md"), "py")
    # Ticks come at full speed here, which leaves no time for the last command, the one that brakes.
    journey = program.rpartition("send(")[0]
    monkeypatch.setenv("PATH", str(installed_tsim().parent), prepend=os.pathsep)
    monkeypatch.setenv("TRAINSPOTTING_PANEL", "off")
    subprocess.run([sys.executable, "-c", journey, MAP_FILE, "15", "10", "0"], check=True, timeout=60)
