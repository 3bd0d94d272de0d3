"""What a scene does beyond the examples on the page on actors, above all when a test should fail."""

import re

import pykka
import pytest

import bus.messages
from actors.messages import Entrust, Grant, Request, SetSwitch, Token
from actors.section import Section
from actors.switch import Switch
from actors.testing import Scene
from actors.train.actor import Train
from bus.messages import Drive, Remind, Reminded, Sensed, Throw, Thrown, Turned
from bus.wire.reports import AlarmReport
from sim.physics import World
from tests.pages import ROOT
from track.loading import load_railway

both_ways = pytest.mark.parametrize("threads", [False, True])


def world():
    return World(load_railway("lab").map)


def test_threads_are_the_pykka_actors_and_give_the_same_trace():
    before, traces = set(pykka.ActorRegistry.get_all()), []
    for threads in (False, True):
        with Scene("lab", world=world(), threads=threads) as scene:
            kinds = {it.actor_class for it in set(pykka.ActorRegistry.get_all()) - before}
            assert (kinds >= {Train, Section, Switch}) == threads
            scene.run(60)
            scene.expect(Turned, to="train 1")
            traces.append(scene.trace())
    assert traces[0] == traces[1]
    assert set(pykka.ActorRegistry.get_all()) <= before


def test_a_message_is_found_once_and_only_between_the_actors_named():
    with Scene("lab", "section East") as scene:
        scene.tell(Request(1), to="section East")
        scene.expect_no(Request)
        scene.expect_no(Grant, to="train 2")
        scene.expect_no(Grant, sender="section West")
        scene.expect_no(Grant(Token("East", 2, 1)))
        with pytest.raises(AssertionError, match=r"Did not expect:\n.*section East -> train 1  Grant"):
            scene.expect_no(Grant)
        scene.expect(Grant)
        with pytest.raises(AssertionError, match="Expected Grant to train 1"):
            scene.expect(Grant, to="train 1")


@both_ways
def test_an_actor_that_dies_fails_the_test_with_the_message_that_killed_it(threads):
    with (
        pytest.raises((AttributeError, RuntimeError), match="'section East' takes no Throw") as failure,
        Scene("lab", "section East", threads=threads) as scene,
    ):
        scene.tell(Throw((17, 7), "left"), to="section East")
    assert failure.value.__notes__[0].endswith("Throw(switch=(17, 7), position='left')")


@both_ways
def test_a_test_can_play_a_switch_that_sticks(threads):
    token = Token("East", 1, 1)
    with Scene("lab", "switch 17,7", threads=threads) as scene:
        scene.tell(Entrust(token), to="switch 17,7")
        scene.tell(SetSwitch(token, "right"), to="switch 17,7")
        for _ in range(2):
            scene.tell(Thrown((17, 7), "right", done=False))
            timer = scene.expect(Remind, to="plant")
            scene.tell(Reminded(timer.owner, timer.ticket))
        scene.expect_no(AlarmReport)
        scene.tell(Thrown((17, 7), "right", done=False))
        assert "does not go right" in scene.expect(AlarmReport, to="observers").text


def test_a_crash_fails_the_test():
    with Scene("lab", "plant", world=world()) as scene:
        scene.tell(Drive(1, -20, after=0), to="plant")
        with pytest.raises(AssertionError, match="Train 1 has had a buffer strike"):
            scene.run(20)


def test_mistakes_in_a_test_are_named():
    with pytest.raises(ValueError, match=r"no 'East'.*section East"):
        Scene("lab", "East")
    with pytest.raises(ValueError, match="A world needs"):
        Scene(ROOT / "examples/branch-beams.toml", world=world())
    with pytest.raises(RuntimeError, match="only inside"):
        Scene("lab").expect_no(Grant)
    with Scene("lab") as scene:
        with pytest.raises(ValueError, match="no 'train 3'"):
            scene.expect_no(Grant, to="train 3")
        with pytest.raises(ValueError, match="Name one with to="):
            scene.tell(Request(1))
        with pytest.raises(TypeError, match="with its fields"):
            scene.tell(Request, to="section East")
        with pytest.raises(TypeError, match=r"Request is in actors\.messages"):
            scene.expect(bus.messages.Request)
        with pytest.raises(ValueError, match=r"no sensor \(0, 0\).*\(14, 3\)"):
            scene.tell(Sensed((0, 0), active=True, train=1))
        with pytest.raises(ValueError, match="Give Sensed a train="):
            scene.tell(Sensed((14, 3), active=True))


def test_a_failure_on_real_track_is_shown_without_timers_and_long_fractions():
    scene = Scene(ROOT / "examples/branch-beams.toml")
    with pytest.raises(AssertionError) as failure, scene:
        scene.expect_no(Drive)
    (note,) = failure.value.__notes__
    assert "without the timers" in note
    assert "Remind" not in note
    assert "Remind" in scene.trace()
    assert not re.search(r"\.\d{4}", scene.trace())
