"""What each sensor is for."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from track.model.names import Name, listed
from track.planning.berths import passages_over
from track.planning.journeys import Move
from track.planning.plan import Plan
from track.planning.profile import Edge, TrainProfile
from track.planning.sections import SectionGraph
from track.planning.trust import Entry
from track.planning.usage import fleets_of


@dataclass(frozen=True)
class SensorAccount:
    cell: Name
    section: str
    purposes: tuple[str, ...]
    """Empty if the railway cannot be worked."""


@dataclass
class _Duties:
    calls: dict[str, None] = field(default_factory=dict)
    waits: dict[str, None] = field(default_factory=dict)
    slows: dict[str, None] = field(default_factory=dict)
    anchors: dict[str, None] = field(default_factory=dict)
    shows: dict[str, None] = field(default_factory=dict)
    frees: dict[str, None] = field(default_factory=dict)

    def purposes(self) -> tuple[str, ...]:
        slows = [place for place in self.slows if place not in self.waits]
        wordings = (
            ("Stops trains at station {}.", list(self.calls)),
            ("Stops trains that must wait before {}.", list(self.waits)),
            ("Starts the braking for {}.", slows),
            ("Trains reckon their way into {} from here.", list(self.anchors)),
            ("Shows that a train is wholly in {}.", list(self.shows)),
            ("Frees {}.", list(self.frees)),
        )
        purposes = tuple(wording.format(listed(places)) for wording, places in wordings if places)
        return purposes or (
            "Shows how far a train has come, so that it asks for track no sooner than it must.",
        )


def sensor_accounts(graph: SectionGraph, plan: Plan | None) -> Iterator[SensorAccount]:
    """Section by section, in order along the track."""
    duties = _duties(plan) if plan else {}
    unused, track = ("None: no train's route passes it.",) if plan else (), graph.railway.graph
    found: dict[Name, str] = {}
    for section in graph.sections:
        for piece in section.pieces:
            spots = sorted(track.spots_on.get(piece, ()), key=lambda spot: spot.at)
            for sensor in filter(None, (track.pieces[piece].detector, *(spot.name for spot in spots))):
                found.setdefault(sensor, section.name)
    for sensor, name in found.items():
        yield SensorAccount(sensor, name, duties[sensor].purposes() if sensor in duties else unused)


def _duties(plan: Plan) -> dict[Name, _Duties]:
    duties: dict[Name, _Duties] = defaultdict(_Duties)
    for fleet in fleets_of(plan):
        profile = replace(fleet.profile, graph=plan.railway.graph)
        for move in {(it.hop, it.origin.turn, it.target.call): it for it in fleet.moves}.values():
            for backward in profile.ways:
                edges = _edges(move, profile, bool(backward))
                for edge in edges:
                    duties.setdefault(edge.sensor, _Duties())
                for sensor, section in _releases(move, profile, edges):
                    duties[sensor].frees[section] = None
            if profile.real_sensors:
                _note_arrival(move, profile, duties)
            elif move.target.call or not fleet.is_alone:
                _note_stop(plan, move, profile, duties)
    return dict(duties)


def _note_arrival(move: Move, profile: TrainProfile, duties: dict[Name, _Duties]) -> None:
    """On real track no sensor stops a train: it brakes by the clock."""
    berth = move.hop.berth
    for entry in (Entry(move.hop.links or (berth,), profile, backward) for backward in profile.ways):
        for index, edge in enumerate(entry.fixes()):
            shows = index or (edge.earliest >= profile.inside - berth.length and entry.arrival().trusted)
            duty = duties[edge.sensor].shows if shows else duties[edge.sensor].anchors
            duty[berth.section.name] = None


def _note_stop(plan: Plan, move: Move, profile: TrainProfile, duties: dict[Name, _Duties]) -> None:
    berth, station = move.hop.berth, move.target.call
    if not (berthing := profile.berthing_edges(berth, profile.ways[0])):
        return
    last, place = berthing[-1], f"station {station}" if station else plan.graph.what_ends(berth)
    stops = duties[last.sensor].calls if station else duties[last.sensor].waits
    stops[station or place] = None
    for edge in profile.edges_on(berth, profile.ways[0]):
        if edge.latest < last.latest and edge.sensor != last.sensor:
            duties[edge.sensor].slows[place] = None


def _edges(move: Move, profile: TrainProfile, backward: bool) -> list[Edge]:
    """Counted from the end of the hop. A sensor just behind it can go inactive within it."""
    behind = () if move.origin.turn else (move.origin.berth,)
    return profile.edges_along((*behind, *move.hop.links), backward)


def _releases(move: Move, profile: TrainProfile, edges: list[Edge]) -> Iterator[tuple[Name, str]]:
    """The first fix that shows the tail out of each section, for trains that run forward and backward."""
    behind = move.origin.berth.reverse if move.origin.turn and move.origin.leg >= 0 else move.origin.berth
    dimensions = profile.dimensions
    for passage in passages_over((behind, *move.hop.links)):
        for sooner in {0, dimensions.forward.earliest - dimensions.backward.earliest}:
            clear = passage.end + dimensions.clear + profile.body + sooner
            first = next((edge for edge in edges if edge.earliest >= clear), None)
            if passage.section.locked and passage.end < 0 and first:
                yield first.sensor, passage.section.name
