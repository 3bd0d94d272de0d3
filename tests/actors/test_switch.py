import pytest

from actors.messages import Entrust, Post, SetSwitch, SwitchSet, Token
from actors.switch import TRIES
from actors.testing import rules_of
from bus.messages import ClearAlarm, Remind, Reminded, Throw, Thrown
from bus.reports import AlarmReport
from tests.actors.posts import only

CELL = (17, 7)
HOLDER, OTHER = Token("East", 1, 1), Token("East", 2, 2)
SET = Post("train 1", SwitchSet(CELL, HOLDER))


@pytest.fixture
def switch(embody):
    switch = embody(rules_of("lab")["switch 17,7"])
    switch.handle(Entrust(HOLDER))
    return switch


def test_it_says_that_it_is_set_only_after_the_plant_confirms(switch):
    assert switch.handle(SetSwitch(HOLDER, "right")) == [Post("plant", Throw(CELL, "right"))]
    assert switch.handle(Thrown(CELL, "left", True)) == []
    assert switch.handle(Thrown(CELL, "right", True)) == [SET]


def test_it_is_thrown_for_each_request_however_it_was_last_set(switch):
    for _ in range(2):
        assert switch.handle(SetSwitch(HOLDER, "left")) == [Post("plant", Throw(CELL, "left"))]
        assert switch.handle(Thrown(CELL, "left", True)) == [SET]


def test_a_throw_from_before_a_repeated_request_does_not_answer_it(switch):
    switch.handle(SetSwitch(HOLDER, "left"))
    assert switch.handle(SetSwitch(HOLDER, "left", repeat=1)) == []
    assert switch.handle(Thrown(CELL, "left", True)) == [SET, Post("plant", Throw(CELL, "left"))]
    assert only(SwitchSet, switch.handle(Thrown(CELL, "left", True))) == [SwitchSet(CELL, HOLDER, repeat=1)]


def test_it_moves_for_another_token_only_once_its_section_names_that(switch):
    assert switch.handle(SetSwitch(OTHER, "right")) == []
    assert switch.handle(Entrust(None)) == []
    assert only(Throw, switch.handle(Entrust(OTHER))) == [Throw(CELL, "right")]


def test_a_refusal_is_retried_after_a_while(switch):
    switch.handle(SetSwitch(HOLDER, "right"))
    (post,) = switch.handle(Thrown(CELL, "right", False))
    assert isinstance(post.message, Remind)
    assert only(Throw, switch.handle(Reminded(post.message.owner, post.message.ticket)))
    assert switch.handle(Thrown(CELL, "right", True)) == [SET]


def test_one_that_keeps_refusing_raises_an_alarm_and_waits_for_the_operator(switch):
    posts = switch.handle(SetSwitch(HOLDER, "right"))
    for _ in range(TRIES):
        posts += switch.handle(Thrown(CELL, "right", False)) + switch.handle(Reminded("switch 17,7", 0))
    assert len(only(Throw, posts)) == TRIES
    assert not only(SwitchSet, posts)
    (alarm,) = only(AlarmReport, posts)
    assert "(17,7)" in alarm.text
    assert only(Throw, switch.handle(ClearAlarm(alarm.alarm)))
    assert switch.handle(Thrown(CELL, "right", True)) == [SET]
