"""How long a class takes to grade, and whether its verdicts are those of one submission at a time."""

import json
import shutil
import statistics
import subprocess
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil

from tests.end_to_end.processes import TRAINSPOTTING
from tests.sim.grader.controllers import EXAMPLE

# Each is the Java example with one line of Train.java changed, and the findings that it should get.
VARIANTS = {
    "correct": ("", "", set()),
    "capped": ("this.speed = speed;", "this.speed = Math.min(speed, 8);", {"wrong speed"}),
    "sleepy": ("standTicks = 18;", "standTicks = 320;", {"long stand"}),
    "hasty": ("standTicks = 18;", "standTicks = 6;", {"short stand"}),
}
# These faults end no run early, so the class takes at least as long as one with crashes.
CLASS = ["correct"] * 17 + ["capped", "sleepy", "hasty"]


def grade_class(variants):
    """The seconds that it took, the load averages meanwhile, and the submissions with a wrong verdict."""
    with TemporaryDirectory() as name:
        folder = Path(name)
        for number, variant in enumerate(variants):
            source = shutil.copytree(EXAMPLE, folder / "class" / f"{number}-{variant}") / "Train.java"
            old, new, _ = VARIANTS[variant]
            assert old in source.read_text()
            source.write_text(source.read_text().replace(old, new))
        command = [*TRAINSPOTTING, "grade-class", folder / "class", "--out", folder / "grades", "--json"]
        started_s, loads = time.perf_counter(), []
        with (folder / "result").open("wb") as result, subprocess.Popen(command, stdout=result) as grader:
            while grader.poll() is None:
                loads.append(psutil.getloadavg()[0])
                time.sleep(0.5)
        seconds = time.perf_counter() - started_s
        graded = json.loads((folder / "result").read_text())["submissions"]
    return seconds, loads, [f"{one['name']} {one['grade']['outcome']}" for one in graded if not is_right(one)]


def is_right(submission):
    expected, grade = VARIANTS[submission["name"].partition("-")[2]][2], submission["grade"]
    found = {
        finding["kind"] for run in grade["runs"] for finding in run["findings"] if not finding["starved"]
    }
    return grade["outcome"] == ("failed" if expected else "passed") and expected <= found


def class_of_twenty():
    seconds, loads, wrong = grade_class(CLASS)
    yield "each submission", f"{seconds / len(CLASS):.0f} s"
    yield "load average", f"mean {statistics.mean(loads):.1f}, at most {max(loads):.1f}"
    yield "wrong verdicts", ", ".join(wrong) or "none"


def one_at_a_time():
    for variant in VARIANTS:
        seconds, loads, wrong = grade_class([variant])
        verdict = "wrong" if wrong else "right"
        yield variant, f"{seconds:.0f} s at load average {statistics.mean(loads):.1f}, {verdict} verdict"
