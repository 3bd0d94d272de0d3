"""`trainspotting run` and its parts, as separate processes on real sockets."""

import re
import signal
import sys
import urllib.request

import pytest

from bus.observer.recording import read_recording
from bus.wire.reports import IncidentReport, LayoutReport, PlantReport, SensorReport, TrainReport
from tests.bus.bench import LAB
from tests.bus.live import until
from tests.end_to_end.processes import ROOT, TSIM, TSIM_OPTION, await_trips, is_gone
from track.formats.tsim.mapfile import format_map

FAST = ("--rate=50", "--reaction=0.02")
"""Safe on any machine, since the built-in simulator counts the reaction time in ticks."""
FAST_ON_THE_WALL_CLOCK = ("--rate=25", "--reaction=0.3")

posix = pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")


def is_moving(watcher):
    return any(train.speed for train in watcher.plant.trains)


@posix
@pytest.mark.parametrize(
    ("options", "ending"),
    [(FAST, signal.SIGINT), ((*FAST_ON_THE_WALL_CLOCK, TSIM_OPTION), signal.SIGTERM)],
    ids=["built in", "tsim"],
)
def test_trains_shuttle_in_real_time_until_a_signal_and_nothing_is_left_behind(shell, options, ending):
    run, watcher = shell.run(shell.bus, *options), shell.watch()
    await_trips(watcher)
    family = run.children(recursive=True)
    assert len(family) >= 2
    run.send_signal(ending)
    summary = run.summary()
    assert summary["incidents"] == []
    assert [(train["id"], train["trips"] > 0, train["top_speed"] > 0) for train in summary["trains"]] == [
        (1, True, True),
        (2, True, True),
    ]
    assert any(report.stop_confirmed for report in watcher.got(PlantReport))
    assert not is_moving(watcher)
    assert all(map(is_gone, family))
    assert list(shell.temp.iterdir()) == list(shell.folder.glob("state/*/*")) == []


def test_parallel_runs_in_lockstep_give_the_same_result_and_recording(shell):
    recordings = [shell.folder / f"{name}.jsonl" for name in "ab"]
    runs = [
        shell.run("--rate=max", "--duration=300", "--speed=20,9", "--record", path) for path in recordings
    ]
    first, second = (run.summary() for run in runs)
    assert first == second
    assert first["seconds"] == 300
    assert [train["top_speed"] for train in first["trains"]] == [20, 9]
    assert all(train["trips"] for train in first["trains"])
    one, other = (list(read_recording(path)) for path in recordings)
    assert any(isinstance(report, LayoutReport) for report in one)
    motions = [
        {it.at: it.trains for it in each if isinstance(it, PlantReport) and it.trains}
        for each in (one, other)
    ]
    assert all(motions[0][second] == motions[1][second] for second in range(1, 301))


def test_the_panel_is_served_and_the_summary_names_each_train(shell):
    run = shell.start("run", "--panel-port=0")
    address = until(lambda: re.search(r"Panel: (\S+)", run.out))[1]
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(address) as page:
        assert page.status == 200
    panel = run.child("panel")
    run.terminate()
    assert run.wait(60) == 0
    assert is_gone(panel)
    assert re.search(r"Train 1: \d+ trips?, top speed \d+\nTrain 2: ", run.out)


@posix
def test_a_killed_controller_is_restarted_but_a_dead_simulator_ends_the_run(shell):
    run, watcher = shell.run(shell.bus, *FAST), shell.watch()
    await_trips(watcher)
    snapshots = len(watcher.snapshots)
    run.child("control").kill()
    until(lambda: len(watcher.snapshots) > snapshots)
    await_trips(watcher)
    run.child("sim").kill()
    summary = run.summary(status=1)
    assert "The controller was killed by SIGKILL" in run.err
    assert (summary["restarts"], summary["incidents"]) == (1, [])
    assert summary["failure"] == "The plant was killed by SIGKILL."
    assert all(train["trips"] >= 2 for train in summary["trains"])


@posix
@pytest.mark.slow
def test_a_frozen_controller_is_replaced(shell):
    run, watcher = shell.run(shell.bus, *FAST), shell.watch()
    until(lambda: "trip" in run.err)
    frozen = run.child("control")
    frozen.suspend()
    run.child("control", other_than=frozen)
    assert is_gone(frozen)
    await_trips(watcher)
    assert not watcher.got(IncidentReport)


@posix
def test_a_controller_that_keeps_failing_ends_the_run(shell):
    run, last = shell.run(), None
    for _ in range(5):
        last = run.child("control", other_than=last)
        last.send_signal(signal.SIGUSR1)
    assert "5 times in a row" in run.summary(status=1)["failure"]


