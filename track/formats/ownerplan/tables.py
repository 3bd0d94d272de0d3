"""From a drawn plan to the tables of a railway file, still without trains."""

from collections import Counter
from collections.abc import Hashable, Iterator
from itertools import count
from typing import Literal, NamedTuple

from track.formats.ownerplan.drawn import DrawnPlan, Engine, Junction, Node, Point, Rail, Zone
from track.formats.ownerplan.lengths import SHORTEST_STOP_MM, set_lengths
from track.formats.ownerplan.runs import Track, tracks_of
from track.formats.railwayfile import schema
from track.formats.railwayfile.graph_tables import LEGS

_LONGEST_STEM = 90


class Stand(NamedTuple):
    """Where an engine of the plan stands."""

    track: str
    facing: Literal["from", "to"]


class Tables:
    def __init__(self, plan: DrawnPlan) -> None:
        self._plan = plan
        self._taken: set[str] = set()
        self._copies: Counter[str] = Counter()
        self._fill_legs()
        self._tracks = tracks_of(plan)
        self._lengths = set_lengths(plan, self._tracks)
        self._names = {it: self._unique(it.name) for it in plan.junctions}
        self._legs = {
            node: f"{self._names[it]}.{leg}"
            for it in plan.junctions
            for node, leg in zip(it.legs, LEGS[it.kind], strict=True)
        }
        self._joints = self._joint_words()
        for track in sorted(self._tracks, key=lambda it: (not it.block, -it.length_mm)):
            track.name = self._unique(self._name_for(track))
        self._note_loose_ends()

    def file(self) -> schema.GraphFile:
        stations, motors = self._stations(), self._motors()
        tracks = tuple(self._track(it, stations.get(it)) for it in self._tracks)
        switches = tuple(self._switch(it, motors) for it in self._plan.junctions if it.kind == "switch")
        crossings = tuple(self._crossing(it) for it in self._plan.junctions if it.kind == "crossing")
        spots = tuple(spot for track in self._tracks for spot in _spots(track))
        used = {it.name for it in spots} | {it.detector for it in (*tracks, *switches, *crossings)}
        sensors = tuple(
            schema.SensorWiringTable(at=name, address=wiring.address, inverted=wiring.inverted)
            for name, wiring in self._plan.sensors.items()
            if name in used
        )
        hardware = schema.HardwareTable(
            gateway="simulator", sensors=sensors, switches=tuple(self._wiring(motors))
        )
        return schema.GraphFile(
            format=2, track=tracks, switch=switches, crossing=crossings, sensor=spots, hardware=hardware
        )

    def stand_of(self, engine: Engine) -> Stand | None:
        own = (track for track in self._tracks if engine.block and track.block == engine.block)
        track = max(own, key=lambda it: it.length_mm, default=None)
        if track is None:
            return None
        is_turned = engine.heading and engine.heading[0].ends[0] == engine.heading[1]
        return Stand(track.name, "from" if is_turned and not track.arrow else "to")

    def _fill_legs(self) -> None:
        """In a railway file each leg has a track, even where that has no length or leads nowhere."""
        plan, railed = self._plan, {node for rail in self._plan.rails for node in rail.ends}
        bare: dict[Node, list[tuple[Junction, Node]]] = {}
        for junction in plan.junctions:
            legs = [node if node in railed else object() for node in junction.legs]
            for node, leg in zip(junction.legs, legs, strict=True):
                if node not in railed:
                    bare.setdefault(node, []).append((junction, leg))
            junction.legs = tuple(legs)
        for node, users in bare.items():
            junction, leg = users[0]
            point = junction.points[junction.legs.index(leg)]
            ends = leg, users[1][1] if len(users) > 1 else node
            plan.rails.append(Rail(ends, [point, point], junction.level, 0, junction.zone))

    def _joint_words(self) -> dict[Node, str]:
        ends = Counter(node for track in self._tracks for node in track.ends)
        numbers = count(1)
        return {node: f"joint {next(numbers)}" for node in ends if ends[node] > 1} | self._legs

    def _unique(self, name: str) -> str:
        stem = name = name[:_LONGEST_STEM]
        while name in self._taken:
            self._copies[stem] += 1
            name = f"{stem} ({self._copies[stem] + 1})"
        self._taken.add(name)
        return name

    def _name_for(self, track: Track) -> str:
        """Its block, or the owner's name for a part of it, or else the leg that it starts at."""
        legs = (self._legs[node].rpartition(".") for node in track.ends if node in self._legs)
        names = (track.block, *(it.name for it in track.rails), *(f"{it[0]} {it[2]}" for it in legs), "track")
        return next(name for name in names if name)

    def _note_loose_ends(self) -> None:
        for track in self._tracks:
            if any(node not in self._joints and node not in self._plan.buffers for node in track.ends):
                self._plan.left_out.add("Loose ends, which are buffers now", track.name)

    def _stations(self) -> dict[Track, str]:
        """Blocks that a train can stop in. Where most such track has no block, its own names serve too."""
        long = [track for track in self._tracks if track.length_mm >= SHORTEST_STOP_MM]
        stations = {track: track.block for track in long if track.block}
        if 2 * len(stations) < len(long):
            stations |= {track: track.name for track in long if not track.block}
        return stations

    def _motors(self) -> dict[Hashable, Junction]:
        """The one switch that is commanded, of those that share each motor."""
        return {it.motor.key: it for it in reversed(self._plan.junctions) if it.motor}

    def _guessed(self, zone: Zone, *, is_measured: bool = False) -> tuple[schema.PieceKey, ...]:
        length: tuple[schema.PieceKey, ...] = () if is_measured else ("length_mm",)
        return (*length, "detector") if zone.detector in self._plan.doubtful_detectors else length

    def _track(self, track: Track, station: str | None) -> schema.TrackTable:
        zone = track.zone or Zone()
        return schema.TrackTable(
            name=track.name,
            start=self._joints.get(track.ends[0]),
            end=self._joints.get(track.ends[1]),
            length_mm=track.length_mm,
            one_way=bool(track.arrow),
            block=zone.block or None,
            detector=zone.detector or None,
            station=station,
            level=track.rails[0].level or None,
            points=tuple(map(_rounded, track.points)),
            guessed=self._guessed(zone, is_measured=track.is_measured),
        )

    def _switch(self, switch: Junction, motors: dict[Hashable, Junction]) -> schema.SwitchTable:
        leader = motors[switch.motor.key] if switch.motor else switch
        return schema.SwitchTable(
            name=self._names[switch],
            length_mm=self._lengths[switch],
            block=switch.zone.block or None,
            detector=switch.zone.detector or None,
            moves_with=None if leader is switch else self._names[leader],
            opposite=leader.thrown != switch.thrown,
            guessed=self._guessed(switch.zone),
        )

    def _crossing(self, crossing: Junction) -> schema.CrossingTable:
        return schema.CrossingTable(
            name=self._names[crossing],
            length_mm=self._lengths[crossing],
            block=crossing.zone.block or None,
            detector=crossing.zone.detector or None,
            guessed=self._guessed(crossing.zone),
        )

    def _wiring(self, motors: dict[Hashable, Junction]) -> Iterator[schema.SwitchWiringTable]:
        for switch in self._plan.junctions:
            if (motor := switch.motor) and motor.address is not None and motors[motor.key] is switch:
                yield schema.SwitchWiringTable(
                    at=self._names[switch],
                    address=motor.address,
                    thrown=switch.thrown,
                    guessed=("address",) if motor.doubtful else (),
                )


def _spots(track: Track) -> Iterator[schema.SpotTable]:
    """A drawing gives their order and no more, so they are spread evenly."""
    names = [name for rail in track.rails for name in rail.spots]
    for index, name in enumerate(names, 1):
        at = track.length_mm * index // (len(names) + 1)
        yield schema.SpotTable(name=name, track=track.name, at_mm=at, guessed=("at_mm",))


def _rounded(point: Point) -> tuple[float, float]:
    return round(point.real, 1), round(point.imag, 1)
