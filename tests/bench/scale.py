"""Large layouts and long runs."""

import random
import time
from contextlib import suppress

import psutil

from sim.plants.simulator import SimGateway
from tests.bench.pace import seconds_for
from tests.drawing import LEFT, RIGHT, draw, loop
from tests.end_to_end.processes import Shell
from tests.generated import big
from track.formats.tsim.mapfile import write_map
from track.loading import load_railway

MB = 1 << 20


def one_line(trains, rows=30):
    """One single track that winds across the map, with six passing loops to a row."""
    corners = [(x, 2 + 6 * row) for row in range(rows) for x in ((2, 197), (197, 2))[row % 2]]
    loops = [(x, 2 + 6 * row) for row in range(rows) for x in range(20, 175, 26)]
    end_y = corners[-1][1]
    spurs = [[(2, y + 2), (14, y + 2), (14, y), (15, y)] for y in (2, end_y)]
    dice = random.Random(1)
    starts = [((x + 7, y), 2, dice.choice((LEFT, RIGHT))) for x, y in dice.sample(loops, trains)]
    return draw([corners, *spurs, *(loop(x, y, 14) for x, y in loops)], starts, sensors=()).map


def family_of(run):
    return [run, *run.children(recursive=True)]


def megabytes(run):
    with suppress(psutil.NoSuchProcess):
        return sum(process.memory_info().rss for process in family_of(run)) / MB
    return 0


def cpu_s(processes):
    return sum(sum(process.cpu_times()[:2]) for process in processes)


class Counting(SimGateway):
    edges = 0

    def report_sensor(self, sensor, active, train=None):
        self.edges += 1
        super().report_sensor(sensor, active, train)


def microseconds_per_edge(shell, path, edges=20_000):
    """The controller's processor time in lock-step, from its first edge on."""
    control = shell.start("control", path, shell.bus)
    started = []

    class Timed(Counting):
        def is_over(self, core):
            if self.edges and not started:
                started.extend((self.edges, cpu_s([control])))
            return self.edges >= edges

    plant = Timed(load_railway(str(path)), None)
    plant.run(shell.address)
    return 1e6 * (cpu_s([control]) - started[1]) / (plant.edges - started[0])


def fifty_trains():
    for name, layout in (("ten lines", big), ("one line", one_line)):
        for trains in (5, 50):
            with Shell() as shell:
                bare, placed = shell.folder / "bare.map", shell.folder / "placed.map"
                write_map(layout(trains), bare)
                what = f"{name}, {trains} trains"
                times = seconds_for("place", bare, "-o", placed), seconds_for("check", placed)
                yield what, "place {:.1f} s, check {:.1f} s".format(*times)
                yield what, f"{microseconds_per_edge(shell, placed):.0f} us of controller time per edge"
                if trains == 50:
                    yield what, _at_rate_5(placed)


def _at_rate_5(path):
    with Shell() as shell:
        run, most = shell.start("run", path, "--json", "--duration=300", "--panel-port=0"), 0
        while run.poll() is None:
            most = max(most, megabytes(run))
            time.sleep(0.5)
        return f"300 s at rate 5: {run.summary()['forced_stops']} forced stops, {most:.0f} MB with the panel"


def idle(seconds=30):
    with Shell() as shell:
        run = shell.start("run", "lab", "--speed=0", "--panel-port=0")
        time.sleep(5)
        before_s = cpu_s(family_of(run))
        time.sleep(seconds)
        yield "all four processes", f"{100 * (cpu_s(family_of(run)) - before_s) / seconds:.1f}% of a core"


def memory():
    with Shell() as shell:
        run, samples = shell.run("lab", "--rate=max", "--duration=360000"), []
        while run.poll() is None:
            samples.append(megabytes(run))
            time.sleep(1)
        run.summary()
        tenths = [f"{samples[len(samples) * tenth // 10]:.0f}" for tenth in (1, 5, 9)]
        yield "after 10, 50 and 90 of 100 layout hours", f"{', '.join(tenths)} MB"
