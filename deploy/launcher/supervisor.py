"""Starts the controller, the plant and the panel, keeps them running, and ends them in a safe order."""

import re
import tempfile
import time
from collections import Counter
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from queue import Empty, SimpleQueue

from bus.observer.client import Observer
from bus.observer.recording import Recorder
from bus.wire.address import endpoint_of, from_this_machine
from bus.wire.channel import SILENCE_S
from bus.wire.ending_signals import on_ending_signal
from bus.wire.reports import AnyReport, PlantReport
from deploy.console.progress import progress
from deploy.launcher.child import Child
from deploy.launcher.launch_plan import LaunchPlan
from deploy.launcher.status import Status
from deploy.launcher.tally import Tally
from deploy.processes.service import TIME_IS_UP
from deploy.processes.state_folder import noted_as_running
from track.errors import InputError

CONTROLLER, PLANT, PANEL = "controller", "plant", "panel"

_LOOK_S = 0.25
_START_S = 120.0
_FROZEN_S = {CONTROLLER: 4.0, PLANT: 10.0}
"""How long a process that has been up may be out of reach before it is killed."""
_LAGGING_S = 8.0
"""How long a busy machine may take to pass on the last report of a plant that has ended well."""
_MAX_FAILURES = 5
_RECOVERED_S = 60.0
"""A process that has lived this long starts again with a clean record."""


