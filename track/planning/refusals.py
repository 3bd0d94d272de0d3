"""Why a railway cannot be run, in words that name the trains, the place and the remedy."""

import difflib
import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import product

from track.errors import Problem
from track.model.graph import Length
from track.model.names import Name, listed, shown
from track.model.railway import Railway
from track.planning.attempt import PlanAttempt, TrainPlan
from track.planning.division import Division
from track.planning.journeys import stages_from
from track.planning.profile import TrainProfile
from track.planning.sections import Link
from track.planning.shared_starts import sharers_of
from track.planning.sites import site_label
from track.planning.trust import Entry, other_remedies

_MOST_PLACES = 12
MOST_JUNCTIONS = 20_000
"""A set of sections is an integer with a bit for each, so planning slows with the square of their number."""


def for_size(railway: Railway) -> list[Problem]:
    graph = railway.graph
    count = sum(piece.kind != "track" for piece in graph.pieces.values())
    loose = sum(
        end not in graph.joints for it in graph.pieces.values() for end in product([it.name], it.ends)
    )
    if max(count, loose) <= MOST_JUNCTIONS:
        return []
    cause = f"This track has {count:,} switches and crossings, and {loose:,} dead ends."
    remedy = f"Keep to {MOST_JUNCTIONS:,} switches and crossings, and as many dead ends."
    return [Problem(cause, remedy, railway.source)]


def at_the_start(railway: Railway) -> list[Problem]:
    where = railway.source
    if not railway.trains:
        return [
            Problem("There is no train on the track.", "Put one on it, with a rail under every car.", where)
        ]
    problems = [*for_size(railway), *_overlaps(railway)]
    stations = railway.graph.stations
    names = [station.name for station in stations]
    unknown = {
        (spec.id, name): None for spec in railway.trains for name in spec.stations if name not in names
    }
    for train, name in list(unknown)[:_MOST_PLACES]:
        near = "".join(f"Did you mean {it!r}? " for it in difflib.get_close_matches(name, names, n=1))
        remedy = f"{near}The stations are: {', '.join(names) or 'none'}."
        problems.append(Problem(f"Train {train} is to call at {name!r}, which is no station.", remedy, where))
    return problems


def _overlaps(railway: Railway) -> Iterator[Problem]:
    taken: dict[Name, list[tuple[int, Length, Length]]] = {}
    for train, start in railway.starts.items():
        for index, step in enumerate(start.steps):
            piece = railway.graph.pieces[step.piece]
            low = start.rear if index == 0 else 0
            high = start.lead + railway.dimensions.inset if index == len(start.steps) - 1 else piece.length
            if piece.kind != "track":
                low, high = 0, piece.length
            elif step.entry != piece.ends[0]:
                low, high = piece.length - high, piece.length - low
            others = taken.setdefault(step.piece, [])
            other = next((it for it, first, last in others if first < high and low < last), None)
            if other is not None:
                who = (
                    f"Train {train} overlaps itself"
                    if other == train
                    else f"Trains {other} and {train} overlap"
                )
                yield Problem(
                    f"{who} at {shown(step.piece)}.", "Move or shorten one.", railway.source, step.piece
                )
                break
            others.append((train, low, high))


def for_sharing(division: Division) -> list[Problem]:
    """Trains start in one section, and cannot leave it one after the other."""
    remedy = "Start each on a track of its own, with no detector in common."
    return [
        Problem(
            f"Trains {listed(map(str, trains))} start together in {it.name}.",
            remedy,
            division.railway.source,
            it.pieces[0],
        )
        for it, trains in sharers_of(division).items()
    ]


