"""Long work shows that it is going on, and never on standard output."""

import json

import pytest
from typer.testing import CliRunner

from deploy.cli import build_app
from deploy.console import progress as module
from deploy.console.progress import progress
from tests.bus.live import until


def test_short_work_shows_nothing(capsys, monkeypatch):
    monkeypatch.setattr(module, "_QUIET_S", 600)
    with progress("Thinking") as show:
        show("half")
    assert tuple(capsys.readouterr()) == ("", "")


@pytest.mark.parametrize("terminal", [False, True], ids=["pipe", "terminal"])
def test_long_work_says_how_far_it_has_come(capsys, monkeypatch, terminal):
    monkeypatch.setattr(module, "_QUIET_S", 0)
    monkeypatch.setattr(module, "_PLAIN_LINE_S", 0.01)
    monkeypatch.setenv("TTY_COMPATIBLE", str(int(terminal)))
    monkeypatch.setenv("TERM", "xterm")

    def is_shown():
        out, err = capsys.readouterr()
        assert out == ""
        return "Thinking: [b]half" in err

    with progress("Thinking") as show:
        show("[b]half")
        until(is_shown)


@pytest.mark.parametrize(
    ("arguments", "doing"),
    [
        (["check", "lab"], "Checking the layout"),
        (["place", "lab", "-o", "placed.map"], "Placing sensors"),
        (["verify", "lab", "--mode=exhaustive", "--max-states=300"], "Searching"),
    ],
)
def test_a_command_shows_progress_beside_its_json(tmp_path, monkeypatch, arguments, doing):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(module, "_QUIET_S", 0)
    result = CliRunner().invoke(build_app(), [*arguments, "--json"])
    assert "ok" in json.loads(result.stdout)
    assert doing in result.stderr
