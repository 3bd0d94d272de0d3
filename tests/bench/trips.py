"""Trips an hour."""

from bus.messages import Turn
from tests.actors.rig import Rig
from tests.drawing import LEFT, lab_with
from tests.end_to_end.processes import TSIM_OPTION, Shell
from tests.needs import REFERENCE
from track.formats.tsim.mapfile import write_map
from track.grid import CELL_PX
from track.loading import load_railway, with_options

HOUR = "--duration=3600"
BUFFER_X = 18


def per_hour(summary):
    return 3600 * sum(train["trips"] for train in summary["trains"]) / summary["seconds"]


def turning_cells(layout, speed):
    """How far from the buffer the engine and the leading car turn, at worst, in the physics."""
    gaps = []

    class Measuring(Rig):
        def obey(self, command):
            if isinstance(command, Turn):
                gaps.extend(BUFFER_X - x / CELL_PX for x, _ in self.world.trains[command.train].points())
            super().obey(command)

    Measuring(with_options(load_railway(layout), dwell_s=3), speed=speed).run(3600)
    return max(gaps)


def through_tsim():
    """The three runs go side by side, in real time at rate 5: twelve minutes."""
    cases = [("lab", None), ("lab", "15")]
    if (other := REFERENCE / "maps" / "lab-b.map").exists():
        cases.append((str(other), None))
    with Shell() as shell:
        runs = [
            shell.run(layout, HOUR, "--dwell=3", TSIM_OPTION, *([f"--speed={speed}"] if speed else []))
            for layout, speed in cases
        ]
        for (layout, speed), run in zip(cases, runs, strict=True):
            run.wait()
            summary = run.summary()
            figure = f"{per_hour(summary):.0f} trips an hour, {summary['forced_stops']} forced stops"
            turning = f"no car turns over {turning_cells(layout, speed):.1f} cells from the buffer"
            yield f"{layout.rpartition('/')[2]}, ceiling {speed}", f"{figure}; {turning}"


def four_trains():
    with Shell() as shell:
        for count in (2, 4):
            path = shell.folder / f"{count}.map"
            write_map(lab_with(*[((15, y), 2, LEFT) for y in (3, 11, 5, 13)][:count]).map, path)
            summary = shell.run(path, HOUR, "--dwell=3", "--rate=max").summary()
            yield f"{count} trains", f"{per_hour(summary):.0f} trips an hour"
