"""Trains run over every shape that a graph can have, on played hardware and under the verifier's judge."""

from itertools import product

import pytest

from tests.graphs import SENSORS, GraphFile
from tests.played import REACTION_S, PlayedRun
from track.errors import InputError
from track.planning.plan import plan_railway
from track.planning.usage import berths_used


def star(junction, *rounds):
    """Stations A to D at the legs of a junction. Each train starts at the last station of its round."""
    file = GraphFile()
    for name, leg in zip("ABCD", getattr(file, junction)("J"), strict=True):
        file.track(name, None, leg, station=name)
    for stations in rounds:
        file.train(stations[-1], stations=list(stations))
    return file


def terminus(file, name):
    """Two platforms. Returns the toe of their switch."""
    toe, *legs = file.switch(f"W {name}")
    for number, leg in enumerate(legs, 1):
        file.track(f"{name} {number}", None, leg, station=name)
    return toe


def reversing_loop(file, name, **keys):
    toe, left, right = file.switch(f"W {name}")
    file.track(name, left, right, 3000, station=name, **keys)
    return toe


def one_way_loop():
    """The shorter track would be the choice both ways."""
    file = GraphFile()
    (west, *starts), (east, *ends) = file.switch("W1"), file.switch("W2")
    file.track("Up", starts[0], ends[1], 2400, one_way=True)
    file.track("Down", ends[0], starts[1], 3000, one_way=True)
    file.join(terminus(file, "A"), west, 300).join(terminus(file, "B"), east, 300)
    return file.train("A 1", stations=["B", "A"]).train("B 1", stations=["A", "B"])


def balloon():
    file = GraphFile()
    file.join(terminus(file, "A"), reversing_loop(file, "B", one_way=True), 600)
    return file.train("A 1", stations=["B", "A"]).train("A 2", stations=["B", "A"])


def dogbone():
    file = GraphFile()
    file.join(reversing_loop(file, "A"), reversing_loop(file, "B"))
    return file.train("A", reverses=False)


def ring(*lengths_mm):
    file = GraphFile()
    for index, length_mm in enumerate(lengths_mm):
        file.track(f"R{index}", f"joint {index}", f"joint {(index + 1) % len(lengths_mm)}", length_mm)
    return file


def ring_with_siding(*lengths_mm):
    file = ring(*lengths_mm)
    toe, left, right = file.switch("W")
    file.tables["track"][0]["from"], file.tables["track"][-1]["to"] = toe, left
    return file.track("Siding", right, None, 600)


def two_on_one_track():
    file = GraphFile()
    file.track("Line", terminus(file, "A"), terminus(file, "B"), 3500)
    return file.train("Line", 1200, stations=["B", "A"]).train("Line", 2400, stations=["B", "A"])


SHAPES = {
    "double slip": lambda: star("double_slip", "CBDA", "DACB"),
    "toe to toe": lambda: star("toe_to_toe", "CBDA", "DACB"),
    "single slip": lambda: star("single_slip", "CADA", "DB"),
    "three-way": lambda: star("three_way", "ACAB", "AD"),
    "scissors": lambda: star("scissors", "CBDA", "DACB"),
    "crossing": lambda: star("crossing", "CA", "DB"),
    "one-way loop": one_way_loop,
    "reversing loop": balloon,
    "never pushed": dogbone,
    "ring of two pieces": lambda: ring(2400, 2400).train("R0"),
    "ring of uneven pieces": lambda: ring(2400, 2400, 100, 0, 100, 100).train("R0"),
    "ring with a siding": lambda: ring_with_siding(2400, 2400).train("R0"),
}


def steps_taken(run, trips):
    """Every piece that a train has entered, with the end by which it did so."""
    taken = set()

    def note():
        for train in run.world.trains.values():
            if train.speed:
                taken.update(it.step if train.speed > 0 else it.step.reversed() for it in train.path)
        return run.alarms or min(run.trips) >= trips

    assert run.run(3000, note)
    assert not run.alarms
    return taken


def refusal(file):
    with pytest.raises(InputError) as caught:
        plan_railway(file.railway(), REACTION_S)
    return str(caught.value)


@pytest.mark.parametrize("shape", SHAPES)
def test_trains_run_over_all_of_it(shape):
    sensors = SENSORS[list(SHAPES).index(shape) % 3]
    railway = SHAPES[shape]().equip(sensors).railway()
    taken = steps_taken(PlayedRun(railway), trips=4)
    assert {step.piece for step in taken} >= railway.graph.pieces.keys() - {"Siding", "A 2", "B 2"}
    assert not [it for it in taken if railway.graph.pieces[it.piece].one_way and it.entry]


@pytest.mark.slow
@pytest.mark.parametrize("sensors", SENSORS[:3])
@pytest.mark.parametrize("shape", SHAPES)
def test_with_every_kind_of_sensor(shape, sensors):
    PlayedRun(SHAPES[shape]().equip(sensors).railway(), seed=1).assert_trips(5)


def test_a_train_that_does_not_reverse_is_never_pushed():
    run = PlayedRun(dogbone().equip("magnets").railway())
    assert run.run(600, lambda: run.world.trains[1].speed < 0 or run.trips == [3])
    assert run.trips == [3]
    shuttle = star("crossing").train("A", stations=["C", "A"], reverses=False).equip("beams")
    assert "never runs backward" in refusal(shuttle)


