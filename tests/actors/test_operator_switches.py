"""An operator throws a switch, but never one that a train has."""

import pytest

from actors.messages import OPERATOR, Entrust, Obstruct, Post, Request, SetSwitch, SwitchSet, Token
from actors.switch import TRIES
from actors.testing import rules_of
from bus.controller.free_switches import for_its_motor, why_not_free
from bus.messages import ClearAlarm, Reminded, Throw, Thrown, ThrowSwitch
from bus.wire.reports import AlarmReport, LayoutReport, PlantReport, SectionOutline, SectionReport
from tests.bus.bench import LAB
from tests.wired import example

CELL = (17, 7)
TRAIN = Token("East", 1, 1)
WISH = ThrowSwitch(CELL, "right")


@pytest.mark.parametrize("news", [Request(train=1), Obstruct("sensor 1,1")])
def test_a_section_passes_the_request_on_only_while_it_is_free(news):
    east = rules_of("lab")["section East"]
    assert east.handle(WISH) == [Post("switch 17,7", SetSwitch(OPERATOR, "right"))]
    east.handle(news)
    assert east.handle(WISH) == []


def test_a_train_that_comes_meanwhile_has_the_last_word():
    switch = rules_of("lab")["switch 17,7"]
    assert switch.handle(SetSwitch(OPERATOR, "right")) == [Post("plant", Throw(CELL, "right"))]
    for message in (SetSwitch(OPERATOR, "left"), Entrust(TRAIN), SetSwitch(TRAIN, "right")):
        assert switch.handle(message) == []
    assert switch.handle(Thrown(CELL, "right", True)) == [Post("plant", Throw(CELL, "right"))]
    assert switch.handle(Thrown(CELL, "right", True)) == [Post("train 1", SwitchSet(CELL, TRAIN))]
    assert switch.handle(Entrust(None)) == []


def test_a_throw_that_has_raised_an_alarm_is_not_made_when_that_is_cleared():
    switch = rules_of("lab")["switch 17,7"]
    switch.handle(SetSwitch(OPERATOR, "right"))
    for _ in range(TRIES):
        posts = switch.handle(Thrown(CELL, "right", False))
        switch.handle(Reminded(switch.address, 0))
    assert "does not go right" in posts[0].message.text
    assert [post.to for post in switch.handle(ClearAlarm(switch.address))] == ["observers"]


@pytest.mark.parametrize(
    ("report", "reason"),
    [
        (SectionReport("East", (), ()), None),
        (SectionReport("West", (1,), ()), None),
        (SectionReport("East", (1,), (2,)), "East, is held by train 1"),
        (SectionReport("East", (), (2,)), "promised to train 2"),
        (SectionReport("East", (), (), obstructed=True), "alarm"),
        (AlarmReport("switch 17,7", "It is stuck.", cell=CELL), "alarm"),
        (PlantReport("any", stopped=True), "emergency stop"),
    ],
)
def test_the_operator_is_told_why_a_switch_is_not_free(report, reason):
    east = rules_of("lab")["section East"].section
    layout = LayoutReport("lab", "", (SectionOutline("East", east.pieces),))
    refusal = why_not_free(CELL, LAB, [layout, report])
    assert reason in refusal if reason else refusal is None


def test_a_switch_that_shares_a_motor_is_thrown_through_that():
    railway = example("graph")
    piece = next(it for it in railway.graph.pieces.values() if it.moves_with)
    throw = for_its_motor(ThrowSwitch(piece.name, "left"), railway)
    assert throw == ThrowSwitch(piece.moves_with, "right" if piece.opposite else "left")
