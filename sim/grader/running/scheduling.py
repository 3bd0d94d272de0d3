"""Runs one controller at many pairs of speeds, and repeats the runs that the machine may have spoiled."""

import threading
from collections.abc import Callable, Sequence
from functools import partial
from typing import Protocol

from msgspec.structs import replace

from sim.grader.results import Kind, Run, Speeds, parks_a_train
from sim.grader.running.live_run import Attempt
from sim.grader.running.pool import RunPool, results_of

_ATTEMPTS = 3

Try = Callable[[Speeds, Callable[[], bool], Callable[[float], None]], Attempt]
"""Makes one attempt, given the speeds, a test of whether it is cancelled, and a taker of its progress."""


class Progress(Protocol):
    """Called from any thread."""

    def planned(self, runs: int) -> None:
        """This many more attempts will be made."""

    def advanced(self, runs: float) -> None: ...

    def finished(self, run: Run, *, in_doubt: bool) -> None: ...


class Schedule:
    def __init__(self, attempt: Try, pool: RunPool, progress: Progress) -> None:
        self._try, self._pool, self._progress = attempt, pool, progress
        self._has_started = threading.Event()
        """The controller has set a train going in some run, so its set-up is sound."""
        self._settled: set[Kind | None] = set()
        """The kinds of fault that are beyond doubt. More repeats would cost minutes and change no verdict."""

    def run(self, matrix: Sequence[Speeds]) -> list[Attempt]:
        """The attempt that counts for each pair, or only for the first if that could not start."""
        if not matrix:
            return []
        self._settled = set()
        self._progress.planned(len(matrix))
        first = self._pool.submit(partial(self._try_twice, matrix[0]))
        while not (first.done() or self._has_started.wait(0.05)):
            pass
        if not self._has_started.is_set():
            only = self._try_once_more(first.result())
            if not self._has_started.is_set():
                return [_conclude(only)]
        # The longest runs go first, so that the others fill the time beside them.
        rest = sorted(matrix[1:], key=_slowest)
        futures = [first, *(self._pool.submit(partial(self._try_twice, speeds)) for speeds in rest)]
        tries = dict(zip([matrix[0], *rest], results_of(futures), strict=True))
        return [_conclude(self._try_once_more(tries[speeds])) for speeds in matrix]

    def _try_once_more(self, attempts: list[Attempt]) -> list[Attempt]:
        """The last attempt waits until this controller's other runs have ended, and so is run in peace."""
        if self._needs_repeat(attempts):
            results_of([self._pool.submit(partial(self._repeat, attempts))])
        return attempts

    def _try_twice(self, speeds: Speeds) -> list[Attempt]:
        attempts = [self._attempt(speeds, ())]
        if self._needs_repeat(attempts):
            self._repeat(attempts)
        return attempts

    def _needs_repeat(self, attempts: list[Attempt]) -> bool:
        last = attempts[-1]
        return len(attempts) < _ATTEMPTS and last.in_doubt and not _kinds(last) & self._settled

    def _repeat(self, attempts: list[Attempt]) -> None:
        self._progress.planned(1)
        attempts.append(self._attempt(attempts[-1].run.speeds, attempts))

    def _attempt(self, speeds: Speeds, earlier: Sequence[Attempt]) -> Attempt:
        cancelled = self._pool.closing.is_set
        under_way = self._pool.await_turn_to_start(cancelled)
        reported = 0.0

        def on_progress(share: float) -> None:
            nonlocal reported
            under_way.set()
            self._has_started.set()
            self._progress.advanced(share - reported)
            reported = share

        try:
            attempt = self._try(speeds, cancelled, on_progress)
        finally:
            under_way.set()
            self._progress.advanced(1.0 - reported)
        if attempt.run.outcome == "setup" and self._has_started.is_set():
            # It starts at other speeds, so this is a fault of the program and not of its set-up.
            attempt.run = replace(attempt.run, outcome="failed")
        elif attempt.run.outcome != "setup" and attempt.run.seconds:
            self._has_started.set()
        for before in earlier:
            attempt.confirm_by(before)
        # A fault beside a parked train says nothing of the other runs, since it may not count.
        if not (attempt.in_doubt or parks_a_train(speeds)):
            self._settled |= _kinds(attempt)
        self._progress.finished(attempt.run, in_doubt=attempt.in_doubt)
        return attempt


def _slowest(speeds: Speeds) -> int:
    return min(filter(None, speeds or ()), default=0)


def _conclude(attempts: Sequence[Attempt]) -> Attempt:
    """The last attempt, with notes on those before it."""
    *earlier, last = attempts
    blamed = {finding.kind for finding in last.run.findings if not finding.starved}
    notes = []
    for number, attempt in enumerate(earlier, 1):
        seen = ", ".join(f"{found.kind} at tick {found.tick}" for found in attempt.run.findings)
        if _kinds(attempt) & blamed:
            notes.append(f"Attempt {number} had this fault too ({seen}).")
        else:
            notes.append(f"Attempt {number} ({seen or 'out of time'}) was void: the machine was overloaded.")
    last.run = replace(last.run, attempts=len(attempts), notes=(*notes, *last.run.notes))
    return last


def _kinds(attempt: Attempt) -> set[Kind | None]:
    """None stands for a run whose time ran out."""
    if attempt.run.outcome == "starved" and not attempt.run.findings:
        return {None}
    return {finding.kind for finding in attempt.run.findings}
