"""A single line with 28 stations of three tracks each, and many trains."""

import random
import shutil
import time

from bus.messages import Send
from tests.actors.rig import Rig
from tests.bench.pace import seconds_for
from tests.end_to_end.processes import Shell
from tests.needs import REFERENCE
from track.advice.placement import place_sensors
from track.formats.tsim.mapfile import write_map
from track.loading import load_railway

HOURS = 10
SENDS = 200


def busy_line():
    for trains in (20, 50):
        source = REFERENCE / "layouts" / f"busy-line-{trains}.toml"
        railway, what = place_sensors(load_railway(str(source)), 0.5), f"{trains} trains"
        with Shell() as shell:
            write_map(railway.map, shell.folder / source.with_suffix(".map").name)
            yield what, f"check {seconds_for('check', shutil.copy(source, shell.folder)):.1f} s"
        rig, fewest = Rig(railway), []
        for _ in range(HOURS):
            before = rig.trips
            rig.run(3600)
            fewest.append(min(now - then for now, then in zip(rig.trips, before, strict=True)))
        trips = f"{sum(rig.trips) / HOURS:.0f} trips an hour, and no train under {min(fewest)} in any hour"
        yield what, f"{trips}; {len(rig.crashes)} crashes"
        yield what, _sends(rig)


def _sends(rig):
    dice, times, refused = random.Random(0), [], 0
    for _ in range(SENDS):
        train, began = dice.choice(list(rig.trains)), time.perf_counter()
        rig.tell(Send(train, (f"Halt{dice.randint(1, 28)}",), ticket="bench"))
        times.append(time.perf_counter() - began)
        refused += bool(rig.trains[train].report().refusal)
        rig.run(10)
    slow = sorted(times)[SENDS * 99 // 100 - 1]
    return f"the dispatcher answers 99% of {SENDS} sends within {1000 * slow:.0f} ms, and refuses {refused}"
