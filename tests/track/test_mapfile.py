import random
import time
from pathlib import Path

import pytest

from tests.needs import reference
from tests.track.damage import damaged
from track.errors import InputError
from track.formats.textfile import MAX_FILE_BYTES
from track.formats.tsim.mapfile import MAX_TRAINS, format_map, parse_map, read_map, write_map
from track.grid import Side, Tile

LAB = Path(__file__).parents[2] / "track" / "layouts" / "lab.map"
LAYOUTS = sorted((Path(__file__).parents[1] / "layouts").glob("*.map"))


def small(*lines):
    return "\n".join(["TrainLineFile 2", "9 9", *lines, "."])


def refusal(text):
    with pytest.raises(InputError) as caught:
        parse_map(text, "m.map")
    return str(caught.value)


@pytest.mark.parametrize("path", [LAB, *LAYOUTS], ids=lambda path: path.stem)
def test_a_map_survives_writing_and_reading(path):
    track_map, notes = read_map(path)
    assert notes == ()
    assert parse_map(format_map(track_map)) == (track_map, ())


def test_maps_that_tsim_saved_are_written_back_as_tsim_wrote_them():
    paths = sorted(reference("maps").glob("*.map"))
    assert paths
    for path in paths:
        lines = path.read_text().replace("TrainLineFile 1", "TrainLineFile 2").splitlines()
        kept = [line for line in lines if "Custom" not in line or line.endswith("station")]
        assert format_map(read_map(path)[0]).splitlines() == kept, path.name


def test_the_lab_track_has_its_switches_crossing_and_buffers():
    tiles = read_map(LAB)[0].tiles
    assert {cell for cell, tile in tiles.items() if tile.toe is not None} == {
        (17, 7),
        (15, 9),
        (4, 9),
        (3, 11),
    }
    assert [cell for cell, tile in tiles.items() if tile.is_crossing] == [(8, 7)]
    assert tiles[18, 3] == Tile(buffer=Side.RIGHT)


@pytest.mark.parametrize(
    ("rails", "kind"),
    [
        ("2 HorizontalRail UpLeftRail", "switch"),
        ("2 VerticalRail HorizontalRail", "crossing"),
        ("1 UpStopRail", "buffer"),
    ],
)
def test_a_sensor_that_tsim_drops_becomes_a_note(rails, kind):
    track_map, (note,) = parse_map(small("R 0 0 1 VerticalRail Sensor", f"R 1 2 {rails} Sensor"), "m.map")
    assert track_map.sensors == {(0, 0)}
    assert (note.where, note.cell, note.fatal) == ("m.map:4", (1, 2), False)
    assert kind in note.cause


@pytest.mark.parametrize("word", ["NpSensor", "Sensr", "1"])
def test_an_unknown_word_in_the_sensors_place_is_no_sensor_and_a_note(word):
    track_map, (note,) = parse_map(small(f"R 1 2 1 VerticalRail {word}", "R 1 3 1 VerticalRail Sensor"), "m")
    assert (set(track_map.tiles), track_map.sensors) == ({(1, 2), (1, 3)}, {(1, 3)})
    assert (note.where, note.cell, note.fatal) == ("m:3", (1, 2), False)
    assert repr(word) in note.cause


def test_a_train_that_does_not_fit_keeps_its_number():
    text = small("R 1 1 1 HorizontalRail NoSensor", "T 1 1 2 Left", "T 50 1 1 Left", "T 1 1 1 Left")
    track_map, notes = parse_map(text, "m.map")
    assert [train.id for train in track_map.trains if track_map.cars_of(train)] == [3]
    assert [(note.where, note.fatal) for note in notes] == [("m.map:4", False), ("m.map:5", False)]


def test_a_cell_given_twice_takes_its_last_line():
    track_map, (note,) = parse_map(small("R 1 1 1 HorizontalRail Sensor", "R 1 1 1 UpStopRail NoSensor"))
    assert (track_map.tiles[1, 1].buffer, track_map.sensors) == (Side.UP, frozenset())
    assert "line 3" in note.cause


SAVED_FORMS = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16-be without a mark": lambda text: text.encode("utf-16-be"),
    "utf-16-le without a mark": lambda text: text.encode("utf-16-le"),
    "utf-32": lambda text: text.encode("utf-32"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "tabs and blank lines": lambda text: text.replace(" ", " \t").replace("\n", "\n\n").encode(),
    "one line": lambda text: text.replace("\n", " ").encode(),
    "upper case": lambda text: text.upper().encode(),
    "lower case": lambda text: text.lower().encode(),
    "no dot or newline": lambda text: text.rstrip(".\n").encode(),
    "dos end mark": lambda text: text.encode() + b"\x1a",
    "no-break spaces in a code page": lambda text: text.replace(" ", "\u00a0").encode("cp1252"),
}


