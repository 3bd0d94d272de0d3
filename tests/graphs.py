"""Graphs for tests. They are written as railway files of format 2, so that the reader is tested too."""

import json

from track.formats.railwayfile.reader import parse_railway

SENSORS = ("beams", "magnets", "detectors", "engine detectors")
"""Beams and plain detectors see a whole train. The other two see only its engine."""

_SWITCH_MM = 200
_SHORTEST_WITH_SPOTS_MM = 800
_SPOT_EVERY_MM = 350


class GraphFile:
    """Each method adds tables. Keywords become keys of the table, and None leaves a key out.

    Those that add a junction return its free legs, to which tracks must still be joined.
    """

    def __init__(self, **settings):
        self.settings = settings
        self.tables = {"track": [], "switch": [], "crossing": [], "sensor": [], "train": []}

    def track(self, name, start=None, end=None, length_mm=2400, **keys):
        self.tables["track"].append({"name": name, "from": start, "to": end, "length_mm": length_mm, **keys})
        return self

    def join(self, start, end, length_mm=0):
        return self.track(f"{start} to {end}", start, end, length_mm)

    def switch(self, name, **keys):
        self.tables["switch"].append({"name": name, "length_mm": _SWITCH_MM, **keys})
        return f"{name}.toe", f"{name}.left", f"{name}.right"

    def crossing(self, name, **keys):
        """Like all junctions with four legs: the first leads to the third, and the second to the fourth."""
        self.tables["crossing"].append({"name": name, "length_mm": _SWITCH_MM, **keys})
        return tuple(f"{name}.{leg}" for leg in "abcd")

    def three_way(self, name):
        toe, left, inner = self.switch(f"{name} 1")
        second, middle, right = self.switch(f"{name} 2")
        self.join(inner, second)
        return toe, left, middle, right

    def toe_to_toe(self, name):
        """The short way to write a double slip."""
        one, a, b = self.switch(f"{name} 1")
        other, c, d = self.switch(f"{name} 2")
        self.join(one, other)
        return a, b, c, d

    def single_slip(self, name):
        """A crossing on which the first leg also leads to the fourth."""
        a, b, c, d = self.crossing(name)
        a, d = self._bypass(name, "a", a, "d", d, motor=f"{name} a")
        return a, b, c, d

    def double_slip(self, name):
        """With one motor, which sets either both ways across or both curves."""
        a, b, c, d = self.crossing(name)
        a, d = self._bypass(name, "a", a, "d", d, motor=f"{name} a")
        b, c = self._bypass(name, "b", b, "c", c, motor=f"{name} a")
        return a, b, c, d

    def scissors(self, name):
        """Two parallel tracks, with two crossovers over each other. One motor moves all four switches."""
        a, b, c, d = self.crossing(name)
        a, c_leg = self._bypass(name, "a", a, "c", d, motor=f"{name} a", opposite=True, length_mm=200)
        b, d_leg = self._bypass(name, "b", b, "d", c, motor=f"{name} a", opposite=True, length_mm=200)
        return a, b, c_leg, d_leg

    def train(self, track, at_mm=1500, facing="to", length_mm=500, **keys):
        number = len(self.tables["train"]) + 1
        place = {"track": track, "at_mm": at_mm, "facing": facing}
        self.tables["train"].append({"id": number, **place, "length_mm": length_mm, **keys})
        return self

    def equip(self, sensors):
        """With one of SENSORS: spots along each long track, or a detector on each piece that has none."""
        for train in self.tables["train"]:
            train.setdefault("sensed", "whole" if sensors in ("beams", "detectors") else "engine")
        if sensors.endswith("detectors"):
            for piece in (*self.tables["track"], *self.tables["switch"], *self.tables["crossing"]):
                piece.setdefault("detector", f"D {piece['name']}" if piece["length_mm"] else None)
            return self
        for track in (it for it in self.tables["track"] if it["length_mm"] >= _SHORTEST_WITH_SPOTS_MM):
            name, count = track["name"], track["length_mm"] // _SPOT_EVERY_MM
            for index in range(1, count):
                at_mm = track["length_mm"] * index // count
                self.tables["sensor"].append({"name": f"{name} S{index}", "track": name, "at_mm": at_mm})
        return self

    @property
    def text(self):
        lines = ["format = 2", *_lines(self.settings)]
        for kind, tables in self.tables.items():
            for table in tables:
                lines += ["", f"[[{kind}]]", *_lines(table)]
        return "\n".join(lines) + "\n"

    def railway(self, source="graph"):
        return parse_railway(self.text, source, find_map=None)

    def _bypass(self, name, one, one_leg, other, other_leg, *, motor, opposite=False, length_mm=100):
        """A switch before each of two legs of a crossing, with a track between them. Returns their toes."""
        toes, outer = [], []
        for letter, leg, is_opposite in ((one, one_leg, False), (other, other_leg, opposite)):
            own = f"{name} {letter}"
            follows = {} if own == motor else {"moves_with": motor, "opposite": is_opposite}
            toe, *legs = self.switch(own, **follows)
            across, past = legs[::-1] if is_opposite else legs
            self.join(across, leg)
            toes.append(toe)
            outer.append(past)
        self.join(*outer, length_mm)
        return toes


def _lines(table):
    return [f"{key} = {json.dumps(value)}" for key, value in table.items() if value is not None]
