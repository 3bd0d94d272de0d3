import pytest

from actors.messages import Entrust, Post, SetSwitch, SwitchSet, Token
from actors.switch import TRIES
from actors.testing import rules_of
from actors.train.switching import switches_ahead
from bus.messages import ClearAlarm, EmergencyStop, Hold, Remind, Reminded, Resume, Throw, Thrown
from bus.wire.reports import AlarmReport
from tests.actors.posts import only
from tests.actors.rig import Rig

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


@pytest.mark.parametrize(("stop", "go"), [(EmergencyStop(), Resume()), (Hold(1, True), Hold(1, False))])
def test_after_a_stop_a_train_stands_until_the_switches_ahead_are_set_again(stop, go):
    rig = Rig("lab", speed="5,0")
    train = rig.trains[1]
    assert rig.run(200, until=lambda: any(switches_ahead(train.state)) and not train.state.unset)
    rig.tell(stop)
    rig.run(10)
    ahead = list(switches_ahead(train.state))
    for it in ahead:
        rig.world.set_switch(it.switch, "left" if it.position == "right" else "right")
    rig.tell(go)
    assert train.state.speed == 0
    rig.run(1)
    assert train.state.speed
    assert all(rig.world.switches[it.switch] == it.position for it in ahead)


def test_a_switch_that_the_train_is_known_to_have_reached_is_not_commanded_after_a_stop():
    rig = Rig("lab", speed="5")
    train = rig.trains[1]

    def reached():
        on_route = {link.switch[0] for link in train.state.course.links if link.switch}
        return on_route - {it.switch for it in switches_ahead(train.state)}

    assert rig.run(600, until=reached)
    rig.tell(Hold(1, True))
    commands = rig.interlocking.deliver(Hold(1, False))
    assert not reached() & {it.switch for it in commands if isinstance(it, Throw)}