@pytest.mark.parametrize("form", SAVED_FORMS)
def test_a_map_reads_the_same_however_it_was_saved(form, tmp_path):
    path = tmp_path / "Göteborg C.map"
    path.write_bytes(SAVED_FORMS[form](LAB.read_text()))
    assert read_map(path)[0] == read_map(LAB)[0]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("", "m.map:1: The file is empty"),
        ("format = 1", "not a tsim map"),
        ("TrainLineFile 3", "'3' cannot be the format's version"),
        (
            "TrainLineFile 2\n201 5",
            "m.map:2: '201' cannot be the map's width. Write a whole number from 1 to 200",
        ),
        (small("R 9 0 1 VerticalRail Sensor"), "m.map:3: '9' cannot be x on this map"),
        (small("R 0 0 1 VertcalRail Sensor"), "Did you mean VerticalRail?"),
        (small("R 0 0 2 UpLeftRail DownRightRail NoSensor"), "neither a switch nor a crossing"),
        (small("R 0 0 2 UpLeftRail UpLeftRail NoSensor"), "neither a switch nor a crossing"),
        (small("R 0 0 1 VerticalRail", "T 0 0 1 Up"), "on line 3 does not say whether it has a sensor"),
        (small("T 0 0 0 Left"), "'0' cannot be the number of cars"),
        (small(f"T {'9' * 5000} 0 1 Left"), "cannot be a train's x"),
        (small(*["T 0 0 1 Left"] * (MAX_TRAINS + 1)), f"more than {MAX_TRAINS} trains"),
        ("TrainLineFile 2\r\n9 9\r\nR 1 1 1", "m.map:3: The file ends where a rail should be"),
    ],
    ids=range(13),
)
def test_a_refusal_names_the_line_and_the_cause(text, expected):
    assert expected in refusal(text)


def test_what_is_no_map_file_is_refused(tmp_path):
    (tmp_path / "large").write_bytes(b" " * (MAX_FILE_BYTES + 1))
    (tmp_path / "picture").write_bytes(b"\x89PNG\r\n\x1a\n\0\0")
    (tmp_path / "cut").write_bytes("TrainLineFile".encode("utf-16")[:-1])
    causes = {
        "large": "larger than 8 MB",
        "picture": "not a text file",
        "cut": "UTF-16",
        "": "folder",
        "x": "no such",
    }
    for name, cause in causes.items():
        with pytest.raises(InputError, match=cause):
            read_map(tmp_path / name)


def test_the_largest_map_fits_the_limits(tmp_path):
    cells = [f"R {x} {y} 2 HorizontalRail DownRightRail NoSensor" for x in range(200) for y in range(200)]
    path = tmp_path / "full.map"
    path.write_bytes("\r\n".join(["TrainLineFile 2", "200 200", *cells]).encode("utf-16"))
    started = time.process_time()
    assert len(read_map(path)[0].tiles) == 40_000
    assert time.process_time() - started < 5


def test_damaged_maps_raise_only_our_own_error(tmp_path):
    rng, path, refused = random.Random(1), tmp_path / "m.map", 0
    for _ in range(600):
        path.write_bytes(damaged(LAB.read_bytes(), rng))
        try:
            track_map, _ = read_map(path)
        except InputError as error:
            assert error.problems[0].where.startswith(str(path))  # noqa: PT017
            refused += 1
        else:
            assert parse_map(format_map(track_map))[0] == track_map
    assert 100 < refused < 590


def test_a_failed_write_leaves_the_old_file_whole(tmp_path, monkeypatch):
    def fill_the_disk(_):
        raise OSError(28, "No space left on device")

    path = tmp_path / "m.map"
    path.write_text("old")
    monkeypatch.setattr("os.fsync", fill_the_disk)
    with pytest.raises(InputError, match="no space left"):
        write_map(read_map(LAB)[0], path)
    assert {file.name: file.read_text() for file in tmp_path.iterdir()} == {"m.map": "old"}
    monkeypatch.undo()
    write_map(read_map(LAB)[0], path)
    assert read_map(path) == read_map(LAB)
