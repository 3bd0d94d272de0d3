"""The threads that watch runs. All the controllers that are graded together share one pool."""

import os
import signal
import threading
from collections.abc import Callable, Collection
from concurrent.futures import FIRST_EXCEPTION, Future, ThreadPoolExecutor, wait
from typing import TypeVar

import psutil

_JOBS_A_CORE = 32
_BYTES_A_JOB = 100_000_000
_STAGGER_S = 1.5

_T = TypeVar("_T")


class CancelledError(Exception):
    """The run was ended before it had a result."""


class RunPool:
    """Leaving the `with` block ends every run that is still going, and waits until its processes are gone."""

    def __init__(self, jobs: int) -> None:
        self.closing = threading.Event()
        self._threads = ThreadPoolExecutor(jobs)
        self._turn_to_start = threading.Lock()
        self._last_under_way = threading.Event()
        self._last_under_way.set()

    def __enter__(self) -> "RunPool":
        return self

    def __exit__(self, *_: object) -> None:
        self.closing.set()
        self._threads.shutdown()

    def submit(self, work: Callable[[], _T]) -> Future[_T]:
        return self._threads.submit(work)

    def await_turn_to_start(self, cancelled: Callable[[], bool]) -> threading.Event:
        """Starting a program takes far more processor time than running it, so they start one by one.

        Set the event that this gives once the program is under way.
        """
        with self._turn_to_start:
            if not cancelled():
                self._last_under_way.wait(_STAGGER_S)
            if cancelled():
                raise CancelledError
            self._last_under_way = threading.Event()
            return self._last_under_way


def results_of(futures: Collection[Future[_T]]) -> list[_T]:
    """Wait for all of them, but raise the first exception at once."""
    pending = set(futures)
    while pending:
        # With a time-out, since Windows delivers Ctrl-C only between waits.
        done, pending = wait(pending, timeout=0.2, return_when=FIRST_EXCEPTION)
        for future in done:
            future.result()
    return [future.result() for future in futures]


def treat_signals_as_ctrl_c() -> None:
    """Each run has a session of its own, so only the pool's orderly closing can end it."""
    for name in ("SIGTERM", "SIGHUP"):
        if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) is signal.SIG_DFL:
            signal.signal(getattr(signal, name), signal.default_int_handler)


def default_jobs() -> int:
    """A controller mostly sleeps, so many fit on a core. Each needs memory for a Java machine and a tsim."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    fit_in_memory = psutil.virtual_memory().available // _BYTES_A_JOB
    # The threads of one Python process cannot follow more runs than two cores can carry.
    return max(1, min(_JOBS_A_CORE * min(2, cores or 1), fit_in_memory))
