"""A rough reckoning of the time that trains lose for want of sensors.

They lose it in two ways. A train that is to stop has to be slow too soon: on tsim's sensors it holds each
speed down to what is safe at its next fix, and on real track it brakes by a reckoning that drifts between
fixes. And a section stays taken until a fix shows that the tail has left it. Safety never rests on these
figures.
"""

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence, Set
from dataclasses import dataclass, field
from functools import cache

from track.model.names import Name
from track.planning.journeys import Move
from track.planning.plan import Plan
from track.planning.profile import Edge, TrainProfile
from track.planning.sections import Link
from track.planning.usage import arrivals_of, call_mark, fleets_of, run_up

_CALL_RUN_CARS = 150
_WAIT_RUN_CARS = 25
_WAIT_SHARE = 0.3
"""How often a train has to brake for a berth at which it does not call."""
_RELEASE_SHARE = 0.3
"""How often another train is waiting for a section."""
_CRUISE_CARS_PER_S = 1.5
_CREEP_SHARE = 0.25
"""Of the cruising speed."""
_SHORT_CALL_S_PER_CAR = 6
"""Stopping short of a platform's mark saves time, so it must be made to cost more than it saves."""


@dataclass(eq=False)
class Delay:
    """One stretch of a route, and the time that it takes. Its px count from the end of the route."""

    profile: TrainProfile
    weight: float
    cells: dict[Name, int]
    """Where a sensor in each cell would go active."""
    sensors: list[int] = field(default_factory=list, init=False)
    borders: Sequence[int] = field(default=(), init=False)
    """Where detectors give a fix."""
    now_s: float = field(default=0.0, init=False)
    _known: dict[tuple[int, ...], float] = field(default_factory=dict, init=False)
    """Moving sensors about brings up the same sets again and again."""

    @property
    def cruise(self) -> float:
        return _CRUISE_CARS_PER_S * self.profile.dimensions.car

    def seconds(self, sensors: list[int]) -> float:
        if (key := tuple(sorted(sensors))) not in self._known:
            profile = self.profile
            shows_tail = profile.dimensions.spots_show_tail and not profile.sensed_engine
            inactive = [px + profile.length for px in key] if shows_tail else []
            self._known[key] = self.weight * self.seconds_by(sorted((*key, *inactive, *self.borders)))
        return self._known[key]

    def with_detectors_on(self, links: Sequence[Link]) -> "Delay":
        profile = self.profile
        if profile.graph.detectors:
            covers = [it for it in profile.covers_over(links) if it.sensor in profile.graph.detectors]
            self.borders = [edge.earliest for edge in profile.edges_over(covers, backward=False)]
        return self

    def seconds_by(self, fixes: list[int]) -> float:
        raise NotImplementedError


@dataclass(eq=False)
class Release(Delay):
    clear: Sequence[int]
    """Where the lead is when the tail leaves each section."""

    def seconds_by(self, fixes: list[int]) -> float:
        fixes.append(self.profile.length + max(self.clear[-1], 0))
        return sum(fixes[bisect_left(fixes, px)] - px for px in self.clear) / self.cruise


@dataclass(eq=False)
class Stop(Delay):
    start: int
    inside: int
    limit: int
    mark: int | None
    """Where the train should come to rest, if it calls here."""

    def __post_init__(self) -> None:
        self._speed_for = _speeds(self.profile)

    def seconds_by(self, fixes: list[int]) -> float:
        braking, mark = self.profile.brakes.braking, self.mark
        at, speed, seconds = self.start, 0.0 if mark is not None else self.cruise, 0.0
        for fix in fixes:
            order = self._speed_for[self.limit - fix]
            if not order:
                break
            # Gaining speed is taken to be as quick as losing it.
            run, change = fix - at, abs(order * order - speed * speed) / (2 * braking)
            if change < run:
                seconds += abs(order - speed) / braking + (run - change) / order
                speed = order
            else:
                reached = math.sqrt(max(speed * speed + math.copysign(2 * braking * run, order - speed), 0))
                seconds, speed = seconds + abs(reached - speed) / braking, reached
            at = fix
            if mark is not None and at >= max(self.inside, mark - speed * speed / (2 * braking)):
                break
        rest = at + speed * speed / (2 * braking)
        seconds += speed / braking
        if mark is None:
            # A slow train waits at its last fix, and a fast one where its brakes bring it.
            return seconds + (self.limit - (at + rest) / 2) / self.cruise
        return seconds + max(mark - rest, 0) * _SHORT_CALL_S_PER_CAR / self.profile.dimensions.car


