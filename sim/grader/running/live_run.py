"""One attempt at one pair of speeds, with real processes."""

import subprocess
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import psutil
from msgspec.structs import replace

from sim.grader.judging.run_judge import RunJudge
from sim.grader.results import Kind, Run, Speeds, setup_problem
from sim.grader.running.pool import CancelledError
from sim.grader.running.process_tree import CENSUS_S, ProcessTree
from sim.grader.running.run_folder import Candidate, RunFolder, scratch_folder
from sim.grader.running.run_log import Entry, Opening, Refusal, RunLogReader
from sim.grader.running.setup_problems import (
    FIXED_PATH_REMEDY,
    fails_for_another_reason,
    has_stack_trace,
    quote_output,
    tsim_paths_in,
)
from track.errors import InputError, Problem
from track.grid import TrackMap

_POLL_AT_START_S = 0.05
_POLL_S = 0.25
_BUSY_PERCENT = 95
# A script may exit and leave its program to start the simulator; a program may close it and then exit.
_AFTERMATH_S = 1.5
# A program may print a stack trace and carry on, and a script called tsim may lead to ours.
_BENEFIT_OF_DOUBT_S = 3.0
# An exception this soon after the first movement is still one at the start.
_START_S = 0.2


@dataclass
class Attempt:
    run: Run
    in_doubt: bool = False
    """It did not pass, and the machine's load could be why."""
    judge: RunJudge | None = None
    """None if no simulator started."""
    entries: tuple[Entry, ...] = ()

    def confirm_by(self, earlier: "Attempt") -> None:
        """Lift the doubt if the earlier attempt went wrong in just the same way."""
        if self.in_doubt and self.judge and earlier.judge and self.run.findings:
            self.judge.confirm_by(earlier.judge)
            self.run = replace(self.judge.run(), output=self.run.output, notes=self.run.notes)
            self.in_doubt = self.judge.in_doubt


def attempt_run(
    track: TrackMap,
    candidate: Candidate,
    speeds: Speeds,
    cancelled: Callable[[], bool],
    on_progress: Callable[[float], None],
) -> Attempt:
    """`on_progress` gets the share of the run that is done, once the controller has set its trains going."""
    with scratch_folder() as folder:
        files = RunFolder(Path(folder), track, candidate)
        processes = ProcessTree(files.environment(), candidate.folder)
        try:
            attempt = _LiveRun(candidate, speeds, files, processes).watch(cancelled, on_progress)
        finally:
            processes.end()
    if attempt.run.findings:
        output = f"{processes.first_output}\n{processes.output}"
        threw = attempt.judge and has_stack_trace(output)
        notes = [f"The controller threw an exception.{quote_output(output)}"] if threw else []
        attempt.run = replace(attempt.run, output=processes.output, notes=(*attempt.run.notes, *notes))
    return attempt


