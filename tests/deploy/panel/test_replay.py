"""Cutting a recording into parts."""

import gzip
import json

import pytest

from bus.observer.recording import Recorder
from bus.wire.reports import IncidentReport, LayoutReport, PlantReport, SensorReport
from deploy.panel.playback import load_reel
from tests.deploy.panel.staging import lab_layout
from track.errors import InputError


@pytest.fixture
def record(tmp_path):
    def write(*reports):
        with Recorder(tmp_path / "run.jsonl") as recorder:
            for report in reports:
                recorder.write(report)
        return tmp_path / "run.jsonl"

    return write


def seconds(start, stop):
    return [PlantReport("simulator", at=at) for at in range(start, stop + 1)]


def test_each_part_begins_with_all_that_came_before(record):
    reel = load_reel(record(lab_layout(), SensorReport((1, 1), active=True), *seconds(500, 650)))
    assert (reel.starts_s, reel.end_s) == ([500, 560, 620], 650)
    layout, sensor, plant = json.loads(gzip.decompress(reel.parts[2]))["snapshot"]
    assert (layout["map"]["width"], sensor["active"], plant["at"]) == (22, True, 619)


def test_time_runs_on_across_a_restart_and_an_incident_is_marked_once(record):
    crash = IncidentReport("collision", 1, "", at=10.5)
    reel = load_reel(
        record(lab_layout(), *seconds(0, 10), crash, lab_layout(), crash, *seconds(0, 20), crash)
    )
    assert reel.incidents == [(10.5, crash)]
    assert reel.end_s == 30.5


def test_a_damaged_recording_plays_up_to_the_damage(record):
    path = record(lab_layout(), *seconds(0, 10))
    path.write_bytes(path.read_bytes().replace(b'"at":7', b'"at":?'))
    reel = load_reel(path)
    assert reel.end_s == 6
    assert "run.jsonl:10" in reel.note


@pytest.mark.parametrize(
    ("reports", "complaint"), [(seconds(0, 1), "before its layout"), ([LayoutReport("x", "?")], "map in the")]
)
def test_a_recording_with_nothing_to_show_is_refused(record, reports, complaint):
    with pytest.raises(InputError, match=complaint):
        load_reel(record(*reports))