@posix
def test_the_children_of_a_killed_launcher_end_by_themselves(shell):
    run, watcher = shell.run(shell.bus, TSIM_OPTION), shell.watch()
    until(lambda: watcher.plant.connected)
    family = run.children(recursive=True)
    assert len(family) == 3
    run.kill()
    until(lambda: all(map(is_gone, family)))


def test_stop_and_resume_find_the_railway_by_themselves(shell):
    shell.run(shell.bus, *FAST)
    watcher = shell.watch()
    until(lambda: is_moving(watcher))
    assert shell.start("stop").wait(60) == 0
    until(lambda: watcher.plant.stopped and not is_moving(watcher))
    stood = watcher.plant
    until(lambda: watcher.plant.at > stood.at + 20)
    assert watcher.plant.trains == stood.trains
    for outcome in ("Resumed the railway", "is not stopped"):
        resume = shell.start("resume")
        assert resume.wait(60) == 0
        assert outcome in resume.out
    await_trips(watcher)
    assert not watcher.got(IncidentReport)


@pytest.mark.parametrize(
    ("arguments", "place"),
    [
        (["no-such.map"], "no-such.map"),
        (["--rate=nan"], "--rate"),
        (["--duration=-1"], "--duration"),
        (["--tsim=tsim", "--rate=max"], "--rate"),
        (["--tsim=no-such-simulator"], "--tsim"),
        (["--record=no-such-folder/lab.map"], "--record"),
        (["--bus=nonsense"], "--bus"),
    ],
)
def test_bad_input_names_its_place(shell, arguments, place):
    run = shell.run(*arguments)
    assert run.summary(status=2)["problems"][0]["where"] == place
    assert run.err.count("error:") == 1


def test_a_layout_that_cannot_be_protected_is_refused_before_anything_is_written(shell):
    layout, recording = shell.folder / "bare.map", shell.folder / "kept.jsonl"
    layout.write_text(format_map(LAB.map).replace(" Sensor", " NoSensor"))
    recording.write_text("earlier")
    assert "sensor" in str(shell.run(layout, "--record", recording).summary(status=2)["problems"])
    assert recording.read_text() == "earlier"


@posix
@pytest.mark.parametrize("survivor", [0, 1], ids=["controller", "plant"])
def test_with_the_peer_gone_a_process_still_ends_when_asked(shell, survivor):
    pair, watcher = [shell.start(command, shell.bus) for command in ("control", "sim")], shell.watch()
    until(lambda: is_moving(watcher))
    pair[1 - survivor].kill()
    pair[survivor].terminate()
    assert pair[survivor].wait(2) == 0


def test_a_gateway_written_from_the_protocol_page_runs_the_railway(shell):
    layout = shell.folder / "lab.map"
    layout.write_bytes(format_map(LAB.map).encode())
    shell.start("control", layout, shell.bus, *FAST_ON_THE_WALL_CLOCK)
    watcher = shell.watch()
    shell.start(
        ROOT / "tests/bus/plain_gateway.py", shell.address, layout, 4, *TSIM, program=[sys.executable, "-I"]
    )
    await_trips(watcher)
    assert not watcher.got(IncidentReport)


def test_the_example_gateway_runs_and_as_hardware_waits_for_the_operator_after_a_restart(shell):
    control = ("control", shell.bus, "--rate=1", "--reaction=0.5")
    first, watcher = shell.start(*control), shell.watch()
    shell.start(ROOT / "examples/gateway.py", shell.address, program=[sys.executable])
    until(lambda: any(report.speed for report in watcher.got(TrainReport)))
    first.kill()
    first.wait()
    shell.start(*control)
    until(lambda: watcher.plant.stop_confirmed)
    assert shell.start("resume").wait(60) == 0
    until(lambda: any(report.active for report in watcher.got(SensorReport)))
    assert not watcher.got(IncidentReport)


def test_a_run_with_keys_takes_a_stop_from_an_operator_but_not_from_an_observer(shell):
    keys = shell.folder / "keys"
    assert shell.start("keys", keys).wait(60) == 0
    run = shell.run(shell.bus, "--key", keys / "controller.key")
    until(lambda: "trips" in run.err)
    observer = shell.start("stop", shell.bus, "--key", keys / "observer.key")
    assert observer.wait(60) == 1
    assert "role observer" in observer.err
    assert shell.start("stop", shell.bus, "--key", keys / "operator.key").wait(60) == 0
    assert shell.start("resume").wait(60) == 0
