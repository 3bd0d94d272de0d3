import json
import re
import shlex
from pathlib import Path

import pytest

from tests.graphs import GraphFile
from tests.track.importing.plans import rocrail_fork, tile


@pytest.fixture
def railway(command):
    """The text of mine.toml, which has been imported with two trains."""
    Path("plan.xml").write_text(rocrail_fork(tile("bk", "Island", 30, 30), tile("sg", "Home", 20, 20)))
    status, out, _ = command("import", "plan.xml", "-o", "mine.toml", "--trains", 2)
    assert status == 0
    assert "Signals: Home." in out
    assert "trainspotting place mine.toml -o mine-trial.toml" in out
    return Path("mine.toml").read_text()


def test_nothing_is_overwritten_unless_that_is_asked_for(command, railway):
    status, _, err = command("import", "plan.xml", "-o", "mine.toml", "--trains", 1)
    assert (status, Path("mine.toml").read_text()) == (2, railway)
    assert "--force" in err
    assert command("import", "plan.xml", "-o", "plan.xml", "--force")[0] == 2
    status, out, _ = command("import", "plan.xml", "-o", "mine.toml", "--trains", 1, "--force", "--json")
    assert (status, json.loads(out)["read"]["blocks"]) == (0, 4)
    assert Path("mine.toml").read_text().count("[[train]]") == 1


def test_check_gives_the_neighbours_and_what_to_measure_shortest_list_first(command, railway):
    status, out, _ = command("check", "mine.toml", "--json")
    result = json.loads(out)
    assert (status, result["neighbours"]) == (0, [["North", "Town"], ["South", "Town"]])
    *needed, later = result["to_measure"]
    assert [len(it["names"]) for it in needed] == [1, 2, 2, 2, 2, 6]
    assert all(it["matters"] for it in needed)
    assert (later["names"], later["matters"]) == (["Island"], False)
    assert "The length of these switches: W" in command("check", "mine.toml")[1]


def test_real_track_refuses_to_run_on_a_guess_that_matters(command, railway):
    real = railway.replace('"simulator"', '"external"')
    Path("mine.toml").write_text(real)
    for arguments in (["run", "--no-panel"], ["control"]):
        status, _, err = command(*arguments, "mine.toml", "--bus", "ipc://bus")
        assert status == 2
        assert "real track does not run on guesses: W." in err
    assert command("check", "mine.toml")[0] == 1
    tables = real.split("\n\n")
    measured = (it if 'name = "Island"' in it else re.sub(r"\nguessed = .*", "", it) for it in tables)
    Path("mine.toml").write_text("\n\n".join(measured))
    status, out, _ = command("check", "mine.toml", "--json")
    assert (status, [it["names"] for it in json.loads(out)["to_measure"]]) == (0, [["Island"]])


def test_check_names_the_shortest_ways_on_and_both_work(command):
    file = GraphFile().track("Harbour", None, "a", detector="D1").track("Line", "a", "b", detector="D2")
    text = file.track("Mill", "b", None, detector="D3").train("Harbour", sensed="engine").text
    Path("my line.toml").write_text(text.replace("[[track]]", '[[track]]\nguessed = ["length_mm"]'))
    status, out, _ = command("check", "my line.toml")
    *_, place, whole, _ = out.splitlines()
    assert status == 1
    assert 'sensed = "whole"' in whole
    assert "rest on guessed lengths" in command(*shlex.split(place.partition("trainspotting")[2]))[1]
    assert command("check", "my line-trial.toml")[0] == 0
    Path("whole.toml").write_text(text.replace('"engine"', '"whole"'))
    status, out, _ = command("check", "whole.toml")
    assert (status, "To add the sensors" in out) == (0, False)
    Path("bare.toml").write_text(re.sub(r"detector = .*", "", text))
    assert command("check", "bare.toml")[1].splitlines()[-2].endswith("place bare.toml -o bare.toml")
