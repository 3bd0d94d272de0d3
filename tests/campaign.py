"""The verifier's long campaign: `python -m tests.campaign [--hours H] [--seed N] [--jobs N]`.

It simulates every layout that the project has, with exact and with real sensors, and then makes the
searches that are too slow for the tests. Each step is a `trainspotting verify` that can be run by itself.
"""

import argparse
import json
import math
import shutil
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

from sim.verifier.trial.seeded_run import STORM_S
from tests.needs import REFERENCE
from track.advice.placement import place_sensors
from track.errors import InputError
from track.formats.tsim.mapfile import write_map
from track.loading import built_in_names, load_railway
from track.planning.plan import plan_railway

ROOT = Path(__file__).resolve().parents[1]
REACTION_S = 0.5
DESIGNS = ["lab-nine", "lab-crawl", "lab-six", "lab-caution", "lab-main-route"]
REAL_SENSORS = 'format = 1\nmap = "{map}"\n\n[hardware]\ngateway = "simulator"\n'


def layouts(folder, on_refusal=lambda name, why: None):
    """Each layout that can be run. Those that lack sensors get them, in files that go into `folder`."""
    yield from built_in_names()
    yield str(ROOT / "examples" / "lab-simulator.toml")
    for path in sorted([*(ROOT / "tests" / "layouts").glob("*.map"), *REFERENCE.glob("maps/*.map")]):
        try:
            yield workable(path, folder / path.name)
            yield with_real_sensors(path, folder)
        except InputError as error:
            on_refusal(path.name, error.problems[0].cause)


def with_real_sensors(path, folder):
    railway_file, track = folder / f"{path.stem}-real.toml", folder / f"{path.stem}-real.map"
    shutil.copyfile(path, track)
    railway_file.write_text(REAL_SENSORS.format(map=track.name))
    workable(railway_file, track)
    return str(railway_file)


def workable(path, placed):
    railway = load_railway(str(path))
    try:
        plan_railway(railway, REACTION_S)
    except InputError:
        write_map(place_sensors(railway, REACTION_S).map, placed)
        return str(placed)
    return str(path)


def verify(layout, *options):
    started_s = time.monotonic()
    command = [sys.executable, "-m", "deploy", "verify", layout, "--json", *options]
    ended = subprocess.run(command, capture_output=True, text=True, check=False)
    if not ended.stdout or ended.returncode not in (0, 1):
        sys.exit(f"{' '.join(command)} failed:\n{ended.stderr}")
    verdict = json.loads(ended.stdout)
    extent = f"{verdict['hours']:.1f} h" if verdict["runs"] else f"{verdict['states']:,} states"
    outcome = "ok" if verdict["ok"] else "FAILED"
    print(f"{Path(layout).name:32} {extent:>16} {time.monotonic() - started_s:6.0f} s  {outcome}", flush=True)
    if failure := verdict["failure"]:
        print(*failure["story"], failure["repeat"], sep="\n", flush=True)
    return verdict


def simulate(folder, hours, seed, jobs):
    found = list(layouts(folder, lambda name, why: print(f"{name:32} refused: {why}")))
    runs = math.ceil(hours * 3600 / STORM_S / len(found))
    total, failures = Counter(), 0
    for index, layout in enumerate(found):
        options = [f"--runs={runs}", f"--seed={seed + index * runs}", *([f"--jobs={jobs}"] if jobs else [])]
        verdict = verify(layout, "--mode=simulation", *options)
        total.update({name: verdict[name] for name in ("hours", "runs", "trips", "forced_stops", "restarts")})
        failures += not verdict["ok"]
    print(
        f"{len(found)} layouts:",
        ", ".join(f"{count:,.0f} {name.replace('_', ' ')}" for name, count in total.items()),
    )
    return failures


def search(folder):
    three = workable(ROOT / "tests" / "layouts" / "lab-three-trains.map", folder / "lab-three-trains.map")
    print("Searches with prompt delivery:")
    verdicts = [verify(layout, "--mode=exhaustive", "--budget=3600") for layout in ["lab", *DESIGNS, three]]
    print("Searches with a slow actor:")
    verdicts += [verify(name, "--mode=exhaustive", "--budget=3600", "--slow-actors=1") for name in DESIGNS]
    return sum(not (verdict["ok"] and verdict["exhaustive"]) for verdict in verdicts)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--hours", type=float, default=1000, help="layout hours to simulate; 0 for none")
    parser.add_argument("--seed", type=int, default=0, help="the first seed")
    parser.add_argument("--jobs", type=int, help="runs at a time; default: one for each core")
    parser.add_argument("--no-search", action="store_true", help="only simulate")
    arguments = parser.parse_args()
    folder = Path(tempfile.mkdtemp(prefix="trainspotting-campaign-"))
    failures = simulate(folder, arguments.hours, arguments.seed, arguments.jobs) if arguments.hours else 0
    failures += 0 if arguments.no_search else search(folder)
    if failures:
        sys.exit(f"{failures} failed. The layouts are kept in {folder}.")
    shutil.rmtree(folder)
    print("Nothing was found.")


if __name__ == "__main__":
    main()
