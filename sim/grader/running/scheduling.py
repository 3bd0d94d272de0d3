"""Runs attempts side by side, and repeats alone those that the machine may have spoiled."""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Protocol

from msgspec.structs import replace

from sim.grader.results import Kind, Run, Speeds, parks_a_train
from sim.grader.running.attempt import Attempt, CancelledError

_ATTEMPTS = 3
_STAGGER_S = 3.0

Try = Callable[[Speeds, threading.Event, Callable[[float], None]], Attempt]
"""Makes one attempt, given the speeds, an event that cancels it, and a function to call with progress."""


class Progress(Protocol):
    """Called from any thread."""

    def planned(self, runs: int) -> None:
        """This many more attempts will be made."""

    def advanced(self, runs: float) -> None: ...

    def finished(self, run: Run, *, in_doubt: bool) -> None: ...


class Schedule:
    def __init__(self, attempt: Try, jobs: int, progress: Progress) -> None:
        self._try, self._jobs, self._progress = attempt, jobs, progress
        self._cancel = threading.Event()
        self._turn_to_start = threading.Lock()
        self._last_under_way = threading.Event()
        self._last_under_way.set()

    def run(self, matrix: Sequence[Speeds]) -> list[Attempt]:
        """The attempt that counts for each pair of speeds."""
        attempts = self._together(matrix)
        # Once a kind of fault is beyond doubt, more repeats would cost minutes and change no verdict.
        settled = {kind for attempt in attempts if not attempt.in_doubt for kind in _proves(attempt)}
        for index, attempt in enumerate(attempts):
            if attempt.in_doubt and not _kinds(attempt) & settled:
                attempts[index] = self._repeat(attempt)
                settled |= _proves(attempts[index])
        return attempts

    def _repeat(self, attempt: Attempt) -> Attempt:
        notes: list[str] = []
        while attempt.in_doubt and len(notes) + 1 < _ATTEMPTS:
            seen = ", ".join(f"{found.kind} at tick {found.tick}" for found in attempt.run.findings)
            notes.append(
                f"Attempt {len(notes) + 1} ({seen or 'out of time'}) was void: the machine was overloaded."
            )
            (attempt,) = self._together([attempt.run.speeds])
        attempt.run = replace(attempt.run, attempts=len(notes) + 1, notes=(*notes, *attempt.run.notes))
        return attempt

    def _together(self, matrix: Sequence[Speeds]) -> list[Attempt]:
        self._progress.planned(len(matrix))
        with ThreadPoolExecutor(self._jobs) as pool:
            try:
                futures = [pool.submit(self._attempt, speeds) for speeds in matrix]
                pending = set(futures)
                while pending:
                    # With a time-out, since Windows delivers Ctrl-C only between waits.
                    done, pending = wait(pending, timeout=0.2)
                    for future in done:
                        future.result()
            except BaseException:
                self._cancel.set()
                self._last_under_way.set()
                raise
        return [future.result() for future in futures]

    def _attempt(self, speeds: Speeds) -> Attempt:
        # Starting a program takes far more processor time than running it, so they start one by one.
        under_way = threading.Event()
        with self._turn_to_start:
            if not self._cancel.is_set():
                self._last_under_way.wait(_STAGGER_S)
            if self._cancel.is_set():
                raise CancelledError
            self._last_under_way = under_way
        reported = 0.0

        def on_progress(share: float) -> None:
            nonlocal reported
            under_way.set()
            self._progress.advanced(share - reported)
            reported = share

        try:
            attempt = self._try(speeds, self._cancel, on_progress)
        finally:
            on_progress(1.0)
        self._progress.finished(attempt.run, in_doubt=attempt.in_doubt)
        return attempt


def _proves(attempt: Attempt) -> set[Kind | None]:
    """A fault beside a parked train says nothing of the other runs, since it may not count."""
    return set() if parks_a_train(attempt.run.speeds) else _kinds(attempt)


def _kinds(attempt: Attempt) -> set[Kind | None]:
    """None stands for a run whose time ran out."""
    if attempt.run.outcome == "starved" and not attempt.run.findings:
        return {None}
    return {finding.kind for finding in attempt.run.findings}
