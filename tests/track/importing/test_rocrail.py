import pytest

from tests.track.importing.plans import (
    imported,
    names_under,
    rocrail,
    rocrail_fork,
    thrown_between,
    tile,
    xml,
)
from track.advice.neighbours import neighbours
from track.model.railway import Guess


def around_crossing(*more, **crossing):
    """A symbol of two cells, with a block at each of its four ends."""
    return rocrail(
        tile("sw", "X", 10, 10, **crossing),
        tile("bk", "W", 6, 10),
        tile("bk", "E", 12, 10),
        tile("bk", "S", 10, 11, ori="north"),
        tile("bk", "N", 11, 6, ori="north"),
        *more,
    )


def test_a_fork_keeps_names_lengths_sensors_and_addresses(tmp_path):
    railway, _ = imported(tmp_path, rocrail_fork())
    graph = railway.graph
    assert neighbours(graph) == [("North", "Town"), ("South", "Town")]
    assert {station.name for station in graph.stations} == {"Town", "North", "South"}
    assert graph.pieces["Town"].length == 1800
    assert Guess("piece", "Town", "length_mm") not in railway.guesses
    assert {Guess("piece", "North", "length_mm"), Guess("sensor", "Town 1", "at_mm")} <= set(railway.guesses)
    assert [spot.name for spot in graph.spots_on["Town"]] == ["Town 1", "Town 2"]
    assert railway.hardware.sensors["South 2"].address == 6


@pytest.mark.parametrize(
    ("switch", "address", "thrown"),
    [
        ({}, 7, True),
        ({"inv": "true"}, 7, False),
        ({"addr1": 0, "port1": 41}, 41, True),
        ({"addr1": 10, "port1": 0}, 6, True),
    ],
)
def test_the_address_and_the_sense_of_a_switch(tmp_path, switch, address, thrown):
    railway, _ = imported(tmp_path, rocrail_fork(**switch))
    assert thrown_between(railway, "Town", "South") == {address: thrown}
    assert (Guess("piece", "W", "address") in railway.guesses) == (switch.get("port1") == 0)


def test_switches_with_one_address_move_together(tmp_path):
    second = tile("sw", "V", 13, 0, type="right", addr1=2, port1=3, inv="true")
    railway, _ = imported(tmp_path, rocrail_fork(second))
    assert (railway.graph.pieces["V"].moves_with, railway.graph.pieces["V"].opposite) == ("W", True)


def test_a_double_slip_has_a_motor_for_each_end(tmp_path):
    railway, _ = imported(tmp_path, around_crossing(type="dcrossing", port1=1, port2=2))
    assert thrown_between(railway, "W", "E") == {1: False, 2: False}
    assert thrown_between(railway, "S", "N") == {1: True, 2: True}
    assert thrown_between(railway, "S", "E") == {1: True, 2: False}
    assert thrown_between(railway, "W", "N") == {1: False, 2: True}


def test_a_crossing_is_a_slip_only_if_it_has_an_address(tmp_path):
    diamond, _ = imported(tmp_path, around_crossing(type="crossing"))
    assert neighbours(diamond.graph) == [("E", "W"), ("N", "S")]
    slip, _ = imported(tmp_path, around_crossing(type="crossing", port1=5))
    ways = {way: thrown_between(slip, *way) for way in ("WE", "SN", "WN", "SE")}
    assert ways == {"WE": {5: False}, "SN": {5: False}, "WN": {5: True}, "SE": {5: True}}


@pytest.mark.parametrize(("command", "curve"), [("left", ("E", "S")), ("right", ("N", "W"))])
def test_a_route_settles_which_curve_a_single_slip_has(tmp_path, command, curve):
    route = xml("st", xml("swcmd", id="X", cmd=command))
    railway, _ = imported(tmp_path, around_crossing(route, type="dcrossing", subtype="subright"))
    assert set(neighbours(railway.graph)) == {("E", "W"), ("N", "S"), curve}


def test_a_tile_under_the_second_cell_of_a_slip_does_not_cut_the_line(tmp_path):
    railway, summary = imported(tmp_path, around_crossing(tile("tk", "under", 11, 10), type="dcrossing"))
    assert len(neighbours(railway.graph)) == 4
    assert names_under(summary.left_out, "Tiles that lie on top") == ["under"]


