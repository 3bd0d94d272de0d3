"""Why a railway cannot be run, in words that name the trains, the place and the remedy."""

import difflib
from collections.abc import Iterator, Mapping, Sequence

from track.errors import Problem
from track.formats.tsim.stations import Station
from track.grid import CELL_PX, Cell, Side, Step
from track.model.names import at, listed
from track.model.railway import Railway
from track.planning.attempt import Draft, TrainPlan
from track.planning.journeys import stages_from
from track.planning.sections import Link

_MOST_PLACES = 12
_HEADINGS = {Side.UP: "up", Side.RIGHT: "right", Side.DOWN: "down", Side.LEFT: "left"}


def at_the_start(
    railway: Railway, stations: Sequence[Station], cars: Mapping[int, Sequence[Step]]
) -> list[Problem]:
    where = railway.source
    if not railway.trains:
        cause = "No train fits on the track." if railway.map.trains else "The map has no trains."
        return [Problem(cause, "Put a train on it, with a rail under every car.", where)]
    problems = []
    owners: dict[Cell, int] = {}
    for train, steps in cars.items():
        for step in steps:
            if step.cell in owners:
                other = owners[step.cell]
                who = (
                    f"Trains {other} and {train} overlap"
                    if other != train
                    else f"Train {train} overlaps itself"
                )
                problems.append(
                    Problem(f"{who} at {at(step.cell)}.", "Move or shorten one.", where, step.cell)
                )
                break
            owners[step.cell] = train
    names = [station.name for station in stations]
    unknown = {
        (spec.id, name): None for spec in railway.trains for name in spec.stations if name not in names
    }
    for train, name in list(unknown)[:_MOST_PLACES]:
        near = "".join(f"Did you mean {it!r}? " for it in difflib.get_close_matches(name, names, n=1))
        remedy = f"{near}The stations are: {', '.join(names) or 'none'}."
        problems.append(Problem(f"Train {train} is to call at {name!r}, which is no station.", remedy, where))
    return problems


def without_locks(draft: Draft) -> list[Problem]:
    """Tracks with no lock are safe only as the one spare beside a locked track, and for two trains."""
    graph, where = draft.ground.graph, draft.ground.railway.source
    unlocked = [section for section in graph.sections if not section.locked]
    if unlocked and len(draft.trains) > 2:
        cause = (
            f"{listed(it.name for it in unlocked)} must have a lock: with {len(draft.trains)} trains, "
            "two could take the same spare track."
        )
        return [Problem(cause, "Run two trains, or remove `unlocked`.", where, unlocked[0].cells[0])]
    shared = sum(network.locks for network in draft.networks if len(network.trains) > 1)
    return [
        Problem(
            f"{section.name}, at {at(section.cells[0])}, is not the one spare track beside a locked one, "
            "with a call between the two.",
            "Take it out of `unlocked`.",
            where,
            section.cells[0],
        )
        for section in unlocked
        if section.bit & shared & draft.unguarded or section.switches
    ]


def turned_round(draft: Draft) -> Iterator[Problem]:
    for train in (draft.trains[number] for number in sorted(draft.arrangement.turned)):
        cell = train.cars[0].cell
        cause = (
            f"Train {train.spec.id}, at {at(cell)}, sets off backward: going forward, it would be trapped."
        )
        yield Problem(
            cause, "Turn it round in the map to start it forward.", draft.ground.railway.source, cell, False
        )


def lone_sensors(draft: Draft) -> Iterator[Problem]:
    """On real track, the sensors that a train has to stop by, with no other to stand in for them."""
    lone = {
        edges[0].sensor
        for train in draft.trains.values()
        if train.start and train.gauge.real_sensors
        for stage in list(stages_from([train.start]))[1:]
        if len(edges := train.gauge.berthing_edges(stage.berth)) == 1
    }
    if lone:
        cause = (
            f"Trains have to stop by the sensors at {listed(map(at, sorted(lone)))} alone. "
            "If one is dead, only a timer notices, and the train may overrun."
        )
        remedy = "Add a second sensor two or three cells before each."
        yield Problem(cause, remedy, draft.ground.railway.source, min(lone), fatal=False)


