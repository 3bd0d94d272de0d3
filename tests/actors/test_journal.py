import os
import random
from pathlib import Path

import pytest

from actors.journal import file as journal_module
from actors.journal.file import Journal
from actors.journal.resumption import RecordMismatchError
from actors.roster import Roster
from bus.messages import Hold, SetCeiling
from tests.actors.rig import Rig
from tests.drawing import LEFT, RIGHT, draw, lab_with, ring
from track.errors import InputError
from track.loading import load_railway, with_options
from track.planning.plan import plan_railway

PLAN = plan_railway(load_railway("lab"), 0.5)
FIVE = lab_with(*(((15, y), 2, LEFT) for y in (3, 11, 5, 13)), ((10, 10), 2, LEFT))
VERSION_1 = Path(__file__).with_name("journal-version-1.jsonl")


class History(dict):
    """The newest records, and every record that there has been."""

    def __init__(self):
        super().__init__()
        self.all = []

    def update(self, news):
        super().update(news)
        self.all += news.values()


def history(seconds):
    records = History()
    Rig("lab", records=records).run(seconds)
    return records.all


def written(path, records):
    journal = Journal(path, PLAN, epoch="one", hardware=False)
    journal.open()
    for record in records:
        journal.append([record])
    journal.close()
    return path.read_bytes()


def reopened(path, *, epoch="one", hardware=False, plan=PLAN):
    return Journal(path, plan, epoch=epoch, hardware=hardware).records


@pytest.mark.parametrize(
    ("railway", "speed"),
    [(FIVE, None), (FIVE, "5,30,12,8,20"), (draw([ring(1, 1, 24, 10)], [((4, 1), 2, RIGHT)]), None)],
)
def test_traffic_goes_on_through_restarts_at_any_moment(railway, speed):
    rig, dice = Rig(railway, speed=speed, records={}, late_ticks=2, seed=1), random.Random(1)
    for _ in range(300):
        rig.run(dice.uniform(0.5, 5))
        rig.restart()
    rig.assert_live(600)


def test_every_moment_in_the_journal_can_be_resumed_with_no_section_held_from_both_ends():
    records, newest = History(), {}
    rig = Rig(FIVE, records=records)
    rig.run(100)
    for record in records.all:
        newest[record.key] = record
        if len(newest) > 5:
            holdings = [
                it
                for train in Roster(rig.plan, newest.values()).trains.values()
                for it in train.state.holdings
            ]
            unshared = [it.token.section for it in holdings if it.leader is None]
            assert len(unshared) == len(set(unshared)) >= 5


def test_an_operators_hold_and_ceiling_outlive_a_restart():
    rig = Rig("lab", records={})
    rig.tell(Hold(1, True))
    rig.tell(SetCeiling(2, 7))
    rig.restart()
    assert (rig.trains[1].state.held, rig.trains[2].state.ceiling) == (True, 7)


def test_a_journal_cut_at_any_byte_has_all_its_whole_records(tmp_path):
    path, records = tmp_path / "journal", history(3)[:3]
    content = written(path, records)
    for size in range(content.index(b"\n") + 1, len(content) + 1):
        path.write_bytes(content[:size])
        whole = records[: content[:size].count(b"\n") - 1]
        assert reopened(path) == {record.key: record for record in whole}


@pytest.mark.parametrize(
    "tear",
    [
        lambda last, after: bytes(4096),
        lambda last, after: last[:50] + bytes(100) + last[150:] + after,
        lambda last, after: b"what the block\nheld before\xff\n",
    ],
    ids=["zeros", "a hole", "old data"],
)
def test_an_end_that_a_power_cut_has_torn_is_left_out_with_a_warning(tmp_path, caplog, tear):
    path, records = tmp_path / "journal", history(5)
    *kept, last, after = written(path, records).splitlines(keepends=True)
    path.write_bytes(b"".join(kept) + tear(last, after))
    assert reopened(path) == {record.key: record for record in records[:-2]}
    assert f"journal:{len(kept) + 1}: The journal's end is torn" in caplog.text


def test_a_hole_in_what_had_been_synced_is_damage(tmp_path):
    path = tmp_path / "journal"
    path.write_bytes(written(path, history(60)).replace(b"near_px", bytes(7), 1))
    with pytest.raises(InputError, match="damaged"):
        reopened(path)


def test_on_real_track_the_file_its_name_and_each_append_are_synced(tmp_path, monkeypatch):
    path, synced = tmp_path / "journal", []
    monkeypatch.setattr(os, "fsync", lambda file: synced.append((os.fstat(file).st_ino, path.exists())))
    journal = Journal(path, PLAN, epoch="one", hardware=True)
    journal.open()
    assert synced[:2] == [(path.stat().st_ino, False), (tmp_path.stat().st_ino, True)]
    synced.clear()
    journal.append(history(1))
    journal.close()
    assert synced == [(path.stat().st_ino, True)]


def test_it_does_not_grow_without_bound(tmp_path, monkeypatch):
    monkeypatch.setattr(journal_module, "_SLACK_BYTES", 20_000)
    monkeypatch.setattr(journal_module, "_SLACK_TIMES", 2)
    path, records = tmp_path / "journal", history(600)
    assert len(written(path, records)) < 25_000 < 100 * len(records)
    assert reopened(path) == {record.key: record for record in records}


def test_a_new_simulator_starts_afresh_but_real_trains_stay_where_they_were(tmp_path):
    path = tmp_path / "journal"
    written(path, history(20))
    assert reopened(path, epoch="two") == {}
    before, after = reopened(path)["train 1"], reopened(path, epoch="two", hardware=True)["train 1"]
    assert (after.links, after.event) == (before.links, 0)
    assert before.event > 0


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda content: b"my notes\n", "not a journal"),
        (lambda content: content.replace(b'"version":1', b'"version":2'), "Upgrade"),
        (lambda content: content.replace(b'"near_px"', b'"\xff"', 1), "journal:2: The journal is damaged"),
        (lambda content: content.replace(b'"railway":"', b'"railway":"0'), "another map"),
    ],
)
def test_a_file_that_cannot_be_used_is_refused_and_left_as_it_is(tmp_path, damage, words):
    path = tmp_path / "journal"
    content = damage(written(path, history(5)))
    path.write_bytes(content)
    with pytest.raises(InputError, match=words):
        reopened(path)
    assert path.read_bytes() == content


def test_records_of_a_train_that_is_now_parked_are_refused():
    parked = plan_railway(with_options(load_railway("lab"), speed="0,15"), 0.5)
    with pytest.raises(RecordMismatchError):
        Roster(parked, {record.key: record for record in history(20)}.values())


def test_a_journal_of_format_version_1_opens():
    roster = Roster(PLAN, reopened(VERSION_1).values())
    assert [train.counters.trips for train in roster.trains.values()] == [1, 1]
    assert all(train.state.course.backward for train in roster.trains.values())


def test_a_journal_is_refused_once_a_parked_train_is_to_run(tmp_path):
    # The sections could then be cut differently, and the same records would mean other places.
    path = tmp_path / "journal"
    written(path, history(5))
    with pytest.raises(InputError, match="parked trains"):
        reopened(path, plan=plan_railway(with_options(load_railway("lab"), speed="15,0"), 0.5))