@pytest.mark.parametrize("sensors", SENSORS[:3])
def test_a_speed_limit_holds_for_the_whole_length_of_a_train(sensors):
    file = GraphFile().track("A", None, "a", 4000, station="A").track("B", "b", None, 4000, station="B")
    file.track("Bridge", "a", "b", 900, limit_mm_s=80).train("A", length_mm=900)
    run, speeds = PlayedRun(file.equip(sensors).railway()), {True: [], False: []}

    def note():
        speeds["Bridge" in run.world.pieces_under(1)].append(abs(run.world.trains[1].speed))
        return run.trips == [3]

    assert run.run(600, note, every_tick=True)
    assert 50 < max(speeds[True]) <= 80 < 200 < max(speeds[False])
    assert not run.alarms


@pytest.mark.parametrize("shape", ["three-way", "scissors", "double slip", "one-way loop"])
def test_one_detector_covers_a_ladder_of_switches(shape):
    file = SHAPES[shape]()
    for piece in (it for tables in file.tables.values() for it in tables if "name" in it):
        if piece["length_mm"] < 1000:
            piece["detector"] = "Ladder"
    PlayedRun(file.equip("detectors").railway()).assert_trips(3)


def test_a_train_that_waits_in_a_loop_leaves_free_a_detector_that_reaches_into_it():
    file = GraphFile()
    west, east = file.switch("W1", detector="West"), file.switch("W2", detector="East")
    for name, start, end in zip(("North", "South"), west[1:], east[1:], strict=True):
        file.track(f"{name} in", start, f"{name} 1", 150, detector="West")
        file.track(name, f"{name} 1", f"{name} 2")
        file.track(f"{name} out", f"{name} 2", end, 150, detector="East")
    file.track("A", None, west[0], station="A").track("B", None, east[0], station="B")
    PlayedRun(file.train("A").train("B").equip("detectors").railway()).assert_trips(2)


def test_a_detector_on_a_track_of_no_length_is_not_waited_for():
    file = dogbone()
    file.tables["track"][-1]["detector"] = "Nothing"
    PlayedRun(file.equip("detectors").railway()).assert_trips(2)


def test_one_detector_covers_several_sections_in_which_trains_wait():
    file = ring(*[2400] * 6)
    for index, track in enumerate(file.tables["track"]):
        track.update(block=f"Block {index}", detector="Long" if index in (2, 3) else f"D{index}")
    PlayedRun(file.train("R0").train("R4").equip("detectors").railway()).assert_trips(2)


@pytest.mark.parametrize("sensors", SENSORS[:2])
def test_two_trains_that_start_on_one_track_leave_it_in_order(sensors):
    run = PlayedRun(two_on_one_track().equip(sensors).railway())
    assert list(run.plan.departures.values()) == [(2, 1)]
    run.assert_trips(2)


@pytest.mark.parametrize("facings", list(product(["from", "to"], repeat=2)))
@pytest.mark.parametrize("stations", [["A", "B"], ["B", "A"]])
def test_two_trains_on_one_track_may_face_any_way_and_have_to_turn(facings, stations):
    file = GraphFile()
    file.track("Line", terminus(file, "A"), terminus(file, "B"), 5000)
    for at_mm, facing in zip((1500, 3200), facings, strict=True):
        file.train("Line", at_mm, facing, stations=stations)
    PlayedRun(file.equip("magnets").railway()).assert_trips(1)


def test_a_train_does_not_take_a_loop_in_which_it_would_run_into_its_own_tail():
    def looped(length_mm):
        file = GraphFile()
        a, b, c, d = file.crossing("X")
        file.track("A", None, a, station="A").join(c, b, 700).track("B", d, None, station="B")
        return file.train("A", length_mm=length_mm).equip("beams")

    PlayedRun(looped(600).railway()).assert_trips(2)
    assert "no two stations" in refusal(looped(800))


def test_a_train_does_not_wait_where_it_would_crawl_off_the_detector_behind_it():
    def is_berth(length_mm):
        file = ring(2400, length_mm, 2400)
        for track in file.tables["track"]:
            track["block"] = track["name"]
        plan = plan_railway(file.train("R0").equip("detectors").railway(), REACTION_S)
        return any(link.section.name == "R1" for link, _ in berths_used(plan))

    assert is_berth(900)
    assert not is_berth(650)


def test_a_train_waits_between_two_visits_to_one_detector():
    file = GraphFile(release="reckoning")
    west, east = file.switch("W1", detector="Both"), file.switch("W2", detector="Both")
    file.track("Line", west[0], east[0])
    for index, leg in enumerate((*west[1:], *east[1:])):
        file.track(f"P{index}", None, leg, station="AABB"[index])
    PlayedRun(file.train("P0").equip("engine detectors").railway()).assert_trips(2)


def test_a_train_with_no_stations_of_its_own_shuttles_to_a_one_way_reversing_loop():
    file = GraphFile()
    file.join(terminus(file, "A"), reversing_loop(file, "B", one_way=True))
    PlayedRun(file.train("A 1").equip("beams").railway()).assert_trips(2)


def test_two_trains_cannot_start_on_one_detector():
    assert "no detector in common" in refusal(two_on_one_track().equip("detectors"))


@pytest.mark.parametrize("track", [ring, ring_with_siding])
def test_a_ring_of_one_track_is_refused_with_the_remedy(track):
    assert "as two tracks" in refusal(track(6000).train("R0").equip("beams"))
