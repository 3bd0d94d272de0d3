"""What observers are told: the layout, changes in each actor, and the messages between actors."""

import math

from msgspec import UNSET, Struct
from msgspec.structs import replace

from actors import messages as said
from actors.messages import Post
from actors.rules import Rules
from bus import messages as wire
from bus.wire.reports import (
    AnyReport,
    IncidentReport,
    LayoutReport,
    LogReport,
    PieceOutline,
    SectionOutline,
    SensorReport,
    TrackOutline,
)
from track.formats.tsim.mapfile import format_map
from track.model.dimensions import Units
from track.model.names import shown
from track.model.railway import Railway
from track.planning.plan import Plan


def layout_report(plan: Plan) -> LayoutReport:
    railway = plan.railway
    return LayoutReport(
        name=railway.source,
        map=format_map(railway.tsim_map) if railway.tsim_map else "",
        sections=tuple(SectionOutline(it.name, it.pieces, it.locked) for it in plan.graph.sections),
        train_names=tuple((train.id, train.name) for train in railway.trains if train.name),
        stations=tuple((station.name, station.pieces[0]) for station in plan.stations),
        track=UNSET if railway.tsim_map else outline_of(railway),
        units=railway.units if railway.units.mm else UNSET,
    )


def outline_of(railway: Railway) -> TrackOutline:
    """For a railway that is a graph, where every name is text."""
    graph = railway.graph
    joints = {end: (str(piece), other) for end, (piece, other) in graph.joints.items()}
    pieces = (
        PieceOutline(
            str(name),
            piece.kind,
            piece.length,
            tuple(joints.get((name, end)) for end in piece.ends),
            tuple(it for it in railway.points.get(name, ()) if all(map(math.isfinite, it))),
            railway.levels.get(name, ""),
            piece.station,
            piece.one_way,
            None if piece.detector is None else str(piece.detector),
            None if piece.moves_with is None else str(piece.moves_with),
            piece.opposite,
            tuple((str(spot.name), spot.at) for spot in graph.spots_on.get(name, ())),
        )
        for name, piece in graph.pieces.items()
    )
    return TrackOutline(tuple(pieces))


def plant_report(event: wire.Event) -> AnyReport | None:
    """For the events that observers see as they are."""
    if isinstance(event, wire.Sensed):
        return SensorReport(event.sensor, event.active, at=event.at)
    if isinstance(event, wire.Incident):
        return IncidentReport(event.kind, event.train, event.detail, at=event.at)
    return None


class Commentator:
    """Reports on one actor when there is something new to say."""

    def __init__(self, rules: Rules) -> None:
        self._rules = rules
        self._last: AnyReport | None = None

    def news(self, now: float) -> AnyReport | None:
        report = self._rules.report()
        if report is None or report == self._last:
            return None
        self._last = report
        return replace(report, at=now)


def log_report(sender: str, post: Post, now: float, units: Units) -> LogReport:
    return LogReport(sender, post.to, describe(post.message, units), at=now)


def describe(message: Struct, units: Units) -> str:
    """A message in words."""
    if isinstance(message, said.Route):
        names = ", ".join(passage.section.name for passage in message.move.hop.passages) or "its own section"
        return f"route through {names}"
    if isinstance(message, said.InHand):
        speed = "" if message.speed is None else f" at {units.speed(message.speed)}"
        return f"you are driven by hand{speed}" if message.stage.hand else "you are no longer driven by hand"
    if isinstance(message, said.Blocked):
        why = "others need it to get out" if message.holder is None else f"train {message.holder} has it"
        return f"wait for {message.section}: {why}"
    if isinstance(message, said.Grant) and message.leader is not None:
        return f"grant token {message.token.number}, behind train {message.leader}"
    if isinstance(message, said.Extend) and message.place is None:
        return "the leader has left"
    if isinstance(message, said.Entrust) and message.token is None:
        return "obey no one"
    if isinstance(message, wire.Drive) and units.mm:
        return f"drive at {units.speed(message.speed)}"
    if isinstance(message, said.Tail | said.Extend) and units.mm:
        place = units.length(message.place or 0)
        return f"tail is {place} in" if isinstance(message, said.Tail) else f"follow to {place}"
    if isinstance(message, wire.Sensed):
        return f"sensor {shown(message.sensor)} {'active' if message.active else 'inactive'}"
    return _WORDS.get(type(message), type(message).__name__.lower()).format(message)


_WORDS: dict[type, str] = {
    said.Ask: "ask for a route",
    said.Request: "request for train {0.train}",
    said.Grant: "grant token {0.token.number}",
    said.Release: "release token {0.token.number}",
    said.Vacated: "train {0.train} has left",
    said.Watch: "report your tail",
    said.Tail: "tail is {0.place} in",
    said.Extend: "follow to {0.place}",
    said.Entrust: "obey token {0.token.number}, of train {0.token.train}",
    said.SetSwitch: "set {0.position} for token {0.token.number}",
    said.SwitchSet: "switch is set",
    said.Obstruct: "alarm at {0.alarm}: raised is {0.raised}",
    wire.Drive: "drive at {0.speed}",
    wire.Throw: "throw {0.position}",
    wire.Thrown: "thrown {0.position}: done is {0.done}",
    wire.Turned: "turned: done is {0.done}",
    wire.Remind: "remind in {0.seconds:.1f} s",
    wire.Braked: "the gateway has braked you",
}
