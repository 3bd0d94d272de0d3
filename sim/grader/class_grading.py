"""Grades a whole class: builds every submission, and then runs them all in one pool."""

import hashlib
import threading
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple, Protocol

from msgspec.structs import replace

from sim.grader.grading import grade_matrix
from sim.grader.output.class_folder import ClassFolder
from sim.grader.output.failure_recordings import FailureRecordings
from sim.grader.results import Grade, Run, setup_problem
from sim.grader.running.live_run import attempt_run
from sim.grader.running.pool import RunPool, results_of
from sim.grader.running.run_folder import installed_tsim, scratch_folder
from sim.grader.running.scheduling import Schedule
from sim.grader.submissions.building import BuiltSubmission, Recipe, build_submission
from sim.grader.submissions.unpacking import SetupError, unpack
from sim.grader.terms import Terms
from track.errors import InputError
from track.formats.tsim.mapfile import format_map
from track.grid import TrackMap
from track.model.railway import Railway

# A submission's last, slow runs leave room for those of others, so enough must be open to fill the pool.
_JOBS_A_SUBMISSION = 4


class ClassProgress(Protocol):
    """Called from any thread."""

    def say(self, text: str) -> None: ...

    def advanced(self, submissions: float) -> None: ...

    def graded(self, name: str, grade: Grade, *, earlier: bool) -> None: ...


class _Ready(NamedTuple):
    name: str
    fingerprint: str
    built: BuiltSubmission


class ClassGrading:
    def __init__(
        self, recipe: Recipe, terms: Terms, original: Railway, out: ClassFolder, progress: ClassProgress
    ) -> None:
        self._recipe, self._terms, self._original = recipe, terms, original
        self._out, self._progress = out, progress
        self._grades: dict[str, Grade] = {}

    def grade(self, submissions: Mapping[str, Path], jobs: int) -> dict[str, Grade]:
        """Each grade is saved as soon as it is known, so an interruption loses only those under way."""
        installed_tsim()
        with scratch_folder() as scratch:
            # Compiling is heavy work, which would make the controllers late if it ran beside them.
            prepared = [
                self._prepare(name, source, Path(scratch, str(number)))
                for number, (name, source) in enumerate(submissions.items())
            ]
            # The pool closes first, which ends the runs that the graders are waiting for.
            with ThreadPoolExecutor(1 + jobs // _JOBS_A_SUBMISSION) as graders, RunPool(jobs) as pool:
                results_of([graders.submit(self._run, ready, pool) for ready in prepared if ready])
        grades = {name: self._grades[name] for name in submissions}
        self._out.write_tables(grades)
        return grades

    def _prepare(self, name: str, source: Path, folder: Path) -> _Ready | None:
        """None if the submission needs no run."""
        try:
            graded_by = (self._recipe, self._terms, format_map(self._original.map), version("trainspotting"))
            fingerprint = hashlib.sha256(ascii((unpack(source, folder), graded_by)).encode()).hexdigest()
            if earlier := self._out.earlier_grade(name, fingerprint):
                self._grades[name] = earlier
                self._progress.graded(name, earlier, earlier=True)
            else:
                self._progress.say(f"Building {name}")
                return _Ready(name, fingerprint, build_submission(folder, self._recipe, self._original.map))
        except SetupError as error:
            self._finish(
                name, "", _not_graded(setup_problem(str(error), kind="not built", output=error.output)), None
            )
        self._progress.advanced(1)
        return None

    def _run(self, ready: _Ready, pool: RunPool) -> None:
        name, fingerprint, built = ready
        candidate = self._terms.candidate(built.command, stdio=built.stdio, folder=built.folder)
        matrix = self._terms.matrix(candidate, built.track)
        progress = _ShareOfSubmission(self._progress.advanced)
        recordings = FailureRecordings(self._out.folder_of(name))
        try:
            grade = grade_matrix(
                Schedule(partial(attempt_run, built.track, candidate), pool, progress),
                matrix,
                recordings,
                layout=built.map_name,
                original=self._original,
                command=built.command,
                spare=self._terms.spare(candidate),
            )
        except InputError as error:
            grade = _not_graded(setup_problem(str(error), kind="error at start"))
        progress.complete()
        self._finish(name, fingerprint, replace(grade, notes=(*built.notes, *grade.notes)), built.track)

    def _finish(self, name: str, fingerprint: str, grade: Grade, track: TrackMap | None) -> None:
        self._out.save(name, fingerprint, grade, track)
        self._grades[name] = grade
        self._progress.graded(name, grade, earlier=False)


def _not_graded(run: Run) -> Grade:
    return Grade(ok=False, outcome="setup", map="", command=(), runs=(run,))


class _ShareOfSubmission:
    """A `sim.grader.running.scheduling.Progress` that counts all the runs of a submission as 1."""

    def __init__(self, advance: Callable[[float], None]) -> None:
        self._advance = advance
        self._lock = threading.Lock()
        self._planned = 0
        self._done = self._reported = 0.0

    def planned(self, runs: int) -> None:
        with self._lock:
            self._planned += runs

    def advanced(self, runs: float) -> None:
        with self._lock:
            self._done += runs
            self._report(self._done / self._planned)

    def finished(self, run: Run, *, in_doubt: bool) -> None:
        """A class has too many runs to tell of each."""

    def complete(self) -> None:
        self._report(1.0)

    def _report(self, share: float) -> None:
        self._advance(share - self._reported)
        self._reported = share
