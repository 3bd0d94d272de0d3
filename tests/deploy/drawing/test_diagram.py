"""Whatever the graph, its drawing hangs together as its track does."""

import math
import random
from xml.etree import ElementTree

import pytest

from actors.commentary import outline_of
from deploy.drawing.diagram import diagram_of
from deploy.reports.lettering import Lettering
from deploy.reports.svg import svg_of
from deploy.reports.tables import tables_of
from tests.graphs import GraphFile
from track.advice.survey import survey


def tangle(seed):
    """Junctions of every kind, with their legs joined at random. Some tracks have points."""
    dice, file, legs = random.Random(seed), GraphFile(), []
    for number in range(dice.randrange(1, 7)):
        kinds = (file.switch, file.switch, file.crossing, file.three_way, file.double_slip, file.scissors)
        legs += dice.choice(kinds)(f"J{number}")
    legs += [None] * (2 + len(legs) % 2) + ["joint"] * 2
    dice.shuffle(legs)
    for number, ends in enumerate(zip(legs[::2], legs[1::2], strict=True)):
        points = [[dice.randrange(9), dice.randrange(9)] for _ in range(dice.randrange(1, 4))]
        drawn = dice.random() < (0, 0.5, 1)[seed % 3]
        length_mm = dice.choice((0, 300, 2400) if ends[0] != ends[1] and all(ends) else (2400,))
        file.track(f"T{number}", *ends, length_mm, points=points if drawn else None)
    return file


def loop(**keys):
    file = GraphFile(**keys)
    (west, a, b), (east, c, d) = file.switch("W1"), file.switch("W2")
    file.track("West", None, west, station="A").track("East", east, None, station="B")
    return file.track("Main", b, c, 2500).track("Loop", a, d).train("West")


def shapes_of(file):
    return diagram_of(outline_of(file.railway())).shapes


@pytest.mark.parametrize("seed", range(12))
def test_joined_ends_are_drawn_at_one_place(seed):
    railway = tangle(seed).railway()
    tips = {
        (name, end): point
        for name, shape in diagram_of(outline_of(railway)).shapes.items()
        for rail in shape.rails
        for end, point in zip(rail.ends, (rail.points[0], rail.points[-1]), strict=True)
    }
    assert all(math.dist(tips[a], tips[b]) < 0.1 for a, b in railway.graph.joints.items())


@pytest.mark.parametrize("drawn", [(), ("Main",), ("West", "East", "Main")])
def test_a_loop_lies_beside_its_main_line(drawn):
    file = loop()
    points = {"West": [[0, 0], [5, 0]], "Main": [[5, 0], [15, 0]], "East": [[15, 0], [20, 0]]}
    for track in file.tables["track"]:
        track["points"] = points[track["name"]] if track["name"] in drawn else None
    shapes = shapes_of(file)
    main, beside = ([y for _, y in shapes[name].rails[0].points] for name in ("Main", "Loop"))
    assert max(main) == min(main)
    assert max(abs(y - main[0]) for y in beside) > 20
    assert drawn or max(beside) < main[0]


def test_the_tracks_of_a_three_way_keep_their_order():
    file = GraphFile()
    toe, *legs = file.three_way("Y")
    for name, leg in zip("ABC", legs, strict=True):
        file.track(name, leg)
    shapes = shapes_of(file.track("In", None, toe).train("In"))
    left, middle, right = (shapes[name].rails[0].points[-1] for name in "ABC")
    heading = math.copysign(1, left[0] - shapes["In"].rails[0].points[0][0])
    assert heading * left[1] < heading * middle[1] < heading * right[1]


def test_points_keep_their_angle_and_levels_lie_apart():
    file = GraphFile().track("Up", None, "ramp", points=[[0, 0], [3, 4]], level="Top")
    file.track("Down", "ramp", None, points=[[0, 0], [3, 4]], level="Cellar").train("Up")
    diagram = diagram_of(outline_of(file.railway()))
    (x, y), *_, (far_x, far_y) = diagram.shapes["Up"].rails[0].points
    assert (far_y - y) / (far_x - x) == pytest.approx(4 / 3, abs=0.01)
    assert [level.name for level in diagram.levels] == ["Top", "Cellar"]
    assert far_y < diagram.levels[1].top < diagram.shapes["Down"].rails[0].points[0][1]


def test_check_gives_scale_speeds_and_keeps_names_as_text():
    name = "</text><script>1</script>"
    file = loop(scale=87).track(name, level=name).equip("beams")
    file.tables["train"][0]["ceiling"] = 250
    found = survey(file.railway(), 0.5)
    trains = next(table for table in tables_of(found) if table.title == "Trains")
    assert trains.rows[0][2:4] == ("500 mm", "78 km/h")
    picture = ElementTree.fromstring(svg_of(found))
    assert name in picture.itertext()
    assert not picture.findall(".//{*}script")


def picture_of(file):
    return ElementTree.fromstring(svg_of(survey(file.railway(), 0.5)))


def test_the_picture_marks_a_connector_and_draws_no_line_across_the_gap():
    file = GraphFile().track("Near", None, "gap", points=[[0, 0], [5, 0]])
    picture = picture_of(file.track("Far", "gap", None, points=[[30, 0], [35, 0]]).train("Near"))
    dots = [it for it in picture.findall("{*}circle") if it.findtext("{*}title").startswith("Goes on")]
    left, right = sorted(float(it.get("cx")) for it in dots)
    assert right - left > 400
    assert list(picture.itertext()).count("link 1") == 2


def test_a_name_runs_along_its_track_and_gives_way_to_another():
    lettering = Lettering([[0j, 100j], [-20 + 0j, -20 + 100j]])
    first, second, third = (list(lettering.write(50j, 1j, ["Harbour"], 8, "red")) for _ in range(3))
    one, other = (ElementTree.fromstring(*it) for it in (first, second))
    assert float(one.get("x")) < 0 < float(other.get("x"))
    assert one.get("transform").startswith("rotate(-90 ")
    assert third == []
    assert ">7<" in next(lettering.write(50j, 1j, ["7 Harbour", "7"], 8, "red", must=True))


def test_the_legend_has_every_section_in_columns():
    file = GraphFile()
    for number in range(30):
        file.track(f"T{number}")
    legend = [
        it for it in picture_of(file.train("T0")).findall("{*}text[@font-size='10']") if " T" in it.text
    ]
    names = [it for it in legend if it.text[0].isdigit()]
    assert len({(it.get("x"), it.get("y")) for it in names}) == 30
    assert len({it.get("y") for it in names}) <= 5
