"""The page on actors says what the actors really do."""

import inspect
import re

import pytest
from msgspec import Struct

import actors.messages
import bus.messages
from actors.roster import Roster
from actors.testing import Scene
from bus.messages import Event, Message
from bus.wire.reports import AlarmReport
from sim.physics import World
from tests.pages import ROOT, blocks, text_of
from track.loading import load_railway
from track.planning.plan import plan_railway

PAGE = text_of("actors.md")
GRAPH = str(ROOT / "examples/branch-beams.toml")
ROWS = {
    name: (set(re.findall(r"\w+", fields)), senders.split(", "), receivers.split(", "))
    for name, fields, senders, receivers in re.findall(
        r"^\| `(\w+)\((.*?)\)` \| ([a-z, ]+) \| ([a-z, ]+) \|", PAGE, re.MULTILINE
    )
}


def arrows(scene):
    return re.findall(r" s  (.+?) -> (.+?)  +(\w+)\(", scene.trace())


@pytest.fixture(scope="module")
def meeting():
    with Scene("lab", world=World(load_railway("lab").map)) as scene:
        scene.run(20)
        return arrows(scene)


def test_it_has_every_message_with_its_fields():
    kinds = [
        kind
        for module in (actors.messages, bus.messages)
        for _, kind in inspect.getmembers(module, inspect.isclass)
        if issubclass(kind, Struct) and kind.__module__ == module.__name__ and kind not in (Message, Event)
    ]
    messages = {it.__name__: set(inspect.get_annotations(it)) for it in (*kinds, AlarmReport)}
    assert {name: fields for name, (fields, _, _) in ROWS.items()} == messages


def test_it_names_every_actor_that_takes_a_message():
    for layout in ("lab", GRAPH):
        for address, rules in Roster(plan_railway(load_railway(layout), 0.5)).rules.items():
            for handler in (it for it in dir(rules) if it.startswith("on_") and it != "on_start"):
                _, senders, receivers = ROWS[handler[3:].title().replace("_", "")]
                is_passed_on = address == "detector" and senders == ["plant"]
                assert is_passed_on or address.split()[0] in receivers, (address, handler)


def test_it_names_the_senders_of_real_runs(meeting):
    with Scene(GRAPH) as scene:
        scene.run(5)
    for sender, _, name in (*meeting, *arrows(scene)):
        senders = ROWS[name][1]
        assert sender.split()[0] in senders or (sender == "detector" and senders == ["plant"]), (sender, name)


def test_the_diagram_is_what_happens(meeting):
    (diagram,) = blocks(PAGE, "mermaid")
    names = dict(re.findall(r"participant (\w+) as (.+)", diagram))
    drawn = [(names[a], names[b], name) for a, b, name in re.findall(r"(\w+)->>(\w+): (\w+)", diagram)]
    rest = iter(meeting)
    for arrow in drawn:
        assert arrow in rest, f"{arrow} does not come at this point."

    def at_the_single_track(some):
        return [it for it in some if {names["S"], names["W"]} & set(it) and set(it[:2]) <= {*names.values()}]

    assert at_the_single_track(drawn) == at_the_single_track(meeting)


def test_a_failure_reads_as_shown():
    with pytest.raises(AssertionError) as failure:
        exec(blocks(PAGE, "python")[0].replace("expect_no", "expect"), {})
    (shown,) = blocks(PAGE, "text")
    assert "\n".join([f"AssertionError: {failure.value}", *failure.value.__notes__]) == shown.rstrip()
