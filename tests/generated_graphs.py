"""Seeded graphs with every shape, every kind of sensor, and trains of all sorts.

`python -m tests.generated_graphs FIRST LAST` checks and runs that range of seeds.
`python -m tests.generated_graphs SEED` prints the railway file of one.
"""

import random
import sys
from itertools import count

from tests.generated import Case, soak
from tests.graphs import SENSORS, GraphFile
from tests.played import PlayedRun
from track.advice.placement import place_sensors
from track.advice.survey import survey
from track.errors import InputError

_TRIPS = 3
_PATIENCE_S = 10_000
_JUNCTIONS = ("crossing", "single_slip", "double_slip", "toe_to_toe", "scissors")


class RandomGraph:
    """Parts are laid between words, each of which is a leg, a joint, or None for a buffer."""

    def __init__(self, seed):
        self.dice = dice = random.Random(seed)
        self.file = GraphFile(dwell_s=dice.choice([None, None, 0, 10]), follow=dice.random() < 0.25)
        self.kind = list(KINDS)[seed % len(KINDS)]
        self._numbers, self._places = count(1), []
        most_trains = KINDS[self.kind](self)
        self._add_trains(dice.randint(1, most_trains))
        sensors = dice.choice([*SENSORS, "detectors"])
        if sensors.endswith("detectors") and dice.random() < 0.5:
            self._share_detectors()
        if sensors == "engine detectors":
            self.file.settings["release"] = "reckoning"
        self.file.equip(sensors)
        self.is_placed = seed % 5 == 4 and not sensors.endswith("detectors")
        """It has no sensors until `place` has put them on."""
        if self.is_placed:
            self.file.tables["sensor"].clear()

    def line(self):
        dice = self.dice
        here, room = self._end()
        for _ in range(dice.randint(0, 3)):
            here = self._feature(here)
        far, more = self._end()
        self._link(here, far)
        return min(room + more - 1, 3)

    def oval(self):
        first = here = self._name("joint ")
        here = self._onward(here, station=self._name("Halt "))
        for _ in range(self.dice.randint(1, 4)):
            here = self._feature(here)
        self._track(here, first)
        return 3

    def double_track(self):
        """Two tracks side by side with junctions between them, either closed or between two termini."""
        dice, home = self.dice, self._name("Town ")
        first = [self._name("joint ") for _ in "ab"] if dice.random() < 0.6 else [None, None]
        here, station = first, home
        for _ in range(dice.randint(1, 3)):
            legs = getattr(self.file, dice.choice(_JUNCTIONS))(self._name("J"))
            for start, end in zip(here, legs, strict=False):
                self._track(start, end, station=station)
            here, station = legs[2:], None
        far = self._name("Town ")
        for start, end in zip(here, first[:: dice.choice([1, -1])], strict=True):
            self._track(start, end, station=far)
        return 3

    def tangle(self):
        """Junctions whose legs are joined at random. Those that are left over lead to buffers."""
        dice, shapes = self.dice, (*_JUNCTIONS, "switch", "switch", "three_way")
        names = dice.choices(shapes, k=dice.randint(2, 4))
        legs = [leg for shape in names for leg in getattr(self.file, shape)(self._name("J"))]
        dice.shuffle(legs)
        for _ in range(dice.choice([0, 2, 4]) + len(legs) % 2):
            self._track(legs.pop(), None, station=self._name("End "))
        while legs:
            if dice.random() < 0.25:
                self.file.join(legs.pop(), legs.pop(), dice.choice([0, 0, 150, 600]))
            else:
                station = self._name("Halt ") if dice.random() < 0.3 else None
                self._track(legs.pop(), legs.pop(), station=station, one_way=dice.random() < 0.1)
        return 3

    def _name(self, prefix):
        return f"{prefix}{next(self._numbers)}"

    def _track(self, start, end, **keys):
        """One that holds any train. It may be written from either end, and may have a speed limit."""
        dice, name = self.dice, self._name("T")
        if not keys.get("one_way") and dice.random() < 0.5:
            start, end = end, start
        limit = dice.choice([60, 150]) if dice.random() < 0.1 else None
        self.file.track(name, start, end, dice.randrange(2200, 4000, 50), limit_mm_s=limit, **keys)
        self._places.append(self.file.tables["track"][-1])

    def _onward(self, start, **keys):
        end = self._name("joint ")
        self._track(start, end, **keys)
        return end

    def _link(self, start, end):
        if length_mm := self.dice.choice([None, None, 1, 300]):
            self.file.join(start, end, length_mm - 1)
        else:
            self._track(start, end)

    def _end(self):
        """A terminus or a reversing loop. Returns its way out, and how many trains it holds."""
        dice, station = self.dice, self._name("End ")
        shape = dice.choice(["buffer", "switch", "switch", "three_way", "loop"])
        if shape == "buffer":
            return self._onward(None, station=station), 1
        toe, *legs = (self.file.three_way if shape == "three_way" else self.file.switch)(self._name("W"))
        if shape == "loop":
            self._track(*legs, station=station, one_way=dice.random() < 0.5)
            return toe, 1
        for leg in legs:
            self._track(leg, None, station=station)
        return toe, len(legs)

    def _feature(self, here):
        dice = self.dice
        shape = dice.choice(["loop", "loop", "loop", "one-way loop", "branch", "halt", "block"])
        if shape in ("halt", "block"):
            return self._onward(here, **{"station" if shape == "halt" else "block": self._name("Halt ")})
        toe, left, right = self.file.switch(self._name("W"))
        if shape == "branch":
            self._link(right, self._end()[0])
            toe, left = dice.sample([toe, left], 2)
            self._link(here, toe)
            return left
        self._link(here, toe)
        out, *legs = self.file.switch(self._name("W"))
        keys = {"station": dice.choice([None, self._name("Town ")]), "one_way": shape == "one-way loop"}
        self._track(left, legs[1], **keys)
        self._track(legs[0], right, **keys)
        return out

    def _add_trains(self, wanted):
        dice = self.dice
        stations = sorted({it["station"] for it in self._places if it.get("station")})
        places = dice.sample(self._places, min(wanted, len(self._places)))
        if len(places) > 1 and dice.random() < 0.15:
            places[1] = places[0]
        for index, track in enumerate(places):
            length_mm, room = dice.choice([150, 300, 500, 700, 900]), track["length_mm"]
            is_shared = places.count(track) > 1
            low, high = (index * room // 2, (index + 1) * room // 2) if is_shared else (0, room)
            rear = dice.randint(low + 60, high - length_mm - 60)
            facing = "to" if track.get("one_way") else dice.choice(["from", "to"])
            self.file.train(
                track["name"],
                rear + length_mm * (facing == "to"),
                facing,
                length_mm,
                stations=dice.sample(stations, 2) if len(stations) > 1 and dice.random() < 0.4 else None,
                reverses=self.kind == "line" or dice.random() < 0.9,
                ceiling=dice.choice([None, None, 100, 250, 500]),
                acceleration_mm_s2=dice.choice([None, 60, 200]),
                braking_mm_s2=dice.choice([None, 100, 300]),
                tolerance=dice.choice([None, 0.05, 0.1, 0.1]),
            )

    def _share_detectors(self):
        """One for each junction and its short tracks, or one for all of them, or none at all."""
        way, tables = self.dice.choice(["each", "each", "all", "none"]), self.file.tables
        if way == "none":
            self.file.settings["release"] = "reckoning"
        for piece in (*tables["track"], *tables["switch"], *tables["crossing"]):
            if piece not in self._places:
                junction = piece["name"].replace(".", " ").split()[0]
                piece["detector"] = {"each": f"Near {junction}", "all": "Junctions", "none": None}[way]
        if self.dice.random() < 0.3:
            one, other = self.dice.choices(self._places, k=2)
            one["detector"] = other["detector"] = "Two tracks"


KINDS = {
    "line": RandomGraph.line,
    "oval": RandomGraph.oval,
    "double track": RandomGraph.double_track,
    "tangle": RandomGraph.tangle,
}


def generate(seed):
    graph = RandomGraph(seed)
    return Case(seed, graph.kind, graph.file.railway(f"seed {seed}"), 0.5, graph.is_placed)


def refusal_or_run(case):
    """The problems for which the case is refused, or else none, once it has run with nothing amiss."""
    try:
        railway = place_sensors(case.railway, case.reaction_s) if case.is_placed else case.railway
    except InputError as error:
        return error.problems
    problems = [problem for problem in survey(railway, case.reaction_s).problems if problem.fatal]
    assert not (problems and case.is_placed), problems
    if not problems:
        PlayedRun(railway, case.seed).assert_trips(_TRIPS, _PATIENCE_S)
    return problems


if __name__ == "__main__":
    seeds = [int(it) for it in sys.argv[1:]]
    if len(seeds) == 1:
        print(RandomGraph(*seeds).file.text, end="")
    else:
        sys.exit(bool(soak(*seeds, generate, refusal_or_run)))
