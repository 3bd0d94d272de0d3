"""The editor in a real browser, through the real command."""

import json
import subprocess
import sys
import urllib.error
import urllib.request
from dataclasses import replace
from itertools import pairwise
from operator import add
from pathlib import Path

import msgspec
import pytest
from playwright.sync_api import expect

from deploy.commands.edit import edit
from deploy.panel.drawing import Drawing, map_of
from tests.deploy.panel.staging import LAB, command
from track.errors import InputError
from track.formats.tsim.mapfile import read_map, write_map
from track.grid import Side


def editing(path, *options):
    return command("edit", path, "--port", 0, "--no-open", *options)


def stroke(page, tool, *cells):
    page.get_by_role("radio", name=tool).check()
    points = page.locator("#board").evaluate(
        """(board, cells) => cells.map(([x, y]) => new DOMPoint(20 * x, 20 * y))
            .map((point) => point.matrixTransform(board.getScreenCTM())).map(({ x, y }) => [x, y])""",
        [list(cell) for cell in cells],
    )
    page.mouse.move(*points[0])
    page.mouse.down()
    for point in points[1:]:
        page.mouse.move(*point)
    page.mouse.up()


def save(page):
    expect(page.locator("#saved")).to_have_text("Not saved")
    page.keyboard.press("Control+s")
    expect(page.locator("#saved")).to_have_text("Saved")


def test_a_layout_is_drawn_saved_and_run(page, tmp_path):
    path = tmp_path / "new.map"
    with editing(path) as editor:
        page.goto(editor.url)
        expect(page.locator("#verdict")).to_contain_text("lay track")
        stroke(page, "Track", (0, 5), (23, 5))
        stroke(page, "Track", (9, 5), (9, 7), (0, 7))
        stroke(page, "Track", (14, 5), (14, 7), (23, 7))
        for cell in ((3, 6), (19, 6)):
            stroke(page, "Station", cell)
        for cell in ((4, 5), (20, 5), (20, 5)):
            stroke(page, "Train", cell)
        expect(page.locator("#verdict")).to_contain_text("problem")
        page.get_by_role("button", name="Place sensors").click()
        expect(page.locator("#verdict")).to_have_text("Ready to run")
        save(page)
    drawn, notes = read_map(path)
    assert notes == ()
    assert (drawn.tiles[9, 5].toe, drawn.tiles[14, 5].toe) == (Side.RIGHT, Side.LEFT)
    assert [train.heading for train in drawn.trains] == [Side.RIGHT, Side.LEFT]

    options = ["--duration", "120", "--rate", "max", "--no-panel", "--json"]
    run = subprocess.run(
        [sys.executable, "-m", "deploy", "run", path, *options], capture_output=True, check=True
    )
    summary = json.loads(run.stdout)
    assert summary["incidents"] == []
    assert [train["trips"] > 0 for train in summary["trains"]] == [True, True]


def test_the_keyboard_draws_erases_and_undoes(page, tmp_path):
    path = tmp_path / "new.map"
    with editing(path) as editor:
        page.goto(editor.url)
        expect(page.locator("#position")).to_have_text("(1,1)")
        page.locator("#board").focus()
        page.keyboard.down("Shift")
        for key in ("Right", "Right", "Right", "Down", "Down"):
            page.keyboard.press(f"Arrow{key}")
        page.keyboard.up("Shift")
        for key in (
            "ArrowUp",
            "3",
            "Enter",
            "Delete",
            "Delete",
            "Control+z",
            "Control+z",
            "Control+z",
            "Control+y",
        ):
            page.keyboard.press(key)
        save(page)
    assert path.read_text().splitlines()[2:] == [
        "R 1 1 1 LeftStopRail NoSensor",
        "R 2 1 1 HorizontalRail NoSensor",
        "R 3 1 1 HorizontalRail NoSensor",
        "R 4 1 1 DownLeftRail NoSensor",
        "R 4 2 1 VerticalRail Sensor",
        "R 4 3 1 DownStopRail NoSensor",
        ".",
    ]


def test_saving_keeps_the_rest_of_a_map_and_asks_before_overwriting_a_change(page, tmp_path):
    path = tmp_path / "lab.map"
    write_map(LAB, path)
    with editing(path) as editor:
        page.goto(editor.url)
        expect(page.locator("#verdict")).to_have_text("Ready to run")
        expect(page.locator(".station-name")).to_have_text(["A", "B"])
        stroke(page, "Track", (15, 9), (15, 8))
        expect(page.locator("#hint")).to_contain_text("would cut the track at (15,9)")
        stroke(page, "Sensor", (10, 3))
        path.write_text("somebody else's work")
        page.get_by_role("button", name="Save").click()
        expect(page.locator("#notices")).to_contain_text("changed on disk")
        assert path.read_text() == "somebody else's work"
        page.get_by_role("button", name="Save anyway").click()
        expect(page.locator("#saved")).to_have_text("Saved")
    assert read_map(path)[0] == replace(LAB, sensors=LAB.sensors ^ {(10, 3)})


