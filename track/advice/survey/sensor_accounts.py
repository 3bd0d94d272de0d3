"""What each sensor is for."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from track.grid import Cell
from track.model.names import listed, what_ends
from track.planning.berths import passages_over
from track.planning.journeys import Move
from track.planning.plan import Plan
from track.planning.profile import EARLY_PX, Edge, Gauge
from track.planning.sections import CLEAR_PX, TrackGraph
from track.planning.usage import fleets_of


@dataclass(frozen=True)
class SensorAccount:
    cell: Cell
    section: str
    purposes: tuple[str, ...]
    """Empty if the railway cannot be worked."""


@dataclass
class _Duties:
    calls: dict[str, None] = field(default_factory=dict)
    waits: dict[str, None] = field(default_factory=dict)
    slows: dict[str, None] = field(default_factory=dict)
    frees: dict[str, None] = field(default_factory=dict)

    def purposes(self) -> tuple[str, ...]:
        slows = [place for place in self.slows if place not in self.waits]
        wordings = (
            ("Stops trains at station {}.", list(self.calls)),
            ("Stops trains that must wait before {}.", list(self.waits)),
            ("Starts the braking for {}.", slows),
            ("Frees {}.", list(self.frees)),
        )
        purposes = tuple(wording.format(listed(places)) for wording, places in wordings if places)
        return purposes or (
            "Shows how far a train has come, so that it asks for track no sooner than it must.",
        )


def sensor_accounts(graph: TrackGraph, plan: Plan | None) -> Iterator[SensorAccount]:
    """Section by section, in order along the track."""
    duties = _duties(plan) if plan else {}
    sensors = graph.railway.map.sensors
    for section in graph.sections:
        for cell in (cell for cell in section.cells if cell in sensors):
            unused = ("None: no train's route passes it.",) if plan else ()
            yield SensorAccount(cell, section.name, duties[cell].purposes() if cell in duties else unused)


def _duties(plan: Plan) -> dict[Cell, _Duties]:
    duties: dict[Cell, _Duties] = defaultdict(_Duties)
    for fleet in fleets_of(plan):
        gauge = replace(fleet.gauge, sensors=plan.railway.map.sensors)
        for move in {(it.hop, it.origin.turn, it.target.call): it for it in fleet.moves}.values():
            edges = _edges(move, gauge)
            for edge in edges:
                duties.setdefault(edge.sensor, _Duties())
            for sensor, section in _releases(move, gauge, edges):
                duties[sensor].frees[section] = None
            if move.target.call or not fleet.is_alone:
                _note_stop(move, gauge, duties)
    return dict(duties)


def _note_stop(move: Move, gauge: Gauge, duties: dict[Cell, _Duties]) -> None:
    berth, station = move.hop.berth, move.target.call
    if not (berthing := gauge.berthing_edges(berth)):
        return
    last, place = berthing[-1], f"station {station}" if station else what_ends(berth)
    stops = duties[last.sensor].calls if station else duties[last.sensor].waits
    stops[station or place] = None
    for edge in gauge.edges_on(berth):
        if edge.px < last.px and edge.sensor != last.sensor:
            duties[edge.sensor].slows[place] = None


def _edges(move: Move, gauge: Gauge) -> list[Edge]:
    """With px from the end of the hop. A sensor just behind it can go inactive within it."""
    behind = () if move.origin.turn else (move.origin.berth,)
    edges, start_px = [], 0
    for link in reversed((*behind, *move.hop.links)):
        start_px -= link.length_px
        edges += gauge.edges_on(link, start_px)
    return sorted(edges)


def _releases(move: Move, gauge: Gauge, edges: list[Edge]) -> Iterator[tuple[Cell, str]]:
    """The first fix that shows the tail out of each section, for trains that run forward and backward."""
    behind = move.origin.berth.reverse if move.origin.turn and move.origin.leg >= 0 else move.origin.berth
    for passage in passages_over((behind, *move.hop.links)):
        for early_px in (EARLY_PX,) if gauge.real_sensors else (0, EARLY_PX):
            clear_px = passage.end_px + CLEAR_PX + gauge.body_px + early_px
            index = bisect_left(edges, clear_px, key=lambda edge: edge.px)
            if passage.section.locked and passage.end_px < 0 and index < len(edges):
                yield edges[index].sensor, passage.section.name
