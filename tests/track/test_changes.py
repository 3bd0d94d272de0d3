"""The editor's changes to the text of a railway file."""

import tomllib

import pytest

from track.errors import InputError
from track.formats.railwayfile.changes import Change, changed

TABLES = """\
format = 2  # first

[[track]]
name = "A # no comment"
to = "j"
length_mm = 1500  # by eye
detector = "D"
guessed = [  # to do
  "length_mm",  # with a tape
]

# the beam
[[sensor]]  # infrared
name = "S"  # by the bridge
track = "B"
at_mm = 100

[[track]]
name = "B"
from = "j"
length_mm = 900

[[train]]
id = 1
track = "B"
at_mm = 700
facing = "to"
length_mm = 400
stations = ["Mill"]
guessed = ["length_mm", "speed_table"]

[stations]
Mill = "B"  # old name

[hardware]
gateway = "simulator"

[[hardware.sensors]]
at = "S"
address = 7

[[hardware.sensors]]
at = "D"
address = 8
"""
INLINE = """\
format = 2  # first
track = [  # to do
  { name = "A # no comment", to = "j", length_mm = 1500, detector = "D", guessed = ["length_mm"] },  # by eye
  { name = "B", from = "j", length_mm = 900 },
]
sensor = [
  { name = "S", track = "B", at_mm = 100 },  # by the bridge
]
train = [{ guessed = ["length_mm", "speed_table"], id = 1, track = "B", at_mm = 700, facing = "to", \
length_mm = 400, stations = ["Mill"] }]
stations = { Mill = "B" }
hardware = { gateway = "simulator", sensors = [{ at = "S", address = 7 }, { at = "D", address = 8 }] }
"""
A = "A # no comment"
ODD = 'Ö "]\\\n# x'


def measured(file):
    file["track"][0]["length_mm"] = 1234
    del file["track"][0]["guessed"]


def train_measured(file):
    file["train"][0]["guessed"] = ["speed_table"]


def station_renamed(file):
    file["track"][1]["station"] = file["train"][0]["stations"][0] = ODD
    file["stations"].clear()


def sensor_renamed(file):
    file["sensor"][0]["name"] = file["hardware"]["sensors"][0]["at"] = ODD


def sensor_removed(file):
    del file["sensor"], file["hardware"]["sensors"][0]


def detector_removed(file):
    del file["track"][0]["detector"], file["hardware"]["sensors"][1]


def sensor_added(file):
    file["sensor"].append({"name": "T", "track": A, "at_mm": 5, "guessed": ["at_mm"]})


@pytest.mark.parametrize(
    "text", [TABLES, INLINE, TABLES.replace("\n", "\r\n")], ids=["tables", "inline", "CRLF"]
)
@pytest.mark.parametrize(
    ("change", "effect"),
    [
        (Change("track", A, {"length_mm": 1234}), measured),
        (Change("train", 1, {"length_mm": 400}), train_measured),
        (Change("track", "B", {"station": ODD}), station_renamed),
        (Change("sensor", "S", {"name": ODD}), sensor_renamed),
        (Change("sensor", "S", None), sensor_removed),
        (Change("track", A, {"detector": None}), detector_removed),
        (Change("sensor", "T", {"track": A, "at_mm": 5}, ("at_mm",)), sensor_added),
    ],
)
def test_a_change_does_what_follows_from_it_and_keeps_all_else(text, change, effect):
    result, wanted = changed(text, change, "f.toml"), tomllib.loads(text)
    effect(wanted)
    assert {key: it for key, it in tomllib.loads(result).items() if it != []} == wanted
    for comment in (
        "first",
        "by eye",
        "to do",
        "with a tape",
        "the beam",
        "infrared",
        "by the bridge",
        "old name",
    ):
        assert result.count(f"# {comment}") == text.count(f"# {comment}")
    assert result.count("\r\n") == (result.count("\n") if "\r" in text else 0)


def test_a_sensor_cannot_take_the_name_and_so_the_address_of_another():
    with pytest.raises(InputError, match="'D' is taken"):
        changed(TABLES, Change("sensor", "S", {"name": "D"}), "f.toml")
