import json
import re
import sys
from xml.etree import ElementTree

import pytest
from markdown_it import MarkdownIt

from tests.track.placing import LAYOUTS
from tests.track.test_graph_file import INLINE
from track.formats.tsim.mapfile import format_map, read_map

NAME = "<b>*Ö*</b> | [x](http://a.b) `c` &amp; [red]\x1b[2J"


@pytest.fixture
def named(tmp_path):
    name = json.dumps(NAME)
    text = f'format = 1\nmap = "lab"\n[sections]\n{name} = [19, 8]\n[stations]\n{name} = [15, 4]\n'
    (tmp_path / "named.toml").write_text(f"{text}[[train]]\nid = 1\nname = {name}\n")
    return "named.toml"


def test_check_draws_the_layout_readably_without_colour(command):
    status, out, _ = command("check", "lab")
    drawing = "\n".join(line[4:] for line in out.splitlines()[1:12])
    assert status == 0
    assert "\x1b" not in out
    assert sorted(re.findall(r"\d+", drawing)) == list("123456789")
    assert drawing.count("●") == 20
    assert drawing.count("◀") == 2
    assert out.endswith("lab can be run: 9 sections, 20 sensors, 2 trains.\n")


def test_check_colours_sections_that_touch_differently(command, monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    colours = dict(reversed(it) for it in re.findall(r"\x1b\[(3\d)m(\d) +[A-Z]", command("check", "lab")[1]))
    assert len(colours) == 9
    assert len({colours[number] for number in "123"}) == 3
    monkeypatch.setenv("NO_COLOR", "1")
    assert "\x1b" not in command("check", "lab")[1]


def test_a_wide_map_is_cut_into_strips_that_fit(command, monkeypatch):
    monkeypatch.setenv("COLUMNS", "60")
    drawing = command("check", LAYOUTS / "two-loops.map")[1].partition("● sensor")[0]
    assert max(map(len, drawing.splitlines())) <= 60
    assert drawing.count("■") == 4


def test_the_drawing_falls_back_to_ascii(command, monkeypatch, tmp_path):
    with (tmp_path / "out").open("w", encoding="ascii") as out, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", out)
        assert command("check", "lab")[0] == 0
    assert "o-<-#" in (tmp_path / "out").read_text()


@pytest.mark.parametrize(("layout", "sections", "spare"), [("lab", 9, 0), ("lab-six", 6, 3)])
def test_check_json(command, layout, sections, spare):
    status, out, _ = command("check", layout, "--json")
    findings = json.loads(out)
    assert (status, findings["ok"], findings["problems"]) == (0, True, [])
    assert (len(findings["sections"]), len(findings["spare_tracks"])) == (sections, spare)


def test_a_layout_that_fails_exits_with_1_and_one_that_cannot_be_read_with_2(command, tmp_path):
    status, out, _ = command("check", LAYOUTS / "nowhere-to-pass.map", "--json")
    assert (status, json.loads(out)["ok"]) == (1, False)
    assert "nowhere to pass" in json.loads(out)["problems"][0]["cause"]
    (tmp_path / "bad.map").write_text("TrainLineFile 2\n5 5\nR 1 1 1 Banana Sensor\n")
    status, out, err = command("check", "bad.map", "--json")
    assert (status, json.loads(out)["ok"]) == (2, False)
    assert "bad.map:3" in err


def test_rate_reaction_and_speed_count_as_in_run(command):
    def findings(*options):
        return json.loads(command("check", "lab", "--json", *options)[1])

    def first_speed(*options):
        return findings(*options)["approaches"][0]["limits"][0]["speed"]

    assert first_speed("--rate", "20") == first_speed("--reaction", "0.4") < first_speed()
    assert first_speed("--rate", "max") == first_speed()
    assert findings("--speed", "15,0")["trains"][1]["calls"] == []
    assert command("check", "lab", "--reaction", "nan")[0] == 2


def test_names_stay_text_in_every_form(command, named, tmp_path):
    status, out, _ = command("check", named, "--svg", "a.svg", "--markdown", "a.md")
    shown = NAME.replace("\x1b", "\\x1b")
    assert status == 0
    assert shown in out
    assert "\x1b" not in out

    picture = ElementTree.parse(tmp_path / "a.svg").getroot()
    assert {it.tag.split("}")[1] for it in picture.iter()} == {
        "svg",
        "title",
        "rect",
        "path",
        "text",
        "circle",
    }
    assert any(shown in (element.text or "") for element in picture.iter())
    assert sum(element.tag.endswith("circle") for element in picture.iter()) == 20

    tokens = MarkdownIt("commonmark").enable("table").parse((tmp_path / "a.md").read_text(encoding="utf-8"))
    inline = [child for token in tokens for child in token.children or ()]
    assert {child.type for child in inline} == {"text"}
    assert shown in [child.content for child in inline]
    assert sum(token.type == "table_open" for token in tokens) == 5


def test_check_does_not_write_its_picture_over_a_layout(command, named, tmp_path):
    before = (tmp_path / named).read_text()
    status, _, err = command("check", "--svg", named)
    assert (status, (tmp_path / named).read_text()) == (2, before)
    assert "overwrite a layout" in err


def test_place_writes_a_clean_map_that_passes_the_check(command, tmp_path):
    assert command("check", LAYOUTS / "ring.map")[0] == 1
    status, out, _ = command("place", LAYOUTS / "ring.map", "-o", "out.map", "--json")
    track, notes = read_map(tmp_path / "out.map")
    assert (status, notes) == (0, ())
    assert sorted(map(list, track.sensors)) == json.loads(out)["added"]
    assert (tmp_path / "out.map").read_bytes() == format_map(track).encode("ascii")
    assert command("check", "out.map")[0] == 0


def test_place_can_work_in_place_and_a_refusal_leaves_the_file_alone(command, tmp_path):
    assert "has 12 sensors" in command("place", "lab", "--replace", "--max-sensors", 12, "-o", "my.map")[1]
    before = (tmp_path / "my.map").read_bytes()
    status, _, err = command("place", "my.map", "--max-sensors", 2, "-o", "my.map")
    assert (status, (tmp_path / "my.map").read_bytes()) == (2, before)
    assert "needs 12 sensors" in err
    assert command("place", LAYOUTS / "nowhere-to-pass.map", "-o", "my.map")[0] == 2
    assert "Added 2:" in command("place", "my.map", "--max-sensors", 14, "-o", "my.map")[1]
    assert [path.name for path in tmp_path.iterdir()] == ["my.map"]


def test_place_does_not_write_a_map_over_a_railway_file(command, named):
    status, _, err = command("place", named, "-o", named)
    assert status == 2
    assert "not a railway file" in err


def test_place_writes_a_graph_as_a_railway_file_and_lists_the_new_addresses(command, tmp_path):
    (tmp_path / "my.toml").write_text(
        f'{INLINE}[hardware]\ngateway = "mqtt"\nsensors = [{{at="S1",address=1}}]'
    )
    assert command("check", "my.toml", "--json")[0] == 1
    assert "Name a .toml file" in command("place", "my.toml", "-o", "my.map")[2]
    status, out, _ = command("place", "my.toml", "-o", "my.toml", "--json")
    result = json.loads(out)
    assert (status, sorted(result["addresses"])) == (0, result["added"])
    assert result["sensors"] == sorted([*result["added"], "S1"])
    assert command("check", "my.toml", "--json")[0] == 0
