import random
import re
from dataclasses import replace
from pathlib import Path

import pytest

from tests.track.damage import damaged
from tests.wired import EXAMPLES, example, example_file
from track.errors import InputError
from track.formats.tsim.mapfile import write_map
from track.loading import load_railway

HEAD = 'format = 1\nmap = "lab"\n'
SCALED = HEAD + 'cell_mm = 100\nhardware = { gateway = "external" }\n'
FULL = """format = 1
map = "lab"
sensors = [[14, 3], [6, 7]]
dwell_s = 2
default_tracks = [[10, 10]]
unlocked = [[10, 13]]
caution_speed = 5
crawl_speed = 1
follow = true

[sections]
"Östra" = [19, 8]

[stations]
North = [16, 4]

[[train]]
id = 2
name = "Café"
ceiling = 12
stations = ["North"]
"""


@pytest.fixture
def load(tmp_path):
    def load_text(text, encoding="utf-8"):
        (tmp_path / "r.toml").write_bytes(text.encode(encoding))
        return load_railway(str(tmp_path / "r.toml"))

    return load_text


def refusal(load, *arguments):
    with pytest.raises(InputError) as caught:
        load(*arguments)
    return str(caught.value)


def test_every_setting_arrives(load):
    railway = load(FULL)
    assert railway.map.sensors == {(14, 3), (6, 7)}
    assert (railway.dwell_s, railway.caution_speed, railway.crawl_speed, railway.follow) == (2, 5, 1, True)
    assert (railway.default_tracks, railway.unlocked) == ({(10, 10)}, {(10, 13)})
    assert (railway.section_names, railway.graph.stations[0].name) == ({(19, 8): "Östra"}, "North")
    assert [(it.name, it.ceiling, it.stations) for it in railway.trains] == [
        ("", None, ()),
        ("Café", 12, ("North",)),
    ]
    assert (railway.gateway, railway.real_sensors, railway.sensor_delay_s, railway.notes) == (
        None,
        False,
        0,
        (),
    )


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("newline", ["\r\n", "\r", "\n\n\t"])
def test_it_reads_the_same_however_it_was_saved(load, encoding, newline):
    railway = load(FULL.rstrip().replace("\n", newline), encoding)
    assert replace(railway, notes=()) == load(FULL)
    assert ["Windows-1252" in note.cause for note in railway.notes] == [True] * (encoding == "cp1252")


@pytest.mark.parametrize("name", ["spår ett/min.map", "spår ett\\min.map"])
def test_the_map_is_found_from_the_files_folder(load, tmp_path, name):
    (tmp_path / "spår ett").mkdir()
    bare = replace(load_railway("lab").map, sensors=frozenset())
    write_map(bare, tmp_path / "spår ett" / "min.map")
    assert load(f"format = 1\nmap = '{name}'").map == bare


