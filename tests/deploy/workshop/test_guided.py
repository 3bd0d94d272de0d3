"""The guided commands, on played hardware, with the test as the person beside the track."""

import re
import tomllib
from contextlib import nullcontext
from types import SimpleNamespace

import pytest
from typer.testing import CliRunner

from bus.gateways.dccex.dccex_conversation import DccExConversation
from deploy.cli import build_app
from deploy.workshop.handset import Handset
from deploy.workshop.rehearsing import rehearsal
from deploy.workshop.wiring_check import check_sensors, check_switches, check_trains
from sim.hardware.dccex.ports import SerialPort
from sim.hardware.dccex.track import DccExTrack
from sim.hardware.flaws import Fault, Wear
from sim.hardware.rig import Rig
from tests.wired import example, example_file, playing
from track.errors import InputError
from track.loading import load_railway
from track.model.names import shown


class SteppedHandset(Handset):
    """Its time passes only while it waits. `believed` is the user's file, and `rig` the truth."""

    def __init__(self, believed, rig):
        super().__init__(believed)
        self.rig, self._track, self._steps = rig, DccExTrack(rig), 0
        self._port = self._track.station.connect(SerialPort)
        self._conversation = DccExConversation(believed, self)
        self.connection = SimpleNamespace(conversation=lambda: nullcontext(self._conversation))
        self._conversation.connected(0)
        assert self.wait_for(lambda: self._conversation.ready, 5)
        self.halt()

    def clock(self):
        return self._steps / 50

    def pause(self, at_most_s):
        self._steps += 1
        self._conversation.receive(self._port.take(), self.clock())
        for packet in self._conversation.outgoing(self.clock()):
            self._port.send(packet)
        self._track.station.scan()
        if self._steps % 5 == 0:
            self._track.tick()


def cell_in(question):
    found = re.search(r"\((\d+),(\d+)\)", question)
    return found and (int(found[1]), int(found[2]))


def test_the_sensor_check_finds_swapped_inverted_and_dead_sensors():
    mistakes = {
        "address = 3, pin = 24": "address = 4,  pin = 25",
        "address = 4, pin = 25": "address = 3, pin = 24",
        "pin = 23, inverted = true": "pin = 23",
    }
    truth = example("dccex")
    cells = list(truth.hardware.sensors)
    handset = SteppedHandset(example("dccex", mistakes), Rig(truth, faults=[Fault("dead", cells[5])]))

    def person(question, choices):
        if cell_in(question) in handset.rig.active:
            return "skip"
        if cell_in(question):
            handset.rig.inject(Fault("ghost", cell_in(question)))
            handset.wait(1)
        return choices[0]

    third, fourth = map(shown, cells[2:4])
    assert list(check_sensors(handset, person)) == [
        f"The sensor at {shown(cells[1])} reads active when it is clear. Give it inverted = true.",
        f"The sensor at {third} has address 3, which the file gives to the sensor at {fourth}.",
        f"The sensor at {fourth} has address 4, which the file gives to the sensor at {third}.",
        f"The sensor at {shown(cells[5])} did not react. Check its wires and its address.",
    ]


def test_the_switch_check_finds_a_wrong_sense_a_jam_and_swapped_contacts():
    mistakes = {'thrown = "left"': 'thrown = "right"', "pin = 63": "pin =  62", "pin = 62": "pin = 63"}
    rig = Rig(example("dccex"), faults=[Fault("jammed", (15, 9))])

    def person(question, choices):
        if not cell_in(question):
            return choices[0]
        return "yes" if f"to the {rig.blades[cell_in(question)]}," in question else "no"

    assert list(check_switches(SteppedHandset(example("dccex", mistakes), rig), person)) == [
        "The switch at (3,11) moves, but its feedback is missing, swapped or late.",
        "The switch at (15,9) does not move. Check its wires and its address.",
        'The switch at (17,7) goes the wrong way. Give it thrown = "left".',
    ]


def test_the_train_check_finds_a_wrong_address_and_a_wrong_direction():
    rig = Rig(example("dccex"))
    fronts = {number: train.front for number, train in rig.world.trains.items()}
    believed = example("dccex", {"address = 3\n": "address = 4\n", "inverted = true\n": ""})

    def person(question, choices):
        if not (found := re.match(r"Did train (\d) go toward \(14,", question)):
            return choices[0]
        moved = rig.world.trains[int(found[1])].front - fronts[int(found[1])]
        return "still" if not moved else "yes" if moved > 0 else "opposite"

    assert list(check_trains(SteppedHandset(believed, rig), person)) == [
        "Train 1 did not move. Check its address, its wheels and its lowest step.",
        "Train 2 runs the wrong way. Give it inverted = true.",
    ]
    assert rig.world.at_rest


def test_wiring_asks_again_after_nonsense_and_can_be_skipped(tmp_path):
    railway = load_railway(str(example_file("dccex", tmp_path, {"delay_s = 0.5": "delay_s = 60"})))
    with rehearsal(railway) as (devices, path), playing(devices):
        result = CliRunner().invoke(build_app(), ["wiring", str(path)], input="what\ns\nskip\nS\ns\n")
    assert (result.exit_code, result.output.count("Sensors.")) == (0, 2)