class _LiveRun:
    def __init__(
        self, candidate: Candidate, speeds: Speeds, files: RunFolder, processes: ProcessTree
    ) -> None:
        self._candidate, self._speeds, self._files, self._processes = candidate, speeds, files, processes
        self._log = RunLogReader(files.log)
        self._judge: RunJudge | None = None
        self._entries: list[Entry] = []
        self._refusal: Refusal | None = None
        self._closed = False
        self._busy = False
        self._under_way_at: float | None = None
        self._has_started = False
        self._threw_at: float | None = None
        """When a stack trace was first seen, if that was at the start."""
        self._other_tsim: tuple[str, float] | None = None
        """The path of a tsim that is not ours, and when it was first seen running."""

    def _launch(self) -> "subprocess.Popen[bytes]":
        files, processes = self._files, self._processes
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

    def watch(self, cancelled: Callable[[], bool], on_progress: Callable[[float], None]) -> Attempt:
        attempt = self._await_the_end(self._launch(), cancelled, on_progress)
        kinds = {finding.kind for finding in attempt.run.findings}
        if (
            attempt.judge
            and self._threw_at
            and kinds
            and not attempt.run.trips
            and "refused command" not in kinds
        ):
            # A train whose thread has died runs on until it crashes, and the crash is not the thing to mend.
            return self._setup(
                "error at start", "The controller threw an exception as it set its trains going."
            )
        return attempt

    def _await_the_end(
        self,
        controller: "subprocess.Popen[bytes]",
        cancelled: Callable[[], bool],
        on_progress: Callable[[float], None],
    ) -> Attempt:
        began = census_at = time.monotonic()
        gone_at = None
        psutil.cpu_percent()
        while not cancelled():
            time.sleep(_POLL_S if self._has_started else _POLL_AT_START_S)
            now = time.monotonic()
            self._hear()
            if now - census_at >= CENSUS_S:
                census_at = now
                self._processes.take_census(max_age_s=CENSUS_S)
                self._sample_load()
            judge = self._judge
            if judge and judge.first_move_tick is not None:
                self._under_way_at = self._under_way_at or now
            self._follow_the_start(now)
            if judge and judge.first_move_tick is not None and self._is_sound(judge, now):
                ticks = judge.rerun.world.ticks - judge.first_move_tick
                on_progress(min(1.0, ticks / judge.length.expected_ticks()))
            gone_at = (gone_at or now) if self._closed or not self._processes.lives() else None
            if judge and judge.done:
                return self._judged(judge)
            if gone_at and (
                (self._closed and controller.poll() is not None) or now - gone_at >= _AFTERMATH_S
            ):
                self._hear()
                return self._left(controller.poll())
            if ended := self._false_start(now) or self._overdue(now - began, now):
                return ended
        raise CancelledError

    def _hear(self) -> None:
        for entry in self._log.news():
            if isinstance(entry, Opening):
                self._judge = RunJudge(entry, self._speeds, self._candidate.duration_s)
                self._processes.adopt(entry.pid)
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
                self._judge.rerun.mark_busy()

    def _follow_the_start(self, now: float) -> None:
        judge = self._judge
        # The lab's client also throws after a crash, which is no set-up problem.
        if self._has_started or (judge and judge.done):
            return
        if self._threw_at is None and has_stack_trace(self._output()):
            self._threw_at = now
        if judge and self._under_way_at:
            self._has_started = judge.all_have_moved and now - self._under_way_at >= _START_S

    def _is_sound(self, judge: RunJudge, now: float) -> bool:
        """Whether the run has got past the point at which it could turn out to be a set-up problem."""
        if self._threw_at:
            return any(journey.trips for journey in judge.rerun.journeys)
        return self._has_started or now - (self._under_way_at or now) > 2 * _BENEFIT_OF_DOUBT_S

    def _false_start(self, now: float) -> Attempt | None:
        """A set-up problem in a controller that is still running, and would never say more."""
        judge = self._judge
        if judge and judge.all_have_moved:
            return None
        if judge is None and self._runs_another_tsim(now):
            return self._no_simulator("The controller started another tsim than the grader's.")
        if self._threw_at is None or now - self._threw_at < _BENEFIT_OF_DOUBT_S:
            return None
        if judge is None:
            return self._no_simulator("The controller threw an exception before it had started tsim.")
        return self._setup(
            "error at start", "The controller threw an exception before it had set its trains going."
        )

    def _runs_another_tsim(self, now: float) -> bool:
        if self._other_tsim is None:
            # A script's path comes after that of its interpreter.
            programs = (word for line in self._processes.command_lines() for word in line[:2])
            others = (path for path in programs if self._files.is_another_tsim(path))
            self._other_tsim = next(((path, now) for path in others), None)
        return self._other_tsim is not None and now - self._other_tsim[1] >= _BENEFIT_OF_DOUBT_S

    def _overdue(self, elapsed_s: float, now: float) -> Attempt | None:
        judge, limit_s = self._judge, self._candidate.start_limit_s
        if judge and self._under_way_at:
            if (
                now - self._under_way_at
                < limit_s + 3 * judge.longest_ticks * max(1, judge.rerun.tick_ms) / 1000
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
            return self._no_simulator(f"The controller {how} without starting tsim.")
        if not (judge.all_have_moved or judge.run().findings):
            return self._setup(
                "controller exited", f"The controller {how} before it had set its trains going."
            )
        judge.controller_left(f"The controller {how}. It must run its trains until it is ended.")
        attempt = self._judged(judge)
        attempt.in_doubt &= judge.first_move_tick is not None
        return attempt

    def _judged(self, judge: RunJudge) -> Attempt:
        return Attempt(judge.run(), judge.in_doubt, judge, tuple(self._entries))

    def _no_simulator(self, what: str, *, in_doubt: bool = False) -> Attempt:
        if self._refusal:
            return self._setup(
                "no simulator", f"The controller started tsim, which refused to run. {self._refusal.why}"
            )
        output = self._output()
        if self._other_tsim:
            paths = [self._other_tsim[0]]
        else:
            # The lab's skeleton takes its fixed path only if that exists. If it has no other, it complains.
            named = tsim_paths_in(self._candidate.command)
            paths = [path for path in named if Path(path).exists() or path in output]
        if paths:
            what += f" It names tsim by the fixed path {paths[0]}. {FIXED_PATH_REMEDY}"
        elif not fails_for_another_reason(output):
            what += (
                " It must start the `tsim` that is on the PATH, and not one at a fixed path. "
                "For a controller that talks on its own standard input and output, add --stdio."
            )
        return self._setup("no simulator", what, in_doubt=in_doubt)

    def _setup(self, kind: Kind, what: str, *, in_doubt: bool = False) -> Attempt:
        return Attempt(setup_problem(what + quote_output(self._output()), self._speeds, kind=kind), in_doubt)

    def _output(self) -> str:
        return f"{self._processes.first_output}\n{self._processes.output}"