@dataclass(eq=False)
class ReckonedStop(Stop):
    """On real track. The train is slow from the fix before the one that shows it in, until that one."""

    def seconds_by(self, fixes: list[int]) -> float:
        profile, cruise = self.profile, self.cruise
        drift = 2 * profile.tolerance / (1 + profile.tolerance)
        places = [self.start, self.start, *(fix for fix in fixes if self._speed_for[self.limit - fix])]
        index = max(bisect_left(places, self.inside), 2)
        before, anchor, showing = (*places, self.limit)[index - 2 : index + 1]
        room = self.limit - profile.reach(
            Edge(anchor + (profile.sensed_engine or 0), "", True, anchor), showing
        )
        speed = min(max(self._speed_for[max(room, 0)], cruise * _CREEP_SHARE), cruise)
        # The far end of the reckoning gets to the anchor first, and the train slows for it.
        slow = showing - anchor + drift * (anchor - before)
        aim = self.limit if self.mark is None else self.mark
        short = drift * (aim - max((it for it in places if it <= aim), default=aim))
        return slow * (1 / speed - 1 / cruise) + (cruise - speed) / profile.brakes.braking + short / cruise


class _Speeds(dict[int, int]):
    """The safe speed for each room in px. The reckoning asks too often to go to the brakes each time."""

    def __init__(self, profile: TrainProfile) -> None:
        self._brakes = profile.brakes

    def __missing__(self, room: int) -> int:
        self[room] = self._brakes.speed_for(room)
        return self[room]


_speeds = cache(_Speeds)


class Delays:
    """All the delays of a railway, kept up to date as sensors come and go."""

    def __init__(self, ideal: Plan, sensors: Set[Name]) -> None:
        self.effort = 0
        self._at: dict[Name, list[Delay]] = {}
        for delay in _delays_of(ideal):
            delay.sensors = [px for cell, px in delay.cells.items() if cell in sensors]
            delay.now_s = delay.seconds(delay.sensors)
            for cell in delay.cells:
                self._at.setdefault(cell, []).append(delay)

    def __contains__(self, cell: Name) -> bool:
        return cell in self._at

    def saving_s(self, cell: Name) -> float:
        """What a new sensor in `cell` would save."""
        saving_s = 0.0
        for delay in self._at.get(cell, ()):
            self.effort += 4 + len(delay.sensors)
            saving_s += delay.now_s - delay.seconds([*delay.sensors, delay.cells[cell]])
        return round(saving_s, 6)

    def set_sensor(self, cell: Name, *, present: bool) -> None:
        for delay in self._at.get(cell, ()):
            (delay.sensors.append if present else delay.sensors.remove)(delay.cells[cell])
            delay.now_s = delay.seconds(delay.sensors)


def _delays_of(ideal: Plan) -> Iterator[Delay]:
    """Where trains of several lengths share track, the longest stands for them all."""
    stops: set[tuple[Link, bool]] = set()
    hops: set[tuple[Link, ...]] = set()
    for fleet in fleets_of(ideal):
        arrivals = arrivals_of(fleet)
        for stage, move in arrivals.items():
            if (stage.call or not fleet.is_alone) and (stage.berth, bool(stage.call)) not in stops:
                stops.add((stage.berth, bool(stage.call)))
                links = run_up(move, arrivals, _run_up(ideal, bool(stage.call)))
                yield _stop(ideal, fleet.profile, move, links).with_detectors_on(links)
        for move in () if fleet.is_alone else fleet.moves:
            if move.hop.links not in hops:
                hops.add(move.hop.links)
                yield _release(fleet.profile, move).with_detectors_on(move.hop.links)


def _stop(ideal: Plan, profile: TrainProfile, move: Move, links: list[Link]) -> Stop:
    berth, calls = move.hop.berth, bool(move.target.call)
    length = sum(link.length for link in links) - (profile.length if len(links) > 1 else 0)
    start = -min(length, _run_up(ideal, calls))
    cells = {cell: px for cell, px in _sites(links, profile).items() if px > start}
    mark = call_mark(ideal, berth, profile) if calls else None
    inside = profile.inside + _spread(profile) - berth.length
    weight = (1 if calls else _WAIT_SHARE) / move.origin.choices**0.5
    kind = ReckonedStop if profile.real_sensors else Stop
    return kind(profile, weight, cells, start, inside, -berth.short, mark)


def _release(profile: TrainProfile, move: Move) -> Release:
    hop = move.hop
    ends = {-hop.length, *(it.end for it in hop.passages if it.end < 0)}
    clear = sorted(px + profile.dimensions.clear + profile.body + _spread(profile) for px in ends)
    return Release(profile, _RELEASE_SHARE / move.origin.choices, _sites(hop.links, profile), clear)


def _run_up(ideal: Plan, calls: bool) -> int:
    return (_CALL_RUN_CARS if calls else _WAIT_RUN_CARS) * ideal.railway.dimensions.car


def _spread(profile: TrainProfile) -> int:
    """How much sooner than its place an edge may come."""
    return -profile.dimensions.backward.earliest


def _sites(links: Sequence[Link], profile: TrainProfile) -> dict[Name, int]:
    return {it.sensor: it.start for it in profile.covers_over(links) if it.sensor in profile.graph.spots}
