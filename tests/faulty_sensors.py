"""One faulty sensor at a time, on every sensor of several layouts and at many moments.

    python -m tests.faulty_sensors [ghost|dead|stuck] [RUNS]

A run fails if the judge sees a train on track that is not its own, or anything worse. An alarm is no failure.
"""

import sys
import tempfile
from collections import Counter
from itertools import cycle
from pathlib import Path
from random import Random

from sim.hardware.flaws import Fault
from sim.verifier.findings import Breach
from tests.graphs import GraphFile
from tests.played import REACTION_S, PlayedRun
from track.advice.placement import place_sensors
from track.loading import load_railway
from track.planning.plan import plan_railway

LAYOUTS = Path(__file__).with_name("layouts")
_AFTER_S = 45
_LATEST_S = 100


def oval(sensors=None, lengths_mm=(700, 500), **settings):
    """A ring with a station of two tracks, a halt, and a yard of two sidings."""
    file = GraphFile(**settings)
    for name in ("W1", "W2", "W3", "W4"):
        file.switch(name)
    file.track("Main 1", "W1.right", "W2.left", station="Main").track(
        "Main 2", "W1.left", "W2.right", station="Main"
    )
    file.track("Out", "W2.toe", "W3.toe").track("Halt", "W3.right", "bend", station="Halt")
    file.track("In", "bend", "W1.toe").join("W3.left", "W4.toe")
    file.track("Yard 1", "W4.left", station="Yard").track("Yard 2", "W4.right", station="Yard")
    file.train("Main 1", length_mm=lengths_mm[0], stations=["Halt", "Main"], ceiling=250, tolerance=0.1)
    file.train(
        "Yard 1", 900, "from", length_mm=lengths_mm[1], stations=["Main", "Yard"], ceiling=250, tolerance=0.1
    )
    return file.equip(sensors) if sensors else file


def real_map(name):
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "track.map").write_bytes((LAYOUTS / f"{name}.map").read_bytes())
        path = Path(folder) / f"{name}.toml"
        path.write_text('format = 1\nmap = "track.map"\nsensors = []\n[hardware]\ngateway = "simulator"\n')
        return load_railway(str(path))


def placed_layouts():
    whole = oval()
    for train in whole.tables["train"]:
        train["sensed"] = "whole"
    yield from (real_map(name) for name in ("lab-four-trains", "two-loops", "ladder"))
    yield whole.railway("oval, whole trains")
    yield oval().railway("oval, engines only")
    yield oval("detectors").railway("oval, detectors")


def run_with_fault(plan, kind, sensor, seed):
    """Mostly while a train is on its way to that sensor, which is when a fault does most harm."""
    dice, run = Random(seed), PlayedRun(plan.railway, seed, plan=plan)

    def is_awaited():
        return any(edge.sensor == sensor for it in run.trains.values() for edge in it.state.course.edges[:2])

    run.run(dice.uniform(0, _LATEST_S / 4))
    if dice.random() < 0.85:
        run.run(_LATEST_S, is_awaited)
    run.plant.rig.inject(Fault(kind, sensor, run.plant.clock() + dice.expovariate(1 / 2)))
    run.run(_AFTER_S, lambda: run.core.guard.latched and run.world.at_rest)
    return run


def main(kind="ghost", runs="2100"):
    layouts, failures = list(placed_layouts()), 0
    for railway in layouts:
        plan = plan_railway(place_sensors(railway, REACTION_S), REACTION_S)
        sensors, outcomes = sorted(plan.railway.graph.sensors), Counter()
        for seed, sensor in zip(range(max(int(runs) // len(layouts), len(sensors))), cycle(sensors)):
            try:
                outcomes["alarm" if run_with_fault(plan, kind, sensor, seed).alarms else "no alarm"] += 1
            except Breach as breach:
                outcomes["FAILED"] += 1
                print(f"  {sensor}, seed {seed}: {breach}")
        failures += outcomes["FAILED"]
        notes = [note.cause for note in plan.notes]
        print(
            f"{Path(railway.source).name}: {len(sensors)} sensors, {dict(outcomes)} {notes or ''}", flush=True
        )
    return bool(failures)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