class Launcher:
    def __init__(self, plan: LaunchPlan, status: Status) -> None:
        self.tally = Tally(plan.railway, status.say)
        self.restarts = 0
        self.failure: str | None = None
        self._plan, self._status = plan, status
        self._children: dict[str, Child] = {}
        self._up: set[str] = set()
        """The children that have been heard from since they were last started."""
        self._silent_s: dict[str, float] = {}
        self._failures: Counter[str] = Counter()
        self._has_snapshot = False
        """From the controller that is running now."""
        self._recorder: Recorder | None = None
        self._ending = self._begun = self._ran = self._time_is_up = False
        self._wakeups: SimpleQueue[None] = SimpleQueue()

    def run(self) -> None:
        """Until the time is up, a signal comes, or it cannot go on. Raises a child's InputError."""
        plan = self._plan
        with ExitStack() as self._stack:
            enter = self._stack.enter_context
            enter(on_ending_signal(self._end))
            self._folder = Path(
                enter(tempfile.TemporaryDirectory(prefix="trainspotting-", ignore_cleanup_errors=True))
            )
            self._address = plan.address(self._folder)
            endpoint_of(self._address, encrypted=plan.key is not None)
            enter(noted_as_running(plan.railway.source, self._address, plan.key))
            self._stack.callback(self._close_recording)
            self._observer = enter(
                Observer(
                    from_this_machine(self._address), self._take, key=plan.key, log=plan.record is not None
                )
            )
            self._stack.callback(self._wind_down)
            self._planning = enter(ExitStack())
            self._planning.enter_context(progress("Planning the railway"))
            self._start(CONTROLLER)
            # The simulator's clock waits for the controller. Other plants, and a recording, wait here.
            if plan.built_in and plan.record is None:
                self._start(PLANT)
            self._supervise()

    def _end(self) -> None:
        self._ending = True
        self._wake()

    def _wake(self) -> None:
        # Unlike an Event, this queue may be used from a signal handler.
        self._wakeups.put(None)

    def _wait(self, timeout_s: float) -> None:
        with suppress(Empty):
            self._wakeups.get(timeout=timeout_s)

    def _take(self, reports: Sequence[AnyReport], snapshot: bool) -> None:
        self._has_snapshot |= snapshot
        ended = False
        for report in reports:
            if self._recorder:
                self._recorder.write(report)
            self.tally.take(report)
            ended |= isinstance(report, PlantReport) and report.ended and not self._plan.real_track
            # A snapshot is not in the order of time, so the trains' trips may follow the plant's end.
            if ended and (not snapshot or report is reports[-1]):
                self.tally.closed = True
        if snapshot or self.tally.closed or self.tally.crashed:
            self._wake()

    def _start(self, name: str) -> None:
        plan, first = self._plan, not self._begun
        arguments = {
            CONTROLLER: plan.control(self._address, self._folder, first=first),
            PLANT: plan.plant(self._address),
            PANEL: plan.panel_command(self._address),
        }[name]
        if arguments is None:
            self._status.say(f"Waiting for your gateway on {self._address}.")
            return
        self._up.discard(name)
        self._silent_s[name] = 0.0
        if name == CONTROLLER:
            self._has_snapshot = False
        on_output = {PANEL: self._find_panel, PLANT: self._note_time_up}.get(name, lambda line: None)
        self._children[name] = Child(
            name, arguments, lambda line: self._status.say(f"{name}: {line}"), self._wake, on_output
        )

    def _find_panel(self, line: str) -> None:
        if PANEL not in self._up and (address := re.search(r"http://\S+", line)):
            self._up.add(PANEL)
            self._status.say(f"Panel: {address[0]}")

    def _note_time_up(self, line: str) -> None:
        self._time_is_up |= line == TIME_IS_UP

    def _supervise(self) -> None:
        looked_s = time.monotonic()
        while not self._ending and not self._is_over():
            self._wait(_LOOK_S)
            # Time for which the launcher itself was suspended does not count against its children.
            passed_s, looked_s = min(time.monotonic() - looked_s, 2 * _LOOK_S), time.monotonic()
            self._listen(passed_s)
            for child in list(self._children.values()):
                if child.status is not None and not self._ending:
                    self._bury(child)
            if CONTROLLER in self._up and not self._begun and not self._ending:
                self._begin()
            if self._ran:
                self._status.show(self.tally)

    def _is_over(self) -> bool:
        plan, tally = self._plan, self.tally
        if plan.real_track:
            return plan.duration_s is not None and tally.seconds >= plan.duration_s
        # The plant's own exit is awaited when its time is up, since its status tells why it ended.
        return tally.crashed

    def _begin(self) -> None:
        self._begun = True
        self._planning.close()
        if self._plan.record:
            self._recorder = Recorder(self._plan.record)
        if PLANT not in self._children:
            self._start(PLANT)
        if self._plan.panel:
            self._start(PANEL)

    def _listen(self, passed_s: float) -> None:
        """Note who is up, and kill whoever has stopped answering, so that it is treated like any death."""
        controller = self._observer.connected and self._has_snapshot
        plant = self.tally.plant.connected
        self._ran |= controller and plant
        if self.restarts and PLANT in self._children:
            # For a while the controller still takes a dead plant for connected.
            plant &= time.monotonic() - self._children[PLANT].started_s > 2 * SILENCE_S
        for name, heard in (CONTROLLER, controller), (PLANT, controller and plant):
            if name not in self._children:
                continue
            if heard:
                self._up.add(name)
                self._silent_s[name] = 0.0
            elif name == CONTROLLER or controller:
                self._silent_s[name] += passed_s
            if self._silent_s[name] > (_FROZEN_S[name] if name in self._up else _START_S):
                self._status.say(f"The {name} does not answer.")
                self._up.discard(name)
                self._children[name].finish(0)

    def _bury(self, child: Child) -> None:
        name = child.name
        child.finish(0)
        del self._children[name]
        if child.problems and not self._ran and name != PANEL:
            raise InputError(child.problems)
        for problem in child.problems:
            self._status.say(f"{name}: {problem}")
        if name == PLANT and not self._plan.real_track:
            # A new simulator would have its trains back at the start, so the run ends with this one.
            self._judge_simulator(child)
            self._ending = True
        elif self._has_failed_too_often(child):
            message = f"The {name} {child.fate}, and has now failed {_MAX_FAILURES} times in a row."
            if name == PANEL:
                self._status.say(f"{message} The trains run on without it.")
            else:
                advice = " If trains are moving, cut the power." if name == PLANT else ""
                self.failure, self._ending = message + advice, True
        else:
            self._status.say(f"The {name} {child.fate}. Starting it again.")
            self.restarts += 1
            self._start(name)

    def _judge_simulator(self, child: Child) -> None:
        """By its exit status and its own word. Reports can be late or lost, so they only fill the summary."""
        self._await_last_report(_LAGGING_S if child.status == 0 else 1.0)
        child.await_output(_LAGGING_S)
        if child.status == 0 and self._time_is_up and self._plan.duration_s is not None:
            self.tally.closed, self.tally.seconds = True, self._plan.duration_s
        elif child.status != 0 and not self.tally.crashed:
            self.failure = f"The plant {child.fate}."
        elif not self.tally.crashed and not self._ending:
            # A service manager signals the launcher too, so its good end does not come here.
            self.failure = "The plant was told to end by another program, while the run was going on."

    def _has_failed_too_often(self, child: Child) -> bool:
        """Being killed from outside, while in good health, is no fault of the process."""
        killed = child.fate.endswith(("SIGKILL", "SIGTERM")) or child.status == 0
        if (killed and child.name in self._up) or time.monotonic() - child.started_s > _RECOVERED_S:
            self._failures[child.name] = 0
        else:
            self._failures[child.name] += 1
        return self._failures[child.name] >= _MAX_FAILURES

    def _await_last_report(self, patience_s: float = 1.0) -> None:
        """Reports may lag behind the plant, so the wait goes on while their clock advances."""
        seconds, give_up_s = self.tally.seconds, time.monotonic() + patience_s
        while self._is_alive(CONTROLLER) and time.monotonic() < give_up_s:
            if self.tally.plant.ended and self.tally.plant.stopped:
                return
            if self.tally.seconds > seconds and self.tally.plant.trains:
                seconds, give_up_s = self.tally.seconds, time.monotonic() + patience_s
            self._wait(0.01)

    def _is_alive(self, name: str) -> bool:
        return name in self._children and self._children[name].status is None

    def _wind_down(self) -> None:
        """The plant goes first, since it is what stops the trains."""
        self.tally.closed = self._plan.real_track or self.tally.closed
        if plant := self._children.pop(PLANT, None):
            if not plant.finish(2.5):
                self.failure = (
                    self.failure or "The plant had to be killed, and may not have stopped the trains."
                )
            elif plant.status == 1 and not self.tally.crashed:
                self.failure = self.failure or f"The plant {plant.fate}."
            if self._ran:
                self._await_last_report()
        self.tally.closed = True
        for child in self._children.values():
            child.ask_to_end()
        give_up_s = time.monotonic() + 1.0
        for child in self._children.values():
            child.finish(max(0.0, give_up_s - time.monotonic()))
        self._status.close()

    def _close_recording(self) -> None:
        if self._recorder:
            self._recorder.close()
            if self._recorder.failure:
                self.failure = (
                    self.failure or f"The recording is cut short: {self._recorder.failure.strerror}."
                )
