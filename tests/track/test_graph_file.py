"""Reading a railway file that holds a graph, and writing other sensors into it."""

import random
import tomllib

import pytest

from tests.track.damage import damaged
from tests.track.placing import placed
from tests.wired import EXAMPLES
from track.errors import InputError
from track.formats.railwayfile.reader import parse_railway
from track.formats.railwayfile.rewriting import with_sensors_of

FORK = """format = 2

[[track]]
name = "Stem"
to = "W1.toe"
length_mm = 2000  # measured twice

# Behind the shed.
[[sensor]]
name = "S1"
track = "Stem"
at_mm = 30

[[switch]]
name = "W1"
length_mm = 200

[[track]]
name = "Left"
from = "W1.left"
length_mm = 2100

# The old goods road.
[[track]]
name = "Right"
from = "W1.right"
length_mm = 2200

[[train]]
id = 1
track = "Left"
at_mm = 900
facing = "to"
length_mm = 500
sensed = "whole"
# The end.
"""
INLINE = """format = 2
track = [{name = "Line", to = "j", length_mm = 2000}, {name = "End", from = "j", length_mm = 2000}]  # both
sensor = [{ name = "S1", track = "Line", at_mm = 30 }]
train = [{ id = 1, track = "Line", at_mm = 900, facing = "to", length_mm = 500, address = 3 }]
"""


def read(text):
    return parse_railway(text, "r.toml", find_map=None)


def rewritten(text, **options):
    railway = read(text)
    graph = placed(railway, **options).graph
    result = with_sensors_of(graph, text, railway)
    assert read(result).graph == graph != railway.graph
    return result


def test_a_train_with_no_speeds_is_plausible_and_seen_by_its_engine():
    railway = read(FORK.replace('sensed = "whole"', ""))
    (train,) = railway.trains
    assert (train.ceiling, train.tolerance, train.sensed_engine, train.reverses) == (300, 0.15, 200, True)
    assert railway.gateway == "simulator"
    assert [station.name for station in railway.graph.stations] == ["Stem", "Left", "Right"]


@pytest.mark.parametrize(
    ("old", "new", "line", "expected"),
    [
        ('"W1.right"', '"W1.left"', 26, "The leg 'W1.left' is used twice"),
        ('from = "W1.right"', "", 15, "No track is joined to 'W1.right'"),
        ('"W1.right"', '"W1.rihgt"', 26, "Write one of: W1.toe, W1.left, W1.right"),
        ('"W1.right"', '"W11.right"', 26, "Did you mean 'W1'?"),
        ('"W1.right"', '"gap"', 26, "No other track end has the joint 'gap'"),
        ("at_mm = 30", "at_mm = 2001", 12, "'S1' is beyond the end of 'Stem'"),
        ('track = "Stem"', 'track = "Stme"', 11, "Did you mean 'Stem'?"),
        ('track = "Stem"', 'track = "STEM"', 11, "Did you mean 'Stem'?"),
        ('name = "Right"', 'name = "Left"', 25, "The name 'Left' is used twice"),
        ("at_mm = 900", "at_mm = 400", 32, "Train 1 does not fit"),
        ("at_mm = 900", "at_mm = 2500", 32, "Train 1 is beyond the end of 'Left'"),
        ('facing = "to"', 'facing = "up"', 33, "train[1].facing"),
        ('sensed = "whole"', "engine_mm = 600", 35, "longer than the whole train"),
        ('sensed = "whole"', 'stations = ["Lfet"]', 35, "Did you mean 'Left'?"),
        ("length_mm = 200\n", 'length_mm = 200\nmoves_with = "W9"\n', 17, "There is no switch 'W9'"),
        ("length_mm = 200\n", "length_mm = 200\nopposite = true\n", 17, "Add `moves_with`"),
        ("length_mm = 2100", "length_mm = -1", 21, "track[2].length_mm"),
    ],
)
def test_a_refusal_names_the_line(old, new, line, expected):
    with pytest.raises(InputError) as refusal:
        read(FORK.replace(old, new))
    assert any(f"r.toml:{line}:" in str(it) and expected in str(it) for it in refusal.value.problems)


def test_damaged_files_raise_only_our_own_error():
    verdicts = set()
    for seed in range(150):
        try:
            verdicts.add(bool(read(damaged(FORK.encode(), random.Random(seed)).decode(errors="replace"))))
        except InputError:
            verdicts.add(False)
    assert verdicts == {False, True}


@pytest.mark.parametrize("kind", ["spot", "detector"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_every_line_of_the_owners_stays_in_its_order(kind, line_end):
    text = FORK.replace("\n", line_end)
    lines = iter(rewritten(text, kind=kind).split(line_end))
    assert all(line in lines for line in text.split(line_end))


def test_a_sensor_that_is_replaced_goes_and_its_comment_stays():
    result = rewritten(FORK, keep=False)
    assert '"S1"' not in result
    assert "# Behind the shed." in result


def test_detectors_that_are_replaced_by_spot_sensors_go():
    text = (EXAMPLES / "branch-detectors.toml").read_text()
    assert "detector =" not in rewritten(text, keep=False, kind="spot")


@pytest.mark.parametrize("keep", [True, False])
@pytest.mark.parametrize(
    "hardware",
    [
        'hardware = { gateway = "mqtt", sensors = [{ at = "S1", address = "1" }] }',
        'hardware.gateway = "mqtt"\nhardware.sensors = [{ at = "S1", address = 1 }]',
        '[hardware]\ngateway = "mqtt"\nsensors = [\n  { at = "S1", address = 1 },\n]\n[hardware.mqtt]',
        '[hardware]\ngateway = "dccex"\ndccex.host = "a"\n[[hardware.sensors]]\nat = "S1"\naddress = 1',
    ],
)
def test_new_sensors_get_addresses_that_were_not_in_use(hardware, keep):
    result = rewritten(INLINE + hardware, keep=keep)
    wiring = {it["at"]: str(it["address"]) for it in tomllib.loads(result)["hardware"]["sensors"]}
    assert wiring.pop("S1", None) == ("1" if keep else None)
    assert wiring
    assert "1" not in wiring.values()
    assert "# both" in result


@pytest.mark.parametrize("hardware", ['hardware = { gateway = "mqtt" }', '[hardware]\ngateway = "mqtt"'])
def test_the_first_sensors_get_addresses_too(hardware):
    bare = "\n".join(line for line in INLINE.split("\n") if not line.startswith("sensor"))
    assert read(rewritten(bare + hardware)).hardware.sensors
