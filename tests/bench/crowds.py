"""Single lines with stations of three tracks each, and many trains."""

import random
import shutil
import time
from contextlib import suppress

import psutil

from bus.messages import Send
from deploy.processes.garbage import collect_if_due, keep_what_there_is
from tests.actors.rig import Rig
from tests.bench.pace import seconds_for
from tests.bench.scale import cpu_s, megabytes
from tests.end_to_end.processes import Shell
from tests.graphs import GraphFile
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
        keep_what_there_is()
        for _ in range(HOURS):
            before = rig.trips
            rig.run(3600)
            collect_if_due()
            fewest.append(min(now - then for now, then in zip(rig.trips, before, strict=True)))
        trips = f"{sum(rig.trips) / HOURS:.0f} trips an hour, and no train under {min(fewest)} in any hour"
        yield what, f"{trips}; {len(rig.crashes)} crashes"
        yield what, _sends(rig)


def _sends(rig):
    """Garbage is collected as in the controller. No actor runs meanwhile, so that is timed too."""
    dice, times, pauses, refused = random.Random(0), [], [], 0
    for _ in range(SENDS):
        train, began = dice.choice(list(rig.trains)), time.process_time()
        rig.tell(Send(train, (f"Halt{dice.randint(1, 28)}",), ticket="bench"))
        times.append(time.process_time() - began)
        refused += bool(rig.trains[train].report().refusal)
        began = time.process_time()
        collect_if_due()
        pauses.append(time.process_time() - began)
        rig.run(10)
    slow = sorted(times)[SENDS * 99 // 100 - 1]
    return (
        f"the dispatcher answers 99% of {SENDS} sends within {1000 * slow:.0f} CPU-ms, and refuses {refused}"
        f"; the longest collection of garbage between them takes {1000 * max(pauses):.0f} CPU-ms"
    )


def long_line(trains):
    """A graph with detectors. Each train shuttles between its own station and one a few stations away."""
    file, dice, stations, here = GraphFile(), random.Random(0), trains * 3 // 4, None
    for number in range(stations):
        (west, *west_legs), (east, *east_legs) = (file.three_way(f"{it}{number}") for it in "WE")
        for track, (start, end) in enumerate(zip(west_legs, reversed(east_legs), strict=True)):
            file.track(f"Halt{number} {track + 1}", start, end, station=f"Halt{number}")
        file.track(f"Line{number}", here, west)
        here = east
    file.track("Last line", here, None)
    for train in range(trains):
        track, home = divmod(train, stations)
        home = home * 3 % stations + home * 3 // stations if track else home
        away = dice.choice([it for it in range(home - 5, home + 6) if it != home and 0 <= it < stations])
        file.train(f"Halt{home} {track + 1}", stations=[f"Halt{away}", f"Halt{home}"])
    return file.equip("detectors")


def two_hundred_trains(seconds=300):
    with Shell() as shell:
        path = shell.folder / "long-line.toml"
        path.write_text(long_line(200).text)
        run = shell.start("run", path, "--json", "--rate=5", f"--duration={seconds}", "--panel-port=0")
        most, used_s, began_s = 0, {}, time.monotonic()
        while run.poll() is None:
            most = max(most, megabytes(run))
            with suppress(psutil.NoSuchProcess):
                used_s |= {name: cpu_s([it]) for it in run.children() if (name := _command_of(it))}
                used_s["run"] = cpu_s([run])
            time.sleep(0.5)
        what, summary = f"{seconds} s at rate 5", run.summary(run.poll())
        for incident in summary["incidents"]:
            yield what, f"FAILED after {incident['at']:.0f} s: {incident['detail']}"
        trips, alarms = sum(it["trips"] for it in summary["trains"]), len(summary["alarms_raised"])
        yield what, f"{trips} trips, {summary['forced_stops']} forced stops, {alarms} alarms"
        yield what, f"{most:.0f} MB with the panel, and {time.monotonic() - began_s:.0f} s with the start"
        shares = ", ".join(f"{name} {it / seconds:.3f}" for name, it in used_s.items())
        yield what, f"CPU-seconds for each layout second, with the start: {shares}"


def _command_of(process):
    words = process.cmdline()
    return words[words.index("trainspotting") + 1] if "trainspotting" in words else None
