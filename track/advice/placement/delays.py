"""A rough reckoning of the time that trains lose for want of sensors.

They lose it in two ways. A train that is to stop holds each speed down to what is safe at its next fix.
And a section stays taken until a fix shows that the tail has left it. Safety never rests on these figures.
"""

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence, Set
from dataclasses import dataclass, field
from functools import cache

from track.grid import Cell
from track.planning.journeys import Move
from track.planning.plan import Plan
from track.planning.profile import EARLY_PX, Gauge
from track.planning.sections import CLEAR_PX, Link
from track.planning.usage import arrivals_of, call_mark_px, fleets_of, order_before, run_up

_CALL_RUN_PX = 3000
_WAIT_RUN_PX = 500
_WAIT_SHARE = 0.3
"""How often a train has to brake for a berth at which it does not call."""
_RELEASE_SHARE = 0.3
"""How often another train is waiting for a section."""
_CRUISE_SPEED = 30
_SHORT_CALL_S_PER_PX = 0.3
"""Stopping short of a platform's mark saves time, so it must be made to cost more than it saves."""


@dataclass(eq=False)
class Delay:
    """One stretch of a route, and the time that it takes. Its px count from the end of the route."""

    gauge: Gauge
    weight: float
    cells_px: dict[Cell, int]
    """Where a sensor in each cell would go active."""
    sensors_px: list[int] = field(default_factory=list, init=False)
    now_s: float = field(default=0.0, init=False)

    def seconds(self, sensors_px: list[int]) -> float:
        lag_px = self.gauge.length_px
        inactive = [] if self.gauge.real_sensors else [px + lag_px for px in sensors_px]
        return self.weight * self.seconds_by(sorted(sensors_px + inactive))

    def seconds_by(self, fixes_px: list[int]) -> float:
        raise NotImplementedError


@dataclass(eq=False)
class Release(Delay):
    clear_px: Sequence[int]
    """Where the lead is when the tail leaves each section."""

    def seconds_by(self, fixes_px: list[int]) -> float:
        fixes_px.append(self.gauge.length_px + max(self.clear_px[-1], 0))
        return sum(fixes_px[bisect_left(fixes_px, px)] - px for px in self.clear_px) / _CRUISE_SPEED


@dataclass(eq=False)
class Stop(Delay):
    start_px: int
    inside_px: int
    limit_px: int
    mark_px: int | None
    """Where the train should come to rest, if it calls here."""

    def __post_init__(self) -> None:
        self._speed_for = _speeds(self.gauge)

    def seconds_by(self, fixes_px: list[int]) -> float:
        braking, mark_px = self.gauge.brakes.braking, self.mark_px
        at_px, speed, seconds = self.start_px, 0.0 if mark_px is not None else _CRUISE_SPEED, 0.0
        for index, fix_px in enumerate(fixes_px):
            order = self._speed_for[self.limit_px - fix_px]
            if not order:
                break
            if self.gauge.real_sensors:
                order = order_before(self.gauge, [self.limit_px - px for px in fixes_px[index : index + 2]])
            # Gaining speed is taken to be as quick as losing it.
            run_px, change_px = fix_px - at_px, abs(order * order - speed * speed) / (2 * braking)
            if change_px < run_px:
                seconds += abs(order - speed) / braking + (run_px - change_px) / order
                speed = order
            else:
                reached = math.sqrt(
                    max(speed * speed + math.copysign(2 * braking * run_px, order - speed), 0)
                )
                seconds, speed = seconds + abs(reached - speed) / braking, reached
            at_px = fix_px
            if mark_px is not None and at_px >= max(self.inside_px, mark_px - speed * speed / (2 * braking)):
                break
        rest_px = at_px + speed * speed / (2 * braking)
        seconds += speed / braking
        if mark_px is None:
            # A slow train waits at its last fix, and a fast one where its brakes bring it.
            return seconds + (self.limit_px - (at_px + rest_px) / 2) / _CRUISE_SPEED
        return seconds + max(mark_px - rest_px, 0) * _SHORT_CALL_S_PER_PX


