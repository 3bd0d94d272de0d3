import pytest

from tests.track.importing.plans import (
    imported,
    jmri,
    jmri_star,
    names_under,
    point,
    segment,
    thrown_between,
    xml,
)
from track.advice.neighbours import neighbours
from track.errors import InputError

PLACES = {"ident": "J", "xcen": 100, "ycen": 100, "xb": 120, "yb": 100, "xc": 120, "yc": 110}


def legs(kind, letters="ABCD"):
    return {f"{kind}_{letter}": letter for letter in letters}


def fork(name="Main", types=None, **turnout):
    junction = xml("layoutturnout", **PLACES, **({"type": "RH_TURNOUT", "turnoutname": "Motor 1"} | turnout))
    return jmri_star(junction, types or legs("TURNOUT", "ABC"), name)


@pytest.mark.parametrize(
    ("panel", "thrown"),
    [
        (fork(), "C"),
        (fork(continuing=4), "B"),
        (fork(types={2: "A", 3: "B", 4: "C"}, type=1, turnoutname="LT1"), "C"),
    ],
    ids=["new", "swapped", "old"],
)
def test_a_turnout_has_its_user_name_and_its_system_name_as_address(tmp_path, panel, thrown):
    railway, _ = imported(tmp_path, jmri(panel))
    assert railway.graph.pieces["Motor 1"].kind == "switch"
    assert [thrown_between(railway, "A", leg) for leg in "BC"] == [{"LT1": leg == thrown} for leg in "BC"]


@pytest.mark.parametrize(
    ("kind", "diagonals"), [("RH_XOVER", ["AC"]), ("LH_XOVER", ["BD"]), ("DOUBLE_XOVER", ["AC", "BD"])]
)
def test_a_crossover_has_one_motor(tmp_path, kind, diagonals):
    railway, _ = imported(tmp_path, jmri(fork(types=legs("TURNOUT"), type=kind)))
    ways = {way: thrown_between(railway, *way) for way in ("AB", "DC", "AC", "BD", "AD")}
    wanted = {way: {"LT1": way in diagonals} for way in ("AB", "DC", *diagonals)}
    assert ways == dict.fromkeys(ways) | wanted
    assert sum(it.kind == "crossing" for it in railway.graph.pieces.values()) == len(diagonals) - 1


def test_a_slip_follows_its_table_of_states(tmp_path):
    table = {"A-C": (4, 2), "A-D": (2, 2), "B-D": (2, 4), "B-C": (4, 4)}
    states = (xml(way, xml("turnout", str(a)), xml("turnoutB", str(b))) for way, (a, b) in table.items())
    motors = xml("turnout", "Motor 1"), xml("turnoutB", "LT2")
    slip = xml("layoutSlip", *motors, xml("states", *states), slipType="DOUBLE_SLIP", **PLACES)
    railway, _ = imported(tmp_path, jmri(jmri_star(slip, legs("SLIP"))))
    for way, (a, b) in table.items():
        assert thrown_between(railway, way[0], way[2]) == {"LT1": a == 4, "LT2": b == 4}


def test_a_single_slip_and_a_diamond_have_only_their_own_ways(tmp_path):
    slip = xml("layoutSlip", slipType=7, **PLACES)
    railway, _ = imported(tmp_path, jmri(jmri_star(slip, legs("SLIP"))))
    assert neighbours(railway.graph) == [("A", "C"), ("A", "D"), ("B", "D")]
    diamond = xml("levelxing", blocknameac="Over", blocknamebd="B", **PLACES)
    railway, _ = imported(tmp_path, jmri(jmri_star(diamond, legs("LEVEL_XING"))))
    assert neighbours(railway.graph) == [("A", "Over"), ("B", "D"), ("C", "Over")]


def test_a_block_brings_its_length_and_its_detector(tmp_path):
    names = xml("systemName", "IB1") + xml("userName", "A")
    tables = (
        xml("sensors", xml("sensor", systemName="LS7", userName="A busy")),
        xml("blocks", xml("block", names), xml("block", names, length="2540.0")),
        xml("layoutblocks", xml("layoutblock", userName="A", occupancysensor="LS7", occupiedsense=4)),
    )
    railway, _ = imported(tmp_path, jmri(*tables, fork()))
    assert (railway.graph.pieces["A"].length, railway.graph.pieces["A"].detector) == (2540, "A busy")
    wiring = railway.hardware.sensors["A busy"]
    assert (wiring.address, wiring.inverted) == ("LS7", True)
    assert "A" not in {guess.name for guess in railway.guesses}


def test_edge_connectors_join_panels_and_a_turntable_does_not(tmp_path):
    def panel(name, other):
        edge = point("EC", 0, 0, "EDGE_CONNECTOR", linkedpanel=other, linkpointid="EC")
        table = xml("layoutturntable", ident=f"Table {name}", xcen=300, ycen=0)
        line = segment("T", "EC", (f"Table {name}", "TURNTABLE_RAY_0"), name)
        return xml("LayoutEditor", edge, table, line, name=name)

    railway, summary = imported(tmp_path, jmri(panel("Up", "Down"), panel("Down", "Up")))
    assert neighbours(railway.graph) == [("Down", "Up")]
    assert summary.read["levels"] == 2
    assert names_under(summary.left_out, "Turntables") == ["Table Up", "Table Down"]


def test_a_panel_that_repeats_another_is_left_out_unless_it_is_chosen(tmp_path):
    plan = jmri(fork("First"), fork("Again", {"TURNOUT_A": "P", "TURNOUT_B": "Q"}))
    railway, summary = imported(tmp_path, plan)
    assert "P" not in railway.graph.pieces
    assert names_under(summary.left_out, "Panels") == ["Again"]
    assert neighbours(imported(tmp_path, plan, panels=["Again"])[0].graph) == [("P", "Q")]
    with pytest.raises(InputError, match="Choose from: First, Again"):
        imported(tmp_path, plan, panels=["Third"])


def test_the_roster_beside_the_plan_gives_the_first_trains(tmp_path):
    speeds = (
        xml("speed", xml("step", step), xml("forward", forward), xml("reverse", "20"))
        for step, forward in (("500", "180"), ("80", "15"), ("600", "170"))
    )
    profile = xml("speedprofile", xml("speeds", *speeds))
    entries = (
        xml("locomotive", id="Spare", dccAddress=3),
        xml("locomotive", profile, id="GP9", dccAddress=4012),
    )
    (tmp_path / "roster.xml").write_text(xml("roster-config", xml("roster", *entries)))
    (tmp_path / "blockvalues.xml").write_text(
        xml("block_values", xml("block", systemname="IB2", value="GP9"))
    )
    blocks = xml("blocks", xml("block", systemName="IB2", userName="B"))
    railway, _ = imported(tmp_path, jmri(blocks, fork()), trains=2)
    assert [train.name for train in railway.trains] == ["GP9", "Spare"]
    assert railway.starts[1].piece == "B"
    engine = railway.hardware.locomotives[1]
    assert (engine.address, engine.speed_table) == (4012, ((10, 20), (63, 180)))
