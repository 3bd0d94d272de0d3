"""What `run`, `alarms` and `resume` tell an operator about a railway in trouble."""

import json
import sys

import pytest
from typer.testing import CliRunner

from bus.wire.reports import AlarmReport
from deploy.cli import build_app
from deploy.launcher.launch_plan import LaunchPlan
from deploy.launcher.status import Status
from deploy.launcher.supervisor import Launcher
from tests.bus.bench import Dummy
from tests.bus.live import Bus, until
from tests.end_to_end.processes import ROOT
from track.errors import InputError
from track.loading import load_railway


def operate(*arguments):
    return CliRunner().invoke(build_app(), arguments)


def test_alarms_are_listed_and_cleared_and_the_run_is_not_ok(shell, monkeypatch):
    monkeypatch.setenv("TRAINSPOTTING_STATE", str(shell.folder / "state"))
    faults = "--fault=stuck:2,9@1", "--fault=ghost:3,13@1"
    run = shell.run(shell.bus, ROOT / "examples/lab-simulator.toml", "--speed=0", "--rate=20", *faults)
    watcher = shell.watch()
    until(lambda: len({alarm.cell for alarm in watcher.got(AlarmReport)}) == 2)

    listed = json.loads(operate("alarms", "--json").stdout)
    names = {tuple(alarm["cell"]): alarm["name"] for alarm in listed["alarms"]}
    assert set(names) == {(2, 9), (3, 13)}
    assert names[2, 9] in operate("alarms").stdout

    unknown = operate("alarms", "--clear", "no such alarm").exception
    assert isinstance(unknown, InputError)
    assert names[2, 9] in unknown.problems[0].remedy

    clearing = operate("alarms", "--clear-all", "--json")
    outcome = json.loads(clearing.stdout)
    assert (clearing.exit_code, outcome["ok"], outcome["cleared"]) == (1, False, [names[3, 13]])
    assert [alarm["name"] for alarm in outcome["not_cleared"]] == [names[2, 9]]
    assert "still active" in clearing.stderr

    run.terminate()
    summary = run.summary(status=1)
    assert (summary["ok"], len(summary["alarms"])) == (False, 1)


class ShortedTrack(Dummy):
    def resume(self):
        self.now += 1
        self.report_fault("There is a short circuit.")


def test_a_resume_that_a_lasting_fault_undoes_says_so():
    with Bus() as bus:
        bus.start_controller()
        bus.join(ShortedTrack())
        assert operate("stop", "--bus", bus.address).exit_code == 0
        resume = operate("resume", "--bus", bus.address)
        assert (resume.exit_code, resume.stdout) == (1, "")
        assert "latched again" in resume.stderr
        assert "short circuit" in resume.stderr
        assert "short circuit" in operate("alarms", "--bus", bus.address).stdout


class DeafLauncher(Launcher):
    """No report of the plant reaches it, as on a machine that is too busy to pass them on."""

    def _take(self, reports, snapshot):
        super()._take([], snapshot)


def test_a_simulator_that_has_run_its_time_is_no_failure_even_if_its_reports_are_lost(monkeypatch, tmp_path):
    monkeypatch.setenv("TRAINSPOTTING_STATE", str(tmp_path))
    monkeypatch.setattr("deploy.launcher.supervisor._LAGGING_S", 0.5)
    plan = LaunchPlan(load_railway("lab"), rate=None, reaction_s=0.1, duration_s=5, panel=False)
    launcher = DeafLauncher(plan, Status(None, to_stderr=True))
    launcher.run()
    assert (launcher.failure, launcher.tally.seconds) == (None, 5)


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
def test_a_simulator_that_is_ended_early_is_a_failure_with_a_cause(shell):
    run = shell.run("--duration=100000")
    until(lambda: "trip" in run.err)
    run.child("sim").terminate()
    assert "told to end by another program" in run.summary(status=1)["failure"]