def without_locks(attempt: PlanAttempt) -> list[Problem]:
    """Tracks with no lock are safe only as the one spare beside a locked track, and for two trains."""
    graph, where = attempt.division.graph, attempt.division.railway.source
    unlocked = [section for section in graph.sections if not section.locked]
    if unlocked and len(attempt.trains) > 2:
        cause = (
            f"{listed(it.name for it in unlocked)} must have a lock: with {len(attempt.trains)} trains, "
            "two could take the same spare track."
        )
        return [Problem(cause, "Run two trains, or remove `unlocked`.", where, unlocked[0].pieces[0])]
    if unlocked and any(train.spec.waits for train in attempt.trains.values()):
        cause = f"{listed(it.name for it in unlocked)} must have a lock, since a train waits to be sent."
        return [Problem(cause, "Give it stations, or remove `unlocked`.", where, unlocked[0].pieces[0])]
    shared = sum(network.locks for network in attempt.networks if len(network.trains) > 1)
    return [
        Problem(
            f"{section.name}, at {shown(section.pieces[0])}, is not the one spare track beside a locked one, "
            "with a call between the two.",
            "Take it out of `unlocked`.",
            where,
            section.pieces[0],
        )
        for section in unlocked
        if section.bit & shared & attempt.unguarded or section.has_junction
    ]


def turned_round(attempt: PlanAttempt) -> Iterator[Problem]:
    for train in (attempt.trains[number] for number in sorted(attempt.choices.turned)):
        piece = train.stands.piece
        cause = f"Train {train.spec.id}, at {shown(piece)}, sets off backward: "
        cause += "going forward, it would be trapped."
        yield Problem(
            cause, "Turn it round to start it forward.", attempt.division.railway.source, piece, False
        )


def shunted(attempt: PlanAttempt) -> Iterator[Problem]:
    for network in (network for network in attempt.networks if network.shunts):
        cause = (
            f"Trains {listed(map(str, network.trains))} cannot all keep running just by going forward. "
            "They take turns, and are moved aside for each other."
        )
        piece = attempt.trains[network.trains[0]].stands.piece
        yield Problem(
            cause, "A passing loop makes that quicker.", attempt.division.railway.source, piece, False
        )


def for_sensors(attempt: PlanAttempt, ideal: PlanAttempt) -> list[Problem]:
    """`ideal` works, and differs from `attempt` only in having every sensor. Empty if none is missed."""
    division = attempt.division
    lacking: dict[Link, TrainPlan] = {}
    served: set[tuple[str, bool]] = set()
    for train in (ideal.trains[it.spec.id] for it in attempt.stranded or attempt.trains.values()):
        berths = division.berths(train.spec, ideal=False)
        for stage in list(stages_from([train.start] if train.start else [], asides=ideal.choices.shunting))[
            1:
        ]:
            if stage.berth in berths:
                served.add((stage.berth.section.name, stage.berth.along))
            else:
                lacking.setdefault(stage.berth, train)
    platforms = [link for link in lacking if link in division.platforms]
    bare = [link for link in lacking if (link.section.name, link.along) not in served]
    places = (platforms if attempt.stranded else bare) or list(lacking)
    remedy = "`trainspotting place` adds all that are needed."
    problems = [_no_fix(link, lacking[link], attempt, remedy) for link in places[:_MOST_PLACES]]
    if len(places) > _MOST_PLACES:
        cause = f"{len(places) - _MOST_PLACES} more places lack a sensor."
        problems.append(Problem(cause, remedy, division.railway.source))
    return problems


def _no_fix(link: Link, train: TrainPlan, attempt: PlanAttempt, remedy: str) -> Problem:
    real = attempt.division.berths(train.spec, ideal=False).profile
    backward = next((it for it in real.ways if not real.berthing_edges(link, it)), real.ways[0])
    edges = train.profile.berthing_edges(link, backward)
    car, graph = train.profile.dimensions.car, attempt.division.graph
    spots = [edge for edge in edges if edge.sensor in train.profile.graph.spots] or edges
    best = [edge for edge in spots if edge.active and link.length - edge.latest >= 2 * car] or spots
    station = attempt.division.platforms.get(link)
    deed = f"call at station {station}" if station else "wait"
    cause = (
        f"Train {train.spec.id} cannot {deed} in {link.section.name}, "
        f"before {graph.what_ends(link)}{', when it is pushed' * bool(backward)}: "
        "no sensor shows that its tail is in while it can still stop."
    )
    site, place = site_label(train.profile.graph, best[-1].sensor)
    others = _without_spots(link, real, backward) if real.real_sensors else ""
    return Problem(cause, f"Add a sensor {site}. {remedy}{others}", attempt.division.railway.source, place)