def joined_rails(drawing):
    """The rails that meet another at both ends, each as its cell and those two neighbours."""
    offsets = {Side.UP: (0, -1), Side.RIGHT: (1, 0), Side.DOWN: (0, 1), Side.LEFT: (-1, 0)}
    rails = {
        (tile.cell, frozenset(tuple(map(add, tile.cell, offsets[side])) for side in rail))
        for tile in drawing.tiles
        for rail in tile.rails
    }
    leads = {(cell, end) for cell, ends in rails for end in ends}
    return {(cell, ends) for cell, ends in rails if all((end, cell) in leads for end in ends)}


def test_no_run_of_random_strokes_cuts_track_or_makes_a_map_that_cannot_be_saved(page, panel):
    page.goto(panel.url)
    steps = page.evaluate(
        """async () => {
          const { Sketch } = await import("/static/edit/map/sketch.js");
          const { neighbour } = await import("/static/draw/track.js");
          const tools = ["lay", "lay", "erase", "erase", "toggleSensor", "toggleStation", "placeTrain"];
          let seed = 5;
          const below = (limit) => (seed = (seed * 48271) % 2147483647) % limit;
          let map = { width: 8, height: 8, tiles: [], sensors: [], stations: [], trains: [] };
          return JSON.stringify(Array.from({ length: 400 }, () => {
            const [sketch, cells] = [new Sketch(map), [[below(8), below(8)]]];
            for (let steps = below(9); steps > 0; steps--) {
              const next = neighbour(cells.at(-1), below(4));
              const goesBack = String(next) === String(cells.at(-2));
              if (next.every((n) => n >= 0 && n < 8) && !goesBack) cells.push(next);
            }
            const tool = tools[below(tools.length)];
            sketch[tool](["lay", "erase"].includes(tool) ? cells : cells[0], 2);
            return [tool, (map = sketch.map)];
          }));
        }"""
    )
    tools, drawings = zip(*msgspec.json.decode(steps, type=list[tuple[str, Drawing]]), strict=True)
    for tool, (before, after) in zip(tools[1:], pairwise(drawings), strict=True):
        assert tool == "erase" or joined_rails(before) <= joined_rails(after)
    assert any(len(tile.rails) == 2 for drawing in drawings for tile in drawing.tiles)
    for drawing in drawings:
        saved = map_of(drawing)
        assert (len(saved.tiles), saved.sensors) == (len(drawing.tiles), set(drawing.sensors))
        assert saved.stations == set(drawing.stations)


def test_a_bad_drawing_or_another_page_cannot_change_the_file(tmp_path):
    path = tmp_path / "copy.map"
    with editing(path, "--from", "lab") as editor:

        def post(drawing, **headers):
            body = json.dumps({"map": drawing}).encode()
            with urllib.request.urlopen(urllib.request.Request(editor.url + "save", body, headers)) as reply:
                return json.load(reply)

        blank = {"width": 3, "height": 3}
        for tile in ({"cell": [9, 9], "buffer": 0}, {"cell": [1, 1], "rails": [[0, 0]]}, {"cell": [1, 1]}):
            assert "another file" not in post(blank | {"tiles": [tile]})["refused"][0]["cause"]
        assert "another file" in post(blank)["refused"][0]["cause"]
        with pytest.raises(urllib.error.HTTPError, match="403"):
            post(blank, Origin="http://other.test")
    assert not path.exists()


@pytest.mark.parametrize(
    ("name", "template", "complaint"),
    [
        ("lab", None, "--from lab"),
        ("railway.toml", None, "Name the .map file"),
        ("railway.toml", "lab", "exists already"),
        ("graph.toml", None, "no such railway file"),
        ("absent/new.map", None, "cannot be made there"),
        ("notes.txt", None, "not a tsim map"),
        ("notes.txt", "lab", "exists already"),
    ],
)
def test_what_cannot_be_edited_is_refused_at_once(tmp_path, monkeypatch, name, template, complaint):
    monkeypatch.chdir(tmp_path)
    Path("railway.toml").write_text('format = 1\nmap = "lab"\n')
    Path("notes.txt").write_text("Not a map.")
    with pytest.raises(InputError, match=complaint):
        edit(Path(name), template)
