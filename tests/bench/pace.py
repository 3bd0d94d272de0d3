"""How quickly things answer, and how much faster than real time they run."""

import statistics
import subprocess
import time

from tests import latency as stopwatch
from tests.end_to_end.processes import TRAINSPOTTING, Shell


def seconds_for(*arguments):
    started_s = time.perf_counter()
    subprocess.run([*TRAINSPOTTING, *map(str, arguments)], check=True, capture_output=True)
    return time.perf_counter() - started_s


def latency():
    for name, value in stopwatch.measure().items():
        yield name, f"{value:.3g}" if isinstance(value, float) else value


def lock_step():
    with Shell() as shell:
        started_s = time.perf_counter()
        summary = shell.run("lab", "--rate=max", "--duration=14400").summary()
        yield "four layout hours", f"{summary['seconds'] / (time.perf_counter() - started_s):.0f} x real time"


def verifier():
    yield "verify lab", f"{seconds_for('verify', 'lab'):.1f} s"
    with Shell() as shell:
        started_s = time.perf_counter()
        verdict = shell.start(
            "verify", "lab", "--mode=simulation", "--runs=100", "--jobs=1", "--json"
        ).summary()
        pace = 3600 * verdict["hours"] / (time.perf_counter() - started_s)
        yield "simulation with faults, one core", f"{pace:.0f} x real time"


def help_time():
    yield "median of 11", f"{statistics.median(seconds_for('--help') for _ in range(11)):.2f} s"
