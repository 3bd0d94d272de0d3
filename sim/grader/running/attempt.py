"""One attempt at one pair of speeds, with real processes."""

import subprocess
import tempfile
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import psutil
from msgspec.structs import replace

from sim.grader.judging.run_judge import RunJudge
from sim.grader.results import Finding, Run, Speeds
from sim.grader.running.process_tree import ProcessTree
from sim.grader.running.run_folder import Candidate, RunFolder
from sim.grader.running.run_log import Entry, Opening, Refusal, RunLogReader
from sim.physics import TICK_S
from track.errors import InputError, Problem
from track.grid import TrackMap

_POLL_S = 0.1
_CENSUS_S = 0.5
_BUSY_PERCENT = 95
# A script may exit and leave its program to start the simulator; a program may close it and then exit.
_AFTERMATH_S = 1.5


class CancelledError(Exception):
    pass


@dataclass
class Attempt:
    run: Run
    in_doubt: bool = False
    """It did not pass, and the machine's load could be why."""
    judge: RunJudge | None = None
    """None if no simulator started."""
    entries: tuple[Entry, ...] = ()


class LiveRun:
    def __init__(self, track: TrackMap, candidate: Candidate, speeds: Speeds) -> None:
        self._track, self._candidate, self._speeds = track, candidate, speeds
        self._judge: RunJudge | None = None
        self._entries: list[Entry] = []
        self._refusal: Refusal | None = None
        self._closed = False
        self._busy = False
        self._under_way_at: float | None = None

    def attempt(self, cancel: threading.Event, on_progress: Callable[[float], None]) -> Attempt:
        """`on_progress` gets the share of the run that is done, once a train has moved."""
        with tempfile.TemporaryDirectory(prefix="grade-", ignore_cleanup_errors=True) as folder:
            files = RunFolder(Path(folder), self._track, self._candidate)
            processes = ProcessTree(files.environment())
            try:
                controller = self._launch(files, processes)
                attempt = self._watch(controller, processes, RunLogReader(files.log), cancel, on_progress)
            finally:
                processes.end()
        if attempt.run.findings:
            attempt.run = replace(attempt.run, output=processes.output)
        return attempt

    def _launch(self, files: RunFolder, processes: ProcessTree) -> "subprocess.Popen[bytes]":
        command = files.controller_command(self._speeds)
        try:
            if not self._candidate.stdio:
                return processes.start(command, stdin=subprocess.PIPE, stdout=processes.output_fd)
            tsim = processes.start(files.simulator_command(), stdin=subprocess.PIPE, stdout=subprocess.PIPE)
            assert tsim.stdin is not None
            with tsim.stdin:
                return processes.start(command, stdin=tsim.stdout, stdout=tsim.stdin)
        except OSError as error:
            cause = f"Cannot start the controller: {error.strerror}."
            remedy = "After `--`, give a program and its arguments as separate words."
            raise InputError(Problem(cause, remedy, command[0])) from None

    def _watch(
        self,
        controller: "subprocess.Popen[bytes]",
        processes: ProcessTree,
        log: RunLogReader,
        cancel: threading.Event,
        on_progress: Callable[[float], None],
    ) -> Attempt:
        began = census_at = time.monotonic()
        gone_at = None
        psutil.cpu_percent()
        while not cancel.wait(_POLL_S):
            now = time.monotonic()
            self._hear(log.news(), processes)
            if now - census_at >= _CENSUS_S:
                census_at = now
                processes.take_census()
                self._sample_load()
            judge = self._judge
            if judge and judge.first_move_tick is not None:
                self._under_way_at = self._under_way_at or now
                ticks = judge.playback.world.ticks - judge.first_move_tick
                on_progress(min(1.0, ticks * TICK_S / self._candidate.duration_s))
            gone_at = (gone_at or now) if self._closed or not processes.lives() else None
            if judge and judge.done:
                return self._judged(judge)
            if gone_at and (
                (self._closed and controller.poll() is not None) or now - gone_at >= _AFTERMATH_S
            ):
                self._hear(log.news(), processes)
                return self._left(controller.poll())
            if overdue := self._overdue(now - began, now):
                return overdue
        raise CancelledError

    def _hear(self, entries: list[Entry], processes: ProcessTree) -> None:
        for entry in entries:
            if isinstance(entry, Opening):
                self._judge = RunJudge(entry, self._speeds, self._candidate.duration_s)
                processes.adopt(entry.pid)
            elif isinstance(entry, Refusal):
                self._refusal, self._closed = entry, True
            elif entry is None:
                self._closed = True
            elif self._judge and not self._judge.done:
                self._judge.hear(*entry)
            else:
                continue
            self._entries.append(entry)

    def _sample_load(self) -> None:
        if psutil.cpu_percent() >= _BUSY_PERCENT:
            self._busy = True
            if self._judge:
                self._judge.playback.mark_busy()

    def _overdue(self, elapsed_s: float, now: float) -> Attempt | None:
        judge, limit_s = self._judge, self._candidate.start_limit_s
        if judge and self._under_way_at:
            if (
                now - self._under_way_at
                < limit_s + 3 * judge.longest_ticks * max(1, judge.playback.tick_ms) / 1000
            ):
                return None
            attempt = self._judged(judge)
            if not attempt.run.findings:
                note = (
                    "The simulator ran at under a third of its rate, or stopped, and the run's time ran out."
                )
                attempt.run, attempt.in_doubt = replace(attempt.run, outcome="starved", notes=(note,)), True
            return attempt
        if elapsed_s < limit_s:
            return None
        if judge is None:
            what = f"The controller had not started tsim after {limit_s:g} wall-clock seconds."
            return self._no_simulator(what, in_doubt=self._busy)
        judge.nothing_moved(limit_s)
        return self._judged(judge)

    def _left(self, status: int | None) -> Attempt:
        judge = self._judge
        if judge and judge.done:
            return self._judged(judge)
        how = "closed the simulator" if status is None else f"exited with status {status}"
        if judge is None:
            return self._no_simulator(f"The controller {how} without starting tsim.", in_doubt=False)
        judge.controller_left(f"The controller {how}. It must run its trains until it is ended.")
        attempt = self._judged(judge)
        attempt.in_doubt &= judge.first_move_tick is not None
        return attempt

    def _judged(self, judge: RunJudge) -> Attempt:
        return Attempt(judge.run(), judge.in_doubt, judge, tuple(self._entries))

    def _no_simulator(self, what: str, *, in_doubt: bool) -> Attempt:
        explanation = (
            f"{what} It must start the `tsim` that is on the PATH, and not one at a fixed path. "
            "For a controller that talks on its own standard input and output, add --stdio."
        )
        if self._refusal:
            explanation = f"The controller started tsim, which refused to run. {self._refusal.why}"
        finding = Finding(kind="no simulator", speeds=self._speeds, explanation=explanation)
        return Attempt(Run(speeds=self._speeds, outcome="failed", findings=(finding,)), in_doubt)
