"""Recordings of the runs that went wrong."""

import itertools
import tempfile
from pathlib import Path

from msgspec.structs import replace

from bus.observer.recording import Recorder
from bus.wire.reports import AlarmReport
from sim.grader.judging.rerun import Rerun
from sim.grader.results import Run, Speeds, name_speeds
from sim.grader.running.live_run import Attempt
from sim.grader.running.run_log import Opening
from sim.tsim.narrator import Narrator
from track.errors import InputError, Problem

# A recording plays at the lab's usual rate, whatever the rate of its run.
_LAB_TICK_MS = 20


class FailureRecordings:
    def __init__(self, folder: Path | None) -> None:
        """Without a folder, a temporary one is made when the first recording needs it."""
        self._folder = folder
        try:
            if folder:
                folder.mkdir(parents=True, exist_ok=True)
                tempfile.TemporaryFile(dir=folder).close()
        except OSError as error:
            cause = f"Cannot keep recordings here: {error.strerror}."
            raise InputError(Problem(cause, "Name a folder you can write to.", str(folder))) from None

    def recorded(self, attempt: Attempt) -> Run:
        """The attempt's run, with a recording named in each finding."""
        run = attempt.run
        if not (run.findings and attempt.judge):
            return run
        path = self._unused_path(run.speeds)
        with Recorder(path) as recorder:
            _narrate(attempt, recorder)
        return replace(run, findings=tuple(replace(finding, recording=str(path)) for finding in run.findings))

    def _unused_path(self, speeds: Speeds) -> Path:
        folder = self._folder = self._folder or Path(tempfile.mkdtemp(prefix="trainspotting-grade-"))
        stem = f"speeds-{speeds[0]}-{speeds[1]}" if speeds else "run"
        paths = (folder / f"{stem}{f'.{n}' if n > 1 else ''}.jsonl" for n in itertools.count(1))
        return next(path for path in paths if not path.exists())


def _narrate(attempt: Attempt, recorder: Recorder) -> None:
    opening, *entries = attempt.entries
    assert isinstance(opening, Opening)
    rerun = Rerun(opening, attempt.run.speeds)
    name = f"Graded at speeds {name_speeds(attempt.run.speeds)}"
    narrator = Narrator(rerun.world, name, _LAB_TICK_MS, recorder.write)
    pending = sorted(attempt.run.findings, key=lambda finding: finding.tick)

    def announce(up_to_tick: int) -> None:
        while pending and pending[0].tick <= up_to_tick:
            finding = pending.pop(0)
            recorder.write(
                AlarmReport(finding.kind, finding.explanation, cell=finding.cell, at=rerun.world.seconds)
            )

    for wall_s, command in (entry for entry in entries if isinstance(entry, tuple)):
        if command is None:
            announce(rerun.world.ticks)
            narrator.ticked(rerun.tick(wall_s))
        else:
            narrator.commanded(*rerun.command(wall_s, command))
    announce(rerun.world.ticks)
    narrator.close()
