"""A graph is edited in a real browser."""

import tomllib

import pytest
from playwright.sync_api import expect

from deploy.panel.editor import Editor
from deploy.panel.graph_editing import GraphEditing
from deploy.panel.listening import listen_on
from track.loading import load_railway

MARKUP = "<img src=x onerror=alert(1)>"
FILE = """\
# My branch line.
format = 2

[[track]]
name = "Harbour"
to = "ramp"
length_mm = 1500  # By eye.
guessed = ["length_mm"]
level = "Top"

[[track]]
name = "Mill"
from = "ramp"
length_mm = 2000
guessed = ["length_mm"]
level = "Cellar"
"""


@pytest.fixture
def path(page, tmp_path):
    path = tmp_path / "branch.toml"
    path.write_text(FILE)
    listener = listen_on(port=0)
    server = Editor(path, GraphEditing(str(path))).server(listener)
    server.start()
    page.goto(listener.url)
    yield path
    page.goto("about:blank")
    server.stop()


def test_lengths_stations_sensors_and_trains_are_filled_in_and_saved(page, path):
    page.get_by_role("button", name="Next guess").click()
    page.keyboard.type("3000")
    expect(page.locator("#stock")).to_contain_text("1 guessed")
    box = page.evaluate("document.querySelector('.chosen path').getBoundingClientRect().toJSON()")

    def on_harbour(share):
        return box["x"] + share * box["width"], box["y"] + box["height"] / 2

    page.get_by_label("Station").press_sequentially(MARKUP[:4])
    page.get_by_label("Station").fill(MARKUP)
    expect(page.locator(".names")).to_contain_text(MARKUP)
    page.get_by_label("Length").press("Enter")
    expect(page.get_by_label("Level")).to_have_value("1")
    page.keyboard.press("Enter")
    page.get_by_label("Level").select_option(label="Top")

    page.get_by_role("radio", name="Sensor").check()
    page.mouse.click(*on_harbour(0.1))
    expect(page.locator("#chosen-name")).to_have_text("Sensor S1")
    page.mouse.down()
    page.mouse.move(*on_harbour(0.25), steps=2)
    page.mouse.up()
    page.get_by_role("radio", name="Train").check()
    page.mouse.click(*on_harbour(0.7))
    expect(page.locator("#chosen-name")).to_have_text("Train 1")
    page.get_by_label("Nose").fill("100")
    expect(page.locator("#problems")).to_contain_text("Train 1 does not fit")
    page.get_by_label("Nose").fill("-1")
    expect(page.locator("#complaint")).to_contain_text("does not fit here")
    page.get_by_label("Nose").fill("2000")
    page.get_by_role("button", name="Remove").click()
    page.get_by_role("button", name="Undo").click()
    page.get_by_role("button", name="Place sensors").click()
    expect(page.locator("#verdict")).to_have_attribute("data-state", "good")
    assert page.locator("body img").count() == 1  # The logo.
    assert path.read_text() == FILE

    page.keyboard.press("Control+s")
    expect(page.locator("#saved")).to_have_text("Saved")
    assert path.read_text().startswith(FILE[: FILE.index("1500")] + "3000  # By eye.\nlevel")
    railway = load_railway(str(path))
    assert [station.name for station in railway.graph.stations] == [MARKUP, "Mill"]
    assert railway.graph.spots["S1"].at == pytest.approx(750, abs=100)
    assert {(it.name, it.key) for it in railway.guesses} == {("S1", "at_mm"), (1, "length_mm")}
    assert tomllib.loads(path.read_text())["train"][0]["at_mm"] == 2000