FAULTY = [
    ('map = "lab"', "Begin it with: format = 2"),
    ("format = 3\nnew = 1", "r.toml:1: format: This version of Trainspotting reads formats up to 2"),
    ('format = true\nmap = "lab"', "format: true does not fit here. Write 1"),
    ("format = 1", "The key 'map' is missing"),
    ('format = 1\nmap = "gone.map"', "r.toml:2: map: There is no map 'gone.map'"),
    ("TrainLineFile 2\n1 1\n.", "This is a tsim map"),
    (HEAD + "dwel_s = 1", "r.toml:3: dwel_s: Unknown key. Did you mean 'dwell_s'?"),
    (
        HEAD + "[[train]]\nid = 1\n[[train]]\nid = 2\nceling = 1",
        "r.toml:7: train[2].celing: Unknown key. Did",
    ),
    (HEAD + "[[train]]\nid = 1\ndwell_s = 1", "Move it above the first [table]"),
    (HEAD + "[train]\nid = 1", "[[double brackets]]"),
    (HEAD + 'dwell_s = "2"', "dwell_s: '2' does not fit here. Write a number from 0 to"),
    (HEAD + "dwell_s = nan", "nan does not fit"),
    (HEAD + "dwell_s = 1,5", "decimal point"),
    (HEAD + "[[train]]\nname = \u201cA\u201d", "r.toml:4: This is not valid TOML"),
    (HEAD + "[stations]\nGöteborg = [15, 4]", 'put the name in quotes: `"Göteborg"`'),
    (HEAD + "[stations]\nÖrebro = [15, 4]", 'put the name in quotes: `"Örebro"`'),
    (HEAD + "[stations]\nKing's Cross = [15, 4]", "r.toml:4: This is not valid TOML: `King's Cross = [15"),
    (HEAD + "stations = { A = [15, 4], Kings Cross = [15, 12] }", 'in quotes: `"Kings Cross"`'),
    (
        HEAD + "[stations]\nSt.Pancras = [15, 4]",
        "r.toml:4: stations.St.Pancras: A dot splits the name in `St",
    ),
    (HEAD + "[sections]\nSt. Pancras = [19, 8]", "put the name in quotes"),
    (HEAD + "[stations]\nA\x1b[2J = [15, 4]", "`A\\x1b[2J = [15, 4]`"),
    ('Format = 1\nmap = "lab"', "r.toml:1: Format: Unknown key. 'Format' has a capital F: write 'format'."),
    (HEAD + "[[train]]\nID = 1", "'ID' has capital letters: write 'id'."),
    (HEAD + "[[train]]\nid = 1\nStations = []", "'Stations' has a capital S"),
    ("format = 1\nmap = lab", "Put text in quotes"),
    (f"```toml\n{HEAD}```", "Remove this line"),
    ("\n", "The file is empty"),
    ('format = 1\nmap = "Lab"', "such as lab. Capital letters matter."),
    (HEAD + f"[[train]]\nid = 1\nstations = {['A'] * 1001}", "r.toml:5: train[1].stations: A train may list"),
    (HEAD + f"[[train]]\nid = 1\nstations = {['A'] * 1000}\n" * 11, "train[11].stations: A train may list"),
    (HEAD + "// The lab", "begin a comment with #"),
    (HEAD + "sensors = [[1, 2, 3]]", "Write a cell, [x, y]"),
    (HEAD + "sensors = [[14, 3], [8, 7]]", "sensors[2]: There is no plain rail at (8, 7)"),
    (HEAD + "unlocked = [[0, 0]]", "There is no track at (0, 0)"),
    (HEAD + "[sections]\nA = [0, 0]", "r.toml:4: sections.A: There is nothing to name"),
    (HEAD + "[[train]]\nid = 3", "no train 3"),
    (HEAD + "[[train]]\nid = 1\n[[train]]\nid = 1", "described twice"),
    (HEAD + "[[train]]\nid = 1\nlength_mm = 100", "Millimetres need a scale"),
    (HEAD + "cell_mm = 100\n[[train]]\nid = 1\nbraking_mm_s2 = 99", "Add a [hardware] table"),
    (HEAD + '[hardware]\ngateway = "dcc-ex"', "Did you mean 'dccex'?"),
    (HEAD + '[hardware]\ngateway = "dccex"', "Train 1 has no address"),
    (HEAD + '[[train]]\nid = 2\n[hardware]\ngateway = "dccex"', "Train 2 has no address. Add its decoder's"),
    (SCALED + "[[train]]\nid = 1\nlength_mm = 201", "longer than the 2 cells"),
    (SCALED + "[[train]]\nid = 1\nspeed_table = [[5, 20], [9, 10]]", "slower than a lower step"),
    (SCALED + "[[train]]\nid = 1\nspeed_table = [[127, 20]]", "steps go from 1 to 126"),
    (SCALED + "crawl_speed = 1\n[[train]]\nid = 1\nspeed_table = [[5, 20]]", "crawl_speed: Train 1 cannot"),
    (SCALED + "stretch = [{ from = [10, 3], to = [19, 8], length_mm = 900 }]", "No plain track leads"),
    (SCALED + "stretch = [{ from = [7, 7], to = [9, 7], length_mm = 200 }]", "cannot include a crossing"),
    (
        SCALED + "stretch = [" + "{ from = [9, 3], to = [8, 3], length_mm = 300 }," * 2 + "]",
        "earlier stretch",
    ),
    (HEAD + "sensors = " + "[" * 5000, "nested too deeply"),
    (HEAD + "a." * 100_000 + "a = 1", "nested too deeply"),
    (HEAD + "[a" + ".a" * 8 + "]", "nested too deeply"),
    (HEAD + "dwell_s = " + "9" * 5000, "too long a number"),
    (HEAD + "#" * 1_000_000, "1,000,000 characters at most"),
]


@pytest.mark.parametrize(("text", "expected"), FAULTY, ids=[expected for _, expected in FAULTY])
def test_a_refusal_names_the_key_and_the_remedy(load, text, expected):
    assert expected in refusal(load, text)


