"""All the actors, running under pykka."""

import queue
from contextlib import contextmanager

import pykka

from actors.controller import Controller
from actors.section import SectionRules
from bus.messages import Drive, Sensed
from bus.wire.reports import LayoutReport, LogReport, SectionReport, TrainReport
from tests.actors.rig import Rig
from track.loading import load_railway
from track.planning.plan import plan_railway

PLAN = plan_railway(load_railway("lab"), 0.5)


class Outlet:
    def __init__(self):
        self.commands, self.reports, self.settled_event = [], [], 0
        self.failures = queue.SimpleQueue()
        self.command, self.report, self.failed = self.commands.append, self.reports.append, self.failures.put

    def settled(self, event):
        self.settled_event = event


@contextmanager
def running(outlet, **options):
    controller = Controller(PLAN, outlet, epoch="one", **options)
    controller.watched = True
    controller.start(at=0.0, newest_event=0)
    try:
        yield controller
    finally:
        controller.stop()


def test_there_is_an_actor_for_each_train_section_and_switch_and_stop_ends_them():
    before = set(pykka.ActorRegistry.get_all())
    with running(Outlet()):
        assert len(set(pykka.ActorRegistry.get_all()) - before) == 2 + 9 + 4 + 1
    assert set(pykka.ActorRegistry.get_all()) <= before


def test_in_lock_step_it_says_exactly_what_the_bare_rules_say():
    events, expected = [], []

    class Noting(Rig):
        def tell(self, request):
            events.append(request)
            super().tell(request)

        def _queue(self, commands):
            expected.extend(commands)
            super()._queue(commands)

    Noting("lab").run(300)
    outlet = Outlet()
    with running(outlet, lockstep=True) as controller:
        for event in events:
            controller.deliver(event)
        assert controller.wait_until_idle(60)
    assert outlet.commands == expected
    assert outlet.settled_event == len(events) > 300


def test_observers_get_the_layout_first_then_the_actors_and_their_messages():
    outlet = Outlet()
    with running(outlet) as controller:
        assert controller.wait_until_idle(60)
    assert isinstance(outlet.reports[0], LayoutReport)
    assert {it.train for it in outlet.reports if isinstance(it, TrainReport)} == {1, 2}
    assert SectionReport("North A", (1,), ()) in outlet.reports


def test_a_fix_is_in_the_journal_before_the_order_that_answers_it_goes_out(tmp_path):
    path, outlet, journalled = tmp_path / "journal", Outlet(), []
    outlet.command = lambda it: isinstance(it, Drive) and it.after and journalled.append(path.read_text())
    with running(outlet, journal=path) as controller:
        controller.deliver(Sensed((14, 3), True, 1, number=1))
        assert controller.wait_until_idle(60)
    assert '"train":1,"event":1' in journalled[0]
    assert LogReport("plant", "train 1", "sensor (14,3) active") in outlet.reports
    with running(Outlet(), journal=path) as successor:
        assert (controller.resumed, successor.resumed) == (False, True)


def test_an_actor_that_crashes_is_reported_and_nothing_after_it_is_settled(monkeypatch):
    monkeypatch.setattr(SectionRules, "settle", lambda rules: 1 / (rules.section.name != "East"))
    outlet = Outlet()
    with running(outlet) as controller:
        assert "section East failed: ZeroDivisionError" in outlet.failures.get(timeout=60)
        controller.deliver(Sensed((14, 3), True, 1, number=1))
        assert not controller.wait_until_idle(0.1)
    assert outlet.settled_event == 0