def _without_spots(link: Link, profile: TrainProfile, backward: bool | None) -> str:
    behind = tuple(it.reverse for it in link.reverse.onward[:1])
    remedies = list(other_remedies(Entry((*behind, link), profile, backward)))
    if replace(profile, release_by_reckoning=True).can_wait_on(link):
        remedies.append('write release = "reckoning", which trusts the clock to say that the tail is in')
    return "".join(f" Or {it}." for it in remedies)


def jammed_trains(attempt: PlanAttempt) -> list[TrainPlan]:
    """The trains whose starting positions may doom them, in an attempt in which every train has a route."""
    if attempt.stranded:
        return []
    failed = (network for network in attempt.networks if not network.works)
    trains = (
        (attempt.trains[number], network.verdict.jam) for network in failed for number in network.trains
    )
    return [train for train, jam in trains if jam is None or train.start in jam.stages]


def for_layout(attempt: PlanAttempt) -> list[Problem]:
    """No sensors could make this attempt work."""
    if attempt.stranded:
        return [_stranded(train, attempt) for train in attempt.stranded]
    where, problems = attempt.division.railway.source, []
    remedy = "Add a passing loop or a platform that holds the longest of them, or run fewer trains."
    for network in (network for network in attempt.networks if not network.works):
        trains = [attempt.trains[number] for number in network.trains]
        if jam := network.verdict.jam:
            numbers = listed(str(train.spec.id) for train in trains if train.start in jam.stages)
            pieces = [stage.berth.steps[-1].piece for stage in jam.ends_at]
            cause = (
                f"Trains {numbers} have nowhere to pass or make way for each other. "
                "In whatever order they move, "
                f"a train ends up blocked for good, for example at {listed(map(shown, pieces))}."
            )
        else:
            pieces = [trains[0].stands.piece]
            cause = (
                f"No order of moves was found that keeps trains {listed(map(str, network.trains))} all "
                f"running, on the network at {shown(pieces[0])}. The search has a limit, so there may be one."
            )
        problems.append(Problem(cause, remedy, where, pieces[0]))
    return problems


def _stranded(train: TrainPlan, attempt: PlanAttempt) -> Problem:
    division, piece = attempt.division, train.stands.piece
    if train.itinerary:
        lack = f"cannot keep calling at {listed(call.station for call in train.itinerary.calls)}"
    else:
        lack = "has no two stations that it fits at and can shuttle between, and no ring to go round"
    cause = f"Train {train.spec.id}, at {shown(piece)}, {lack}."
    if parked := [str(other.spec.id) for other in attempt.trains.values() if other.is_parked]:
        cause += f" It cannot use the sections of the trains that are parked: {listed(parked)}."
    profile, railway = train.profile, division.railway
    car = railway.dimensions.car
    room = max(profile.length, profile.inside + profile.brakes.stopping(train.spec.lowest_speed))
    cars = math.ceil(room / car) + (2 if profile.sensed_engine else 1) + (profile.sensed_engine or 0) // car
    track = f"{cars} cells" if isinstance(piece, tuple) else railway.units.length(cars * car)
    remedy = f"It needs a way there and back, and {track} of plain track to stand on at each end."
    if isinstance(piece, str) and not train.itinerary:
        remedy += " A ring needs two such places, so write a ring of one [[track]] as two tracks."
    if not train.spec.reverses:
        remedy += " It never runs backward, so it needs a ring or a reversing loop."
    return Problem(cause, remedy, division.railway.source, piece)