def test_a_three_way_is_two_switches(tmp_path):
    plan = rocrail(
        tile("sw", "Y", 10, 10, type="threeway", port1=1, port2=2),
        *(tile("bk", name, x, 10) for name, x in (("toe", 11), ("on", 6))),
        *(tile("bk", name, 10, y, ori="north") for name, y in (("left", 11), ("right", 6))),
    )
    railway, _ = imported(tmp_path, plan)
    ways = [thrown_between(railway, "toe", it) for it in ("left", "on", "right")]
    assert ways == [{1: True}, {1: False, 2: False}, {1: False, 2: True}]


@pytest.mark.parametrize(
    ("one", "other", "joined"),
    [
        ({}, {}, True),
        ({"tknr": 12}, {"tknr": 12, "z": 1}, True),
        ({"tknr": 2, "counterpartid": "far"}, {"tknr": 3, "z": 1}, True),
        ({"tknr": 2}, {"tknr": 3, "z": 1}, False),
        ({"type": "tracknr", "tknr": 2, "ori": "east"}, {"type": "tracknr", "tknr": 2, "ori": "west"}, True),
    ],
)
def test_connectors_and_tunnels_join_track(tmp_path, one, other, joined):
    plan = rocrail(
        tile("bk", "A", 0, 0),
        tile("tk", "near", 4, 0, **({"type": "connector"} | one)),
        tile("tk", "far", 9, 0, **({"type": "connector", "ori": "east"} | other)),
        tile("bk", "B", 10, 0, z=other.get("z", 0)),
    )
    railway, summary = imported(tmp_path, plan)
    assert bool(neighbours(railway.graph)) == joined
    assert bool(names_under(summary.left_out, "Connectors")) != joined


def test_raster_switches_meet_at_a_corner(tmp_path):
    plan = rocrail(
        tile("bk", "A", 0, 0),
        tile("sw", "one", 4, 0, type="right", swtype="raster"),
        tile("sw", "other", 5, 1, type="right", ori="east", swtype="raster"),
        tile("bk", "B", 6, 1),
    )
    assert neighbours(imported(tmp_path, plan)[0].graph) == [("A", "B")]


def test_an_arrow_makes_track_one_way_unless_another_opposes_it(tmp_path):
    line = tile("bk", "A", 1, 0), tile("tk", "west", 0, 0, type="dir")
    railway, _ = imported(tmp_path, rocrail(*line))
    assert railway.graph.pieces["A"].one_way
    assert railway.points["A"][0][0] > railway.points["A"][-1][0]
    railway, summary = imported(tmp_path, rocrail(*line, tile("tk", "east", 5, 0, type="dir", ori="east")))
    assert not railway.graph.pieces["A"].one_way
    assert sorted(names_under(summary.left_out, "Arrows")) == ["east", "west"]


def test_the_only_sensor_of_a_block_is_guessed_to_be_a_detector(tmp_path):
    plan = rocrail(tile("bk", "A", 0, 0, xml("fbevent", id="in A")), tile("fb", "in A", 20, 20, addr=9))
    railway, _ = imported(tmp_path, plan)
    assert railway.graph.detectors == {"in A": ["A"]}
    assert Guess("piece", "A", "detector") in railway.guesses


def test_what_is_left_out_is_named(tmp_path):
    more = tile("tt", "Table", 30, 30), tile("fb", "Lamp", 20, 20), xml("st", bka="North", bkb="South")
    _, summary = imported(tmp_path, rocrail_fork(*more))
    assert names_under(summary.left_out, "Turntables") == ["Table"]
    assert names_under(summary.left_out, "Sensors that are on no track") == ["Lamp"]
    assert names_under(summary.left_out, "Routes") == ["North to South"]
    assert "Town" in names_under(summary.left_out, "Loose ends")


@pytest.mark.parametrize(("side", "facing_east"), [("true", True), ("false", False)])
def test_an_engine_stands_where_the_plan_says(tmp_path, side, facing_east):
    engine = xml("lc", id="Emma", addr=86, len=45, blockid="Town", blockenterside=side)
    railway, _ = imported(tmp_path, rocrail_fork(engine), trains=None)
    (train,), (step,) = railway.trains, railway.starts[1].steps
    assert (train.name, train.length, step.piece) == ("Emma", 450, "Town")
    assert railway.hardware.locomotives[1].address == 86
    points = railway.points["Town"]
    assert ((points[-1][0] > points[0][0]) == (step.entry == 0)) == facing_east
    assert "Town" in train.stations