def test_a_stray_byte_does_not_turn_utf_8_names_into_nonsense(load):
    assert "r.toml:22: Part of the file is UTF-8" in refusal(
        load, FULL.encode().decode("latin-1") + "# \xe9", "latin-1"
    )


def test_several_faults_are_told_at_once(load):
    assert len(refusal(load, HEAD + "dwell = 1\nfolow = true\ncrawl_speed = 0").split("\n")) == 3


def test_track_rounds_down_and_trains_round_up(load):
    railway = load(
        SCALED
        + """stretch = [
            { from = [7, 3], to = [6, 4], length_mm = 449 },
            { from = [9, 7], to = [7, 7], length_mm = 600 },
            { from = [19, 8], to = [19, 8], length_mm = 54 },
        ]
        [[train]]
        id = 1
        length_mm = 151
        speed_table = [[40, 101], [5, 11]]
        braking_mm_s2 = 40
        ceiling = 500"""
    )
    assert {it.name: it.length for it in railway.graph.pieces.values() if it.length != 20} == {
        (7, 3): 29,
        (6, 3): 29,
        (6, 4): 29,
        (9, 7): 40,
        (7, 7): 40,
        (19, 8): 10,
    }
    train = railway.trains[0]
    assert (train.length, train.lowest_speed, train.ceiling, train.braking) == (31, 3, 21, 8)
    assert [railway.hardware.locomotives[1].step_for(speed) for speed in (2, 3, 20, 21)] == [0, 5, 5, 40]


@pytest.mark.parametrize("kind", ["dccex", "mqtt", "simulator"])
def test_hardware_has_real_sensors_a_delay_and_a_tolerance(kind):
    railway = example(kind)
    assert (railway.gateway, railway.real_sensors, railway.sensor_delay_s) == (kind, True, 0.5)
    assert all(train.tolerance > 0 for train in railway.trains)
    assert len(railway.hardware.switches) == 4


MISWIRED = [
    ("dccex", "address = 1234", "address = 3", "locomotive address 3 is used twice"),
    ("dccex", "address = 1234", "address = 65539", "no locomotive address 65539"),
    ("dccex", "address = 101", "address = 1", "sensor id 1 is used twice"),
    ("dccex", "pin = 62", "pin = 22", "pin 22 is used twice"),
    ("dccex", "address = 1, thrown", 'address = "1><1", thrown', "no accessory address"),
    ("dccex", "at = [17, 7]", "at = [18, 7]", "These switches have no address: (17,7)"),
    ("dccex", "travel_s = 2", "feedback = true", "no feedback"),
    ("dccex", "device =", 'host = "x"\ndevice =', "not clear where"),
    ("dccex", "braking_mm_s2 = 50", "", "how well train 1 brakes"),
    ("mqtt", "{0}/state", "{0}", "pass for feedback"),
    ("mqtt", '"s1"', '"#"', "cannot be a topic"),
    ("mqtt", '"s1"', '"s2"', "is used twice"),
    ("mqtt", "[48, 150]", "[101, 150]", "from 1 to 100"),
]


@pytest.mark.parametrize(("kind", "old", "new", "expected"), MISWIRED)
def test_faulty_wiring_is_refused(kind, old, new, expected):
    assert expected in refusal(example, kind, {old: new})


def test_damaged_files_raise_only_our_own_error(tmp_path):
    (tmp_path / "full").write_text(FULL, encoding="utf-8")
    samples = [path.read_bytes() for path in [tmp_path / "full", *sorted(EXAMPLES.glob("lab-*.toml"))]]
    rng, path, accepted = random.Random(1), example_file("mqtt", tmp_path), 0
    for _ in range(800):
        path.write_bytes(damaged(rng.choice(samples), rng))
        try:
            accepted += bool(load_railway(str(path)))
        except InputError as error:
            assert all(problem.where and problem.remedy for problem in error.problems)  # noqa: PT017
    assert 20 < accepted < 600


def test_the_manuals_examples_load(load):
    page = (Path(__file__).parents[2] / "docs/reference/layouts.md").read_text(encoding="utf-8")
    graph, on_map = map(load, re.findall(r"```toml\n(.*?)```", page, re.DOTALL))
    assert graph.trains[0].stations == ("Mill", "Harbour")
    assert on_map.trains[0].name
