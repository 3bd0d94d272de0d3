"""A journal belongs to the railway, not to the name of its file."""

import hashlib
import shutil
from dataclasses import replace

import pytest

from actors.journal.file import Journal
from deploy.processes.journals import journal_of_real_track, journal_of_simulator, owner_of
from deploy.processes.state_folder import state_folder
from deploy.workshop.rehearsing import rehearsal
from tests.bus.live import background, until
from tests.end_to_end.processes import Shell
from tests.released.plant import LastingPlant
from tests.released.test_0dba108 import FILES
from tests.wired import example, example_file
from track.errors import InputError
from track.loading import load_railway, railway_of
from track.planning.plan import plan_railway

ADDRESS = "tcp://127.0.0.1:1"
DCCEX = example("dccex")
OTHER_TRACK = replace(load_railway(str(FILES / "oval.toml")), hardware=DCCEX.hardware)
ELSEWHERE = example("dccex", {"/dev/ttyACM0": "/dev/ttyACM1"}).hardware


@pytest.fixture(autouse=True)
def _own_state_folder(monkeypatch, tmp_path):
    monkeypatch.setenv("TRAINSPOTTING_STATE", str(tmp_path))


def run_on(railway, **changes):
    """The journal that a run on real track leaves."""
    plan = plan_railway(replace(railway, **changes), 0.1)
    path = journal_of_real_track(plan, ADDRESS)
    journal = Journal(path, plan, epoch="one", hardware=True, owner=owner_of(plan.railway))
    journal.open()
    journal.close()
    return path


def released_journal(state, railway_file):
    """Where release 0dba108 kept it."""
    digest = hashlib.sha256(f"{railway_file.resolve()}\n".encode()).hexdigest()[:12]
    path = state / "journals" / f"{railway_file.stem}-{digest}.journal"
    path.parent.mkdir(parents=True, exist_ok=True)
    shutil.copy(FILES / "real-sensors.journal", path)
    return path


def test_the_same_track_finds_it_under_any_name_and_on_any_port():
    assert (
        run_on(DCCEX)
        == run_on(DCCEX, source="new.toml")
        == run_on(DCCEX, source="x.toml", hardware=ELSEWHERE)
    )


@pytest.mark.parametrize(
    "changed",
    [
        OTHER_TRACK,
        replace(OTHER_TRACK, hardware=ELSEWHERE, source=DCCEX.source),
        replace(
            DCCEX,
            source="new.toml",
            hardware=ELSEWHERE,
            graph=railway_of(DCCEX.map, lengths={(8, 9): 30}).graph,
        ),
    ],
    ids=["same station", "same file", "same rails"],
)
def test_a_changed_railway_is_refused_with_the_remedy(changed):
    path = run_on(DCCEX)
    content = path.read_bytes()
    with pytest.raises(InputError, match="--afresh"):
        run_on(changed)
    assert path.read_bytes() == content


def test_another_railway_has_its_own():
    assert run_on(DCCEX) != run_on(OTHER_TRACK, hardware=ELSEWHERE)


def test_rehearsals_share_no_journal_with_the_real_railway_or_each_other(tmp_path):
    railway, journals = load_railway(str(example_file("dccex", tmp_path))), []
    for _ in range(2):
        with rehearsal(railway) as (_, path):
            journals += [run_on(load_railway(str(path)), hardware=replace(ELSEWHERE, is_rehearsal=True))]
            assert load_railway(str(path)).hardware.is_rehearsal
        journals += [run_on(railway)]
    assert len(set(journals)) == 3


def test_a_simulator_never_gets_the_journal_of_real_trains():
    real = run_on(DCCEX)
    assert journal_of_simulator(DCCEX, ADDRESS, None) != real
    assert journal_of_simulator(load_railway("lab"), ADDRESS, real) != real


def test_a_released_journal_is_found_under_a_new_name_unless_it_was_a_rehearsals(tmp_path):
    railway = load_railway(str(FILES / "real-sensors.toml"))
    old = released_journal(tmp_path, tmp_path / "old.toml")
    released_journal(tmp_path, tmp_path / "rehearsal.toml")
    assert run_on(railway) == old


def test_a_released_journal_is_refused_if_its_file_has_changed(tmp_path):
    released_journal(tmp_path, FILES / "oval.toml")
    with pytest.raises(InputError, match="--afresh"):
        run_on(OTHER_TRACK)


def test_afresh_on_a_simulator_leaves_the_real_trains_where_they_are():
    file = FILES / "real-sensors.toml"
    plant = LastingPlant(load_railway(str(file)))
    plant.hardware = False
    with Shell() as shell:
        real = released_journal(shell.folder / "state", file)
        control = shell.start("control", file, shell.bus, "--afresh")
        with background(lambda: plant.run(shell.address, None), plant.end):
            until(real.with_suffix(".simulated").exists)
        assert f"Journal: {real}" in control.out
        assert real.read_bytes() == (FILES / "real-sensors.journal").read_bytes()


@pytest.mark.parametrize("variable", ["HOME", "XDG_STATE_HOME"])
def test_the_state_folder_is_where_it_has_always_been(monkeypatch, tmp_path, variable):
    for name in ("TRAINSPOTTING_STATE", "XDG_STATE_HOME"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv(variable, str(tmp_path))
    usual = (".local/state", "Library/Application Support") if variable == "HOME" else ("",)
    assert state_folder() in [tmp_path / it / "trainspotting" for it in usual]
