import json
import shlex
from pathlib import Path

import pytest
from typer.testing import CliRunner

from actors.train.train_rules import TrainRules
from bus.observer.recording import read_recording
from bus.wire.reports import IncidentReport, LayoutReport, PlantReport
from deploy.cli import build_app
from deploy.panel.playback import load_reel
from tests.sim.verifier.plans import shuttle_file
from track.errors import InputError
from track.loading import locate

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"


def verify(*arguments):
    return CliRunner().invoke(build_app(), ["verify", *map(str, arguments)], catch_exceptions=False)


def verdict_of(*arguments, status=0):
    result = verify(*arguments, "--json")
    assert result.exit_code == status, result.output
    return json.loads(result.stdout)


@pytest.fixture
def early_release(monkeypatch):
    monkeypatch.setattr(TrainRules, "has_left", lambda self, holding, tail: tail >= holding.end - 30)


def test_a_sound_layout_passes_both_ways():
    verdict = verdict_of("lab-six", "--runs", 1)
    assert (verdict["ok"], verdict["exhaustive"], verdict["failure"]) == (True, True, None)
    assert verdict["states"] > 1000
    assert verdict["hours"] >= 0.25


def test_a_spent_budget_is_not_passed_off_as_exhaustive():
    arguments = "lab", "--mode", "exhaustive", "--max-states", 20
    verdict = verdict_of(*arguments)
    assert (verdict["ok"], verdict["exhaustive"]) == (True, False)
    text = verify(*arguments).stdout
    assert "not exhaustive, as the budget of 20 states ran out" in text
    assert "Passed" not in text


def test_real_track_is_searched_and_the_model_is_named(tmp_path):
    layout = tmp_path / "café.toml"
    layout.write_text(shuttle_file("detectors"), encoding="utf-8")
    text = verify(layout, "--mode", "exhaustive").stdout
    assert "Search: exhaustive" in text
    assert "searched as a model" in text


def test_a_map_with_real_sensors_and_lengths_is_searched_and_simulated(tmp_path):
    layout = tmp_path / "café.toml"
    text = (EXAMPLES / "lab-simulator.toml").read_text(encoding="utf-8")
    layout.write_text(f"cell_mm = 100\n{text}\n[[train]]\nid = 1\nlength_mm = 170\n", encoding="utf-8")
    verdict = verdict_of(layout, "--runs", 1, "--max-states", 200)
    assert (verdict["ok"], verdict["exhaustive"]) == (True, False)
    assert verdict["states"] > 200
    assert verdict["trips"] > 0


@pytest.mark.usefixtures("early_release")
@pytest.mark.parametrize("mode", ["exhaustive", "simulation"])
def test_a_failure_has_a_story_a_recording_and_a_command(mode, tmp_path):
    first, second = tmp_path / "first.jsonl", tmp_path / "second.jsonl"
    arguments = "lab", "--mode", mode, "--seed", 7, "--speed", "30,20", "--reaction", 0.2, "--jobs", 1
    verdict = verdict_of(*arguments, "--record", first, status=1)
    failure = verdict["failure"]
    assert (verdict["ok"], verdict["exhaustive"], failure["kind"]) == (False, False, "no token")
    assert len(failure["story"]) < 25
    assert any(line.startswith("Train 1 is at (") and " holds " in line for line in failure["story"])

    reports = list(read_recording(failure["recording"]))
    assert isinstance(reports[0], LayoutReport)
    assert len({it.trains for it in reports if isinstance(it, PlantReport)}) > 1
    assert isinstance(reports[-1], IncidentReport)
    assert not load_reel(first).note

    command = shlex.split(failure["repeat"])
    assert command[:2] == ["trainspotting", "verify"]
    assert verdict_of(*command[2:], "--record", second, status=1)["failure"]["story"] == failure["story"]
    assert second.read_bytes() == first.read_bytes()


@pytest.mark.usefixtures("early_release")
def test_names_cannot_steer_the_terminal(tmp_path):
    layout = tmp_path / "odd.toml"
    layout.write_text('format = 1\nmap = "lab"\n[sections]\n"[red]X" = [8, 7]\n')
    result = verify(layout, "--record", tmp_path / "a\x1b[2J.jsonl")
    assert result.exit_code == 1
    assert "[red]X" in result.stdout
    assert "\x1b" not in result.stdout


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["no-such-layout"], "no such file"),
        (["lab", "--budget", "nan"], "--budget"),
        (["lab", "--reaction", "0"], "--reaction"),
        (["lab", "--record", locate("lab")], "would replace the layout"),
        (["lab", "--record", "no/such/folder/failure.jsonl"], "Cannot write"),
    ],
)
def test_bad_input_is_refused_before_any_work(arguments, words):
    with pytest.raises(InputError, match=words):
        verify(*arguments)