def for_sensors(draft: Draft, ideal: Draft) -> list[Problem]:
    """`ideal` works, and differs from `draft` only in having every sensor. Empty if none is missed."""
    ground = draft.ground
    lacking: dict[Link, TrainPlan] = {}
    served: set[tuple[str, bool]] = set()
    for train in (ideal.trains[it.spec.id] for it in draft.stranded or draft.trains.values()):
        berths = ground.berths(train.spec, ideal=False)
        for stage in list(stages_from([train.start] if train.start else []))[1:]:
            if stage.berth in berths:
                served.add((stage.berth.section.name, stage.berth.along))
            else:
                lacking.setdefault(stage.berth, train)
    platforms = [link for link in lacking if link in ground.platforms]
    bare = [link for link in lacking if (link.section.name, link.along) not in served]
    places = (platforms if draft.stranded else bare) or list(lacking)
    remedy = "`trainspotting place` adds all that are needed."
    problems = [_no_fix(link, lacking[link], draft, remedy) for link in places[:_MOST_PLACES]]
    if len(places) > _MOST_PLACES:
        cause = f"{len(places) - _MOST_PLACES} more places lack a sensor."
        problems.append(Problem(cause, remedy, ground.railway.source))
    return problems


def _no_fix(link: Link, train: TrainPlan, draft: Draft, remedy: str) -> Problem:
    edges = train.gauge.berthing_edges(link)
    best = [edge for edge in edges if edge.active and link.length_px - edge.px >= 2 * CELL_PX] or edges
    station = draft.ground.platforms.get(link)
    cause = (
        f"Train {train.spec.id} cannot {f'call at station {station}' if station else 'wait'} {_on(link)}: "
        "no sensor shows that its tail is in while it can still stop."
    )
    cell = best[-1].sensor
    return Problem(cause, f"Add a sensor at {at(cell)}. {remedy}", draft.ground.railway.source, cell)


def jammed_trains(draft: Draft) -> list[TrainPlan]:
    """The trains whose starting positions may doom them, in a draft in which every train has a route."""
    if draft.stranded:
        return []
    failed = (network for network in draft.networks if not network.proof.way)
    trains = ((draft.trains[number], network.proof.jam) for network in failed for number in network.trains)
    return [train for train, jam in trains if jam is None or train.start in jam.stages]


def for_layout(draft: Draft) -> list[Problem]:
    """No sensors could make this draft work."""
    if draft.stranded:
        return [_stranded(train, draft) for train in draft.stranded]
    where, problems = draft.ground.railway.source, []
    remedy = "Add a passing loop or a platform that holds the longest of them, or run fewer trains."
    for network in (network for network in draft.networks if not network.proof.way):
        trains = [draft.trains[number] for number in network.trains]
        if jam := network.proof.jam:
            numbers = listed(str(train.spec.id) for train in trains if train.start in jam.stages)
            cells = [stage.berth.steps[-1].cell for stage in jam.ends_at]
            cause = (
                f"Trains {numbers} have nowhere to pass or make way for each other. "
                "In whatever order they move, "
                f"a train ends up blocked for good, for example at {listed(map(at, cells))}."
            )
        else:
            cells = [trains[0].cars[0].cell]
            cause = (
                f"No order of moves was found that keeps trains {listed(map(str, network.trains))} all "
                f"running, on the network at {at(cells[0])}. The search has a limit, so there may be one."
            )
        problems.append(Problem(cause, remedy, where, cells[0]))
    return problems


def _stranded(train: TrainPlan, draft: Draft) -> Problem:
    ground, cell = draft.ground, train.cars[0].cell
    if train.itinerary:
        lack = f"cannot keep calling at {listed(call.station for call in train.itinerary.calls)}"
    else:
        lack = "has no two stations that it fits at and can shuttle between, and no ring to go round"
    cause = f"Train {train.spec.id}, at {at(cell)}, {lack}."
    if parked := [str(other.spec.id) for other in draft.trains.values() if other.is_parked]:
        cause += f" It cannot use the sections of the trains that are parked: {listed(parked)}."
    cells = -(-train.spec.length_px // CELL_PX)
    while cells * CELL_PX < train.gauge.inside_px + train.gauge.brakes.stopping_px(train.spec.lowest_speed):
        cells += 1
    remedy = f"It needs a way there and back, and {cells + 1} cells of plain track to stand on at each end."
    return Problem(cause, remedy, ground.railway.source, cell)


def _on(link: Link) -> str:
    first, last = link.steps[0], link.steps[-1]
    return f"on the track from {at(first.cell)} to {at(last.cell)}, heading {_HEADINGS[last.leave]}"
