"""Files as they come, whichever program wrote them."""

import json
from xml.etree.ElementTree import tostring

import pytest

from tests.needs import reference
from tests.played import REACTION_S, PlayedRun
from tests.track.importing.plans import imported, jmri, rocrail, rocrail_fork, tile, xml
from track.advice.neighbours import neighbours
from track.advice.placement import place_sensors
from track.errors import InputError
from track.formats.ownerplan.xmlfile import read_xml
from track.importing import import_plan

ONE_BLOCK = rocrail(tile("bk", "Süd", 0, 0))
BOMB = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(10))


@pytest.mark.parametrize(
    "data",
    [
        f'<?xml version="1.0" encoding="UTF-8"?>{ONE_BLOCK}'.encode("latin-1"),
        f'\n<?xml version="1.0" encoding="ISO-8859-15"?>{ONE_BLOCK}'.encode("latin-1"),
        f'<?xml version="1.0" encoding="nonsense"?>{ONE_BLOCK}'.encode("latin-1"),
        ONE_BLOCK.encode("utf-16"),
        ONE_BLOCK.replace("ü", "&uuml;").replace("<plan", '<plan title="A & B\x01"').encode(),
        f'<!DOCTYPE plan SYSTEM "absent.dtd">{ONE_BLOCK}'.encode(),
    ],
)
def test_encodings_and_doctypes_do_not_matter(tmp_path, data):
    assert list(imported(tmp_path, data)[0].graph.pieces) == ["Süd"]


@pytest.mark.parametrize(
    ("plan", "reason"),
    [
        (f'<!DOCTYPE plan [<!ENTITY e0 "ha">{BOMB}]><plan title="&e10;"/>', "defines XML entities"),
        ('<!DOCTYPE plan [<!ENTITY e SYSTEM "absent.txt">]><plan>&e;</plan>', "defines XML entities"),
        (ONE_BLOCK[:-10], "not well-formed"),
        ("", "not well-formed"),
        ("<html/>", "neither a Rocrail plan nor"),
        ("<modplan/>", "list of modules"),
        (rocrail(tile("sg", "signal", 0, 0)), "has no track"),
        (jmri(xml("paneleditor", name="Pictures")), "has no track"),
    ],
)
def test_what_is_no_plan_is_refused_with_the_reason(tmp_path, plan, reason):
    with pytest.raises(InputError, match=reason):
        imported(tmp_path, plan)


def test_passwords_and_hosts_are_not_copied_and_names_stay_text(tmp_path):
    name = 'A "B" \\ [x]\n# W.toe'
    plan = rocrail(tile("bk", name, 0, 0), rocrailpwd="hunter2", rocrailip="railway.example")
    assert list(imported(tmp_path, plan)[0].graph.pieces) == [name.replace("\n", " ")]
    text = import_plan(tmp_path / "plan.xml", REACTION_S).text
    assert "hunter2" not in text
    assert "railway.example" not in text


def test_made_up_trains_run_on_the_sensors_of_the_plan(tmp_path):
    railway, _ = imported(tmp_path, rocrail_fork(), trains=2)
    assert len(railway.trains) == 2
    PlayedRun(railway).assert_trips(1)


def test_more_trains_than_there_is_room_for_are_refused(tmp_path):
    with pytest.raises(InputError, match="Give --trains 2"):
        imported(tmp_path, rocrail_fork(), trains=3)


@pytest.mark.parametrize("most_pairs", [20, pytest.param(1000, marks=pytest.mark.slow)])
def test_the_neighbours_that_the_owners_programs_found_are_found_from_the_track_alone(tmp_path, most_pairs):
    stored = json.loads(reference("plans/expected.json").read_text())
    expected = {name: pairs for name, pairs in stored.items() if len(pairs) <= most_pairs}
    assert expected
    for name, pairs in expected.items():
        root = read_xml(reference(f"plans/{name}"))
        for parent in (root, *root.iter("block")):
            parent[:] = [child for child in parent if child.tag not in ("stlist", "path")]
        found = neighbours(imported(tmp_path, tostring(root))[0].graph)
        assert {tuple(sorted(pair)) for pair in pairs} <= set(found), name


@pytest.mark.slow
@pytest.mark.parametrize("name", ["rocrail/reconu", "rocrail/basement", "jmri/kloyd", "jmri/basement"])
def test_an_owners_plan_runs_once_sensors_are_placed(tmp_path, name):
    railway, _ = imported(tmp_path, reference(f"plans/{name}.xml").read_bytes(), trains=2)
    PlayedRun(place_sensors(railway, REACTION_S)).assert_trips(2)
