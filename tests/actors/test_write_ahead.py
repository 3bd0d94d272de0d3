"""What waits for the disk, and what never does."""

import errno
import os
import threading

import pytest
from msgspec.structs import replace

from actors.journal.write_ahead import WriteAhead
from actors.messages import PLANT, Delayed, Post
from bus.messages import Drive, EmergencyStop, Hold, Remind, Sensed, Throw, Turn
from tests.actors.test_controller import Outlet, running
from tests.actors.test_journal import history
from tests.bus.live import until

TRAIN = "train 1"
RECORD = history(1)[0]
TURNED = replace(RECORD, backward=True)


@pytest.fixture
def gate():
    """Train 1 runs at 30, and all is on disk."""
    gate = WriteAhead(reaction_s=0.5)
    gate.note_record(TRAIN, RECORD)
    assert gate.note_command(TRAIN, Drive(1, 30, 0), 0) == []
    assert gate.note_synced(1, 0) == [Post(PLANT, Drive(1, 30, 0))]
    return gate


def test_a_train_runs_on_past_one_fix_that_is_not_on_disk_but_not_past_two(gate):
    gate.note_record(TRAIN, replace(RECORD, near=1))
    assert gate.note_command(TRAIN, Drive(1, 30, 1), 0) == [Drive(1, 30, 1)]
    gate.note_record(TRAIN, replace(RECORD, near=2))
    assert gate.note_command(TRAIN, Drive(1, 30, 2), 0) == []
    assert gate.note_synced(2, 0) == [Post(PLANT, Drive(1, 30, 2))]


def test_a_brake_goes_ahead_without_answering_and_no_older_order_undoes_it(gate):
    gate.note_record(TRAIN, TURNED)
    assert gate.note_command(TRAIN, Drive(1, 60, 1), 0) == []
    assert gate.note_command(TRAIN, Drive(1, 20, 2), 0) == [Drive(1, 20, 0)]
    assert [it.message for it in gate.note_synced(2, 0)] == [Drive(1, 20, 1), Drive(1, 20, 2)]


@pytest.mark.parametrize(("speed", "ahead"), [(20, 20), (30, 30), (60, 30)])
def test_an_earlier_end_goes_ahead_too_and_no_older_order_undoes_it(gate, speed, ahead):
    gate.note_record(TRAIN, TURNED)
    assert gate.note_command(TRAIN, Drive(1, 30, 1), 0) == []
    assert gate.note_command(TRAIN, Drive(1, speed, 2, until=9.0), 0) == [Drive(1, ahead, 0, until=9.0)]
    assert gate.note_command(TRAIN, Drive(1, speed, 3, until=12.0), 0) == []
    assert [it.message.until for it in gate.note_synced(2, 0)] == [9.0, 9.0, 12.0]


def test_a_stop_goes_at_once_and_answers_every_event(gate):
    gate.note_record(TRAIN, TURNED)
    timer = Remind(TRAIN, 1, 5)
    assert gate.note_command(TRAIN, Drive(1, 60, 1), 0) == gate.note_command(TRAIN, timer, 0) == []
    assert gate.note_command(TRAIN, EmergencyStop(), 0) == [EmergencyStop()]
    assert gate.note_command(TRAIN, Drive(1, 0, 2), 0) == [Drive(1, 0, 1), timer, Drive(1, 0, 2)]


@pytest.mark.parametrize("command", [Throw((17, 7), "left"), Turn(2, backward=True)])
def test_a_throw_a_turn_and_a_settled_event_wait_for_everybodys_records(gate, command):
    gate.note_record(TRAIN, replace(RECORD, near=1))
    gate.note_handled(7)
    assert (gate.note_command("another actor", command, 0), gate.settled) == ([], 0)
    assert (gate.note_synced(2, 0), gate.settled) == ([Post(PLANT, command)], 7)


def test_a_train_is_told_if_its_order_has_waited_long(gate):
    gate.note_record(TRAIN, TURNED)
    gate.note_command(TRAIN, Drive(1, 60, 1), 0)
    assert gate.note_synced(2, 3) == [Post(PLANT, Drive(1, 60, 1)), Post(TRAIN, Delayed())]


def test_while_the_disk_hangs_the_actors_still_brake_but_start_nothing(tmp_path, monkeypatch):
    outlet, disk_works = Outlet(), threading.Event()

    def speeds():
        return [it.speed for it in outlet.commands if isinstance(it, Drive) and it.train == 1]

    with running(outlet, journal=tmp_path / "journal", hardware=True) as controller:
        assert controller.wait_until_idle(60)
        assert speeds()[-1] > 0
        monkeypatch.setattr(os, "fsync", lambda file: disk_works.wait(60))
        controller.deliver(Hold(1, held=True))
        until(lambda: speeds()[-1] == 0)
        controller.deliver(Hold(1, held=False))
        controller.deliver(Sensed((14, 3), True, 1, number=1))
        assert not controller.wait_until_idle(0.1)
        assert (speeds()[-1], outlet.settled_event) == (0, 0)
        disk_works.set()
        assert controller.wait_until_idle(60)
        assert speeds()[-1] > 0
        assert outlet.settled_event == 1


def test_a_full_disk_ends_the_controller(tmp_path, monkeypatch):
    def refuse(file):
        raise OSError(errno.ENOSPC, "No space left on device")

    outlet = Outlet()
    with running(outlet, journal=tmp_path / "journal", hardware=True) as controller:
        assert controller.wait_until_idle(60)
        monkeypatch.setattr(os, "fsync", refuse)
        controller.deliver(Sensed((14, 3), True, 1, number=1))
        assert "cannot be written: No space" in outlet.failures.get(timeout=60)
    assert outlet.settled_event == 0
