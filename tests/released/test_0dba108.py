"""What release 0dba108 stored opens whole. The README in its folder says how each file was made."""

import json
import re
from contextlib import contextmanager
from pathlib import Path

import pytest

from bus.messages import ClearAlarm, Hold, Resume
from bus.observer.recording import read_recording
from bus.wire.reports import AlarmReport, IncidentReport, TrainReport
from deploy.panel.playback import load_reel
from tests.bus.live import Watcher, background, until
from tests.end_to_end.processes import Shell, await_trips, trips
from tests.released.plant import LastingPlant, cars_of, world_after
from track.loading import load_railway

FILES = Path(__file__).with_name("0dba108")


@contextmanager
def resumed(name):
    """Today's `control` on the old journal, with the trains where they really were, and all still stopped."""
    history = json.loads((FILES / f"{name}.json").read_text())
    railway = load_railway(str(FILES / f"{name}.toml"))
    plant = LastingPlant(railway, world_after(railway.map, history))
    assert cars_of(plant.world) == history["cars"]
    with Shell() as shell:
        journal = shell.folder / "journal"
        journal.write_bytes((FILES / f"{name}.journal").read_bytes())
        keys = FILES / "keys"
        control = shell.start(
            "control", railway.source, shell.bus, f"--journal={journal}", f"--key={keys / 'controller.key'}"
        )
        watcher = Watcher(shell.address, key=keys / "operator.key")
        with watcher.observer, background(lambda: plant.run(shell.address, keys / "plant.key"), plant.end):
            until(lambda: control.poll() is not None or (watcher.plant.stopped and trips(watcher)))
            assert control.poll() is None, control.err
            until(lambda: len(trips(watcher)) == len(railway.trains))
            assert {str(train): count for train, count in trips(watcher).items()} == history["trips"]
            yield plant, watcher


def assert_runs_on(plant, watcher, alarms=frozenset()):
    watcher.observer.send(Resume())
    until(lambda: not watcher.plant.stopped)
    plant.runs = True
    await_trips(watcher, more=2, timeout_s=30)
    plant.runs = False
    assert plant.crashes == watcher.got(IncidentReport) == []
    assert {it.alarm for it in watcher.got(AlarmReport)} == alarms


@pytest.mark.parametrize(
    "name", ["lab", "real-sensors", "four-trains", "lengths", "ring", "oval", "one-stretch"]
)
def test_trains_run_on_from_a_journal(name):
    with resumed(name) as (plant, watcher):
        assert_runs_on(plant, watcher)


def test_a_hold_and_a_ceiling_are_kept():
    with resumed("stopped") as (plant, watcher):
        trains = {it.train: it for it in watcher.got(TrainReport)}
        assert (trains[1].held, trains[2].held, trains[2].ceiling) == (True, False, 12)
        watcher.observer.send(Hold(1, held=False))
        until(lambda: not {it.train: it for it in watcher.got(TrainReport)}[1].held)
        assert_runs_on(plant, watcher)


def test_an_alarm_is_kept_and_can_be_cleared():
    with resumed("alarm") as (plant, watcher):
        alarm = until(lambda: watcher.got(AlarmReport), 10)[0]
        assert re.search(r"\b13, ?9\b", alarm.alarm)
        watcher.observer.send(ClearAlarm(alarm.alarm))
        until(lambda: not watcher.got(AlarmReport)[-1].raised)
        assert_runs_on(plant, watcher, {alarm.alarm})


def test_every_line_of_a_recording_is_read_and_it_plays_to_its_end():
    path = FILES / "recording.jsonl"
    assert len(list(read_recording(path))) == len(path.read_bytes().splitlines()) - 1
    reel = load_reel(path)
    assert not reel.note
    assert reel.end_s >= 40