class _Speeds(dict[int, int]):
    """The safe speed for each room in px. The reckoning asks too often to go to the brakes each time."""

    def __init__(self, gauge: Gauge) -> None:
        self._brakes = gauge.brakes

    def __missing__(self, room_px: int) -> int:
        self[room_px] = self._brakes.speed_for(room_px)
        return self[room_px]


_speeds = cache(_Speeds)


class Delays:
    """All the delays of a railway, kept up to date as sensors come and go."""

    def __init__(self, ideal: Plan, sensors: Set[Cell]) -> None:
        self.effort = 0
        self._at: dict[Cell, list[Delay]] = {}
        for delay in _delays_of(ideal):
            delay.sensors_px = [px for cell, px in delay.cells_px.items() if cell in sensors]
            delay.now_s = delay.seconds(delay.sensors_px)
            for cell in delay.cells_px:
                self._at.setdefault(cell, []).append(delay)

    def __contains__(self, cell: Cell) -> bool:
        return cell in self._at

    def saving_s(self, cell: Cell) -> float:
        """What a new sensor in `cell` would save."""
        saving_s = 0.0
        for delay in self._at.get(cell, ()):
            self.effort += 4 + len(delay.sensors_px)
            saving_s += delay.now_s - delay.seconds([*delay.sensors_px, delay.cells_px[cell]])
        return round(saving_s, 6)

    def set_sensor(self, cell: Cell, *, present: bool) -> None:
        for delay in self._at.get(cell, ()):
            (delay.sensors_px.append if present else delay.sensors_px.remove)(delay.cells_px[cell])
            delay.now_s = delay.seconds(delay.sensors_px)


def _delays_of(ideal: Plan) -> Iterator[Delay]:
    """Where trains of several lengths share track, the longest stands for them all."""
    stops: set[tuple[Link, bool]] = set()
    hops: set[tuple[Link, ...]] = set()
    for fleet in fleets_of(ideal):
        arrivals = arrivals_of(fleet)
        for stage, move in arrivals.items():
            if (stage.call or not fleet.is_alone) and (stage.berth, bool(stage.call)) not in stops:
                stops.add((stage.berth, bool(stage.call)))
                links = run_up(move, arrivals, _CALL_RUN_PX if stage.call else _WAIT_RUN_PX)
                yield _stop(ideal, fleet.gauge, move, links)
        for move in () if fleet.is_alone else fleet.moves:
            if move.hop.links not in hops:
                hops.add(move.hop.links)
                yield _release(fleet.gauge, move)


def _stop(ideal: Plan, gauge: Gauge, move: Move, links: list[Link]) -> Stop:
    berth, calls = move.hop.berth, bool(move.target.call)
    length_px = sum(link.length_px for link in links) - (gauge.length_px if len(links) > 1 else 0)
    start_px = -min(length_px, _CALL_RUN_PX if calls else _WAIT_RUN_PX)
    cells_px = {cell: px for cell, px in _cells_px(links).items() if px > start_px}
    mark_px = call_mark_px(ideal, berth, gauge) if calls else None
    inside_px = gauge.inside_px + EARLY_PX - berth.length_px
    weight = (1 if calls else _WAIT_SHARE) / len(move.origin.moves) ** 0.5
    return Stop(gauge, weight, cells_px, start_px, inside_px, -berth.short_px, mark_px)


def _release(gauge: Gauge, move: Move) -> Release:
    hop = move.hop
    ends_px = {-hop.length_px, *(it.end_px for it in hop.passages if it.end_px < 0)}
    clear_px = sorted(px + CLEAR_PX + gauge.body_px + EARLY_PX for px in ends_px)
    return Release(gauge, _RELEASE_SHARE / len(move.origin.moves), _cells_px(hop.links), clear_px)


def _cells_px(links: Sequence[Link]) -> dict[Cell, int]:
    cells_px, start_px = {}, -sum(link.length_px for link in links)
    for link in links:
        if link.is_plain:
            cells_px.update({step.cell: start_px + link.centre_px(i) for i, step in enumerate(link.steps)})
        start_px += link.length_px
    return cells_px
