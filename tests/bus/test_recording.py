import errno
import io
import random
from pathlib import Path

import pytest

from bus.observer.recording import Recorder, read_recording
from bus.wire.reports import LayoutReport, LogReport, Motion, PlantReport, SensorReport, SwitchReport
from track.errors import InputError

REPORTS = [
    LayoutReport(name="Göteborg\n<b>", map="TrainLineFile 2\n3 3\n.\n", stations=(("Å", (1, 2)),)),
    PlantReport(kind="simulator", at=0.5, trains=(Motion(1, -2.5, ((20, 40), (0, 40))),)),
    SwitchReport(switch=(1, 1), position=None, at=0.6),
    SensorReport(sensor=(2, 1), active=True, at=0.7),
    LogReport(sender="train 1", receiver="East", text="request", at=0.8),
]


@pytest.fixture
def path(tmp_path):
    with Recorder(tmp_path / "run.jsonl") as recorder:
        for report in REPORTS:
            recorder.write(report)
    return tmp_path / "run.jsonl"


def test_reports_come_back_as_written(path):
    assert list(read_recording(path)) == REPORTS


def test_a_report_is_in_the_file_before_it_is_closed(tmp_path):
    with Recorder(tmp_path / "run") as recorder:
        recorder.write(REPORTS[0])
        assert list(read_recording(tmp_path / "run")) == REPORTS[:1]


def test_a_file_cut_at_any_byte_opens_up_to_the_cut(path):
    whole = path.read_bytes()
    for cut in range(len(whole)):
        path.write_bytes(whole[:cut])
        whole_lines = whole[: cut + 1].count(b"\n")
        assert list(read_recording(path)) == REPORTS[: max(0, whole_lines - 1)]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r", "\n \t\n"])
def test_it_reads_the_same_however_an_editor_saved_it(path, encoding, newline):
    path.write_bytes(f"\n{path.read_text('utf-8')}\n".replace("\n", newline).encode(encoding))
    assert list(read_recording(path)) == REPORTS


def test_utf_16_that_is_cut_within_a_character_opens_up_to_the_cut(path):
    path.write_bytes(path.read_text("utf-8").encode("utf-16")[:-9])
    assert list(read_recording(path)) == REPORTS[:-1]


def test_blank_lines_count_in_the_number_of_a_damaged_line(path):
    path.write_bytes(path.read_bytes().replace(b"\n", b"\n\n").replace(b"East", b"\xff"))
    with pytest.raises(InputError, match=r"run\.jsonl:11: The recording is damaged"):
        list(read_recording(path))


def test_version_1_stays_readable(tmp_path):
    (tmp_path / "run").write_text(
        '{"format": "trainspotting recording", "version": 1}\n'
        '{"type": "weatherreport", "rain": true}\n'
        '{"type": "sensorreport", "sensor": [2, 1], "active": true, "at": 0.7, "later": 1}\n'
    )
    assert list(read_recording(tmp_path / "run")) == [REPORTS[3]]


def test_a_damaged_line_is_named_after_all_before_it_was_read(path):
    path.write_bytes(path.read_bytes().replace(b'"active":true', b'"active":7'))
    read = []
    with pytest.raises(InputError, match=r"run\.jsonl:5: The recording is damaged"):
        read.extend(read_recording(path))
    assert read == REPORTS[:3]


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        (b"TrainLineFile 2\n", "not a recording"),
        (b'{"format":"trainspotting recording","version":2}\n', "version 2"),
        (b'{"format":"trainspotting recording","version":1}\n{"a":' + b"[" * 10**5 + b"\n", "damaged"),
    ],
    ids=["map", "newer", "nested"],
)
def test_other_files_are_refused(path, content, complaint):
    path.write_bytes(content)
    with pytest.raises(InputError, match=complaint):
        list(read_recording(path))


def test_a_bad_path_is_refused(tmp_path):
    with pytest.raises(InputError, match="Cannot read"):
        list(read_recording(tmp_path / "absent"))
    with pytest.raises(InputError, match="Cannot write"):
        Recorder(tmp_path / "absent" / "run")


def test_a_full_disk_ends_the_recording_and_not_the_run(tmp_path, monkeypatch):
    class SmallDisk(io.BytesIO):
        def write(self, data):
            if self.tell() > 100:
                raise OSError(errno.ENOSPC, "No space left on device")
            return super().write(data[:30])

    monkeypatch.setattr(Path, "open", lambda *_, **__: SmallDisk())
    recorder = Recorder(tmp_path / "run")
    for report in REPORTS:
        recorder.write(report)
    assert recorder.failure.errno == errno.ENOSPC


def test_random_damage_raises_only_our_own_error(path):
    whole, chance, refused = path.read_bytes(), random.Random(5), 0
    for _ in range(1500):
        damaged = bytearray(whole)
        for _ in range(chance.randint(1, 4)):
            at = chance.randrange(len(damaged))
            junk = chance.choice([chance.randbytes(2), b"", b"\n", b"1e999", b"9" * 30, b"\\ud800", b"null"])
            damaged[at : at + chance.randint(0, 6)] = junk
        path.write_bytes(damaged)
        try:
            assert len(list(read_recording(path))) <= len(REPORTS)
        except InputError:
            refused += 1
    assert 0 < refused < 1500
