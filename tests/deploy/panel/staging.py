"""Reports for the panel's tests, and ways to start the real commands."""

import contextlib
import re
import subprocess
import sys

from bus.observer.recording import Recorder
from bus.wire.reports import LayoutReport, TrainReport
from sim.physics import World
from sim.tsim.narrator import Narrator
from track.formats.tsim.mapfile import format_map
from track.loading import load_railway

LAB = load_railway("lab").map
PATIENCE_S = 60


def lab_layout(name="lab", **fields):
    return LayoutReport(name, format_map(LAB), **fields)


def train_report(train=1, **fields):
    usual = {
        "speed": 0,
        "ceiling": None,
        "status": "running",
        "reason": "",
        "destination": "South",
        "trips": 0,
        "top_speed": 0,
        "authority": tuple((x, 3) for x in range(16, 8, -1)),
        "extent": 4,
    }
    return TrainReport(train=train, **(usual | fields))


def record_a_crash(path):
    """Train 1 stands for 100 s, then runs at a switch that is set against it. Gives the time of the crash."""
    world = World(LAB)
    world.set_switch((17, 7), "left")
    with Recorder(path) as recorder:
        narrator = Narrator(world, "lab", 20, recorder.write)
        events = []
        while not any(hasattr(event, "kind") for event in events):
            if world.ticks == 1000:
                world.set_speed(1, 20)
            narrator.ticked(events := world.tick())
        crashed_at = world.seconds
        for _ in range(300):
            narrator.ticked(world.tick())
    return crashed_at


@contextlib.contextmanager
def command(*arguments):
    """Run `trainspotting ARGUMENTS`. The process has the address that it printed as `url`."""
    words = [sys.executable, "-m", "deploy", *map(str, arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with subprocess.Popen(words, **pipes) as process:
        try:
            printed = ""
            while not (address := re.search(r"http://\S+", printed)):
                line = process.stdout.readline()
                assert line, f"It ended without an address: {printed}"
                printed += line
            process.url = address[0]
            yield process
        finally:
            process.terminate()
            process.rest = process.communicate(timeout=PATIENCE_S)[0]