@pytest.fixture
def measure(tmp_path, monkeypatch):
    """Runs the command on a course of five cells that begins two cells ahead of train 1."""
    # An owner measures the distance between the real sensors, so here they are just where the map has them.
    monkeypatch.setattr("sim.hardware.sensing.Sensing._up_to", lambda _, most: most / 2)
    path = tmp_path / "course.toml"
    text = example_file("dccex", tmp_path).read_text()
    text = re.sub(r"sensors = \[\n +\[.*?\n]", "sensors = [[13, 3], [8, 3]]", text, flags=re.DOTALL)
    wired = "sensors = [{ at = [13, 3], address = 1, pin = 22 }, { at = [8, 3], address = 2, pin = 23 }]"
    path.write_text(re.sub(r"sensors = \[\n.*?\n]", wired, text, flags=re.DOTALL))

    def run(rig_for, *options):
        railway = load_railway(str(path))
        rig = rig_for(railway)
        monkeypatch.setattr(
            "deploy.workshop.handset.handset_for", lambda _: nullcontext(SteppedHandset(railway, rig))
        )
        course = ["--train", "1", "--from", "13,3", "--to", "8,3", "--distance-mm", "500"]
        return rig, CliRunner().invoke(
            build_app(), ["measure", str(path), *course, *options], input="y\n50\n"
        )

    return run


@pytest.mark.parametrize("momentum", [True, False])
def test_measure_finds_the_true_speeds(measure, momentum):
    rig, result = measure(
        lambda railway: Rig(railway, 3, Wear(momentum=momentum)), "--steps", "22,8", "--run-up-mm", "150"
    )
    factor = rig.world.trains[1].handling.speed_factor
    measured = tomllib.loads(result.output[result.output.index("speed_table") :])
    assert dict(measured["speed_table"]) == pytest.approx({8: 20 * factor, 22: 55 * factor}, rel=0.02)
    assert measured["braking_mm_s2"] == pytest.approx((55 * factor) ** 2 / 100, rel=0.04)
    assert (result.exit_code, rig.crashes) == (0, [])


def test_measure_rejects_a_run_that_was_still_gaining_speed_and_keeps_the_others(measure):
    _, result = measure(Rig, "--steps", "8,90", "--run-up-mm", "0")
    assert "Step 90: the train was still gaining speed" in result.output
    assert (result.exit_code, re.findall(r"\[(\d+), ", result.output)) == (1, ["8"])


@pytest.mark.parametrize(
    ("dead", "options", "cause"),
    [
        ((8, 3), ["--timeout", "20"], "did not pass the sensor at (8,3)"),
        ((13, 3), [], "came to the second sensor first"),
        (None, ["--steps", "0"], "not a list of steps"),
        (None, ["--to", "9,3"], "no sensor at"),
        (None, ["--train", "7"], "no train 7"),
    ],
)
def test_measure_says_what_went_wrong(measure, dead, options, cause):
    _, result = measure(lambda railway: Rig(railway, faults=[Fault("dead", dead)] if dead else []), *options)
    assert isinstance(result.exception, InputError)
    assert cause in str(result.exception)


def test_on_a_graph_the_checks_try_each_piece_of_a_detector_and_each_switch_of_a_motor():
    rig = Rig(example("graph", {'moves_with = "W1"': 'moves_with = "W1", opposite = true'}))
    handset, questions = SteppedHandset(example("graph"), rig), []

    def person(question, choices):
        questions.append(question)
        if found := re.match(r"Does the switch (W.) now lead to the (\w+)", question):
            return "yes" if (rig.blades["W1"] == found[2]) == (found[1] == "W1") else "no"
        if found := re.search(r"the (?:detector|sensor) (.+?),", question):
            if found[1] in rig.active:
                return "skip"
            if "Spur end" not in question:
                rig.inject(Fault("ghost", found[1]))
            handset.wait(1)
        return choices[0]

    assert [
        it for check in (check_sensors, check_switches, check_trains) for it in check(handset, person)
    ] == [
        "The detector D Spur did not react on the track Spur end. Check its wires and its address.",
        "The switch W2 goes the wrong way for W1. Give it opposite = true.",
    ]
    assert "Does the switch W1 now lead to the right, toward W2?" in questions
    assert "Roll an engine over the sensor Reed, and off it again." in questions
    assert questions[-1] == "Did train 1 go toward W1?"


@pytest.mark.parametrize("sensed", ["engine", "whole"])
def test_measure_times_a_train_between_detectors_and_notices_one_that_still_gains_speed(
    tmp_path, monkeypatch, sensed
):
    path = str(example_file("graph", tmp_path, {'"engine"': f'"{sensed}"'}))
    rig = Rig(load_railway(path))
    monkeypatch.setattr(
        "deploy.workshop.handset.handset_for", lambda it: nullcontext(SteppedHandset(it, rig))
    )
    course = ["--train", "1", "--from", "D W1", "--to", "D Spur", "--distance-mm", "400"]
    result = CliRunner().invoke(build_app(), ["measure", path, *course, "--steps", "20,40,120"], input="y\n")
    factor = rig.world.trains[1].handling.speed_factor
    measured = tomllib.loads(result.output[result.output.index("speed_table") :])
    assert dict(measured["speed_table"]) == pytest.approx({20: 80 * factor, 40: 160 * factor}, rel=0.05)
    assert "Step 120: the train was still gaining speed" in result.output
    assert rig.crashes == []
