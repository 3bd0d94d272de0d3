"""The sensors that berths ask for. A demand is a set of cells, and a sensor in any one of them meets it."""

from collections.abc import Iterable, Iterator, Set
from contextlib import suppress
from dataclasses import replace

from track.errors import InputError
from track.model.graph import Graph
from track.model.names import Name
from track.model.railway import Railway
from track.planning.berths import Berths
from track.planning.plan import Plan, plan_railway
from track.planning.profile import TrainProfile
from track.planning.sections import Link
from track.planning.trust import Entry
from track.planning.usage import berths_used, call_mark, fleets_of

Demand = frozenset[Name]

_SLOW_REACTIONS_S = (2.0, 10.0)
"""The default reaction at rates 20 and 100."""
_VARIANT_EFFORT = 30_000
"""Many variants cannot be worked at all, and a full search takes seconds to give up."""
_MOST_VARIED_TRAINS = 8
"""Beyond this, planning once for each train that could be parked takes too long."""


def demands_of(ideal: Plan) -> list[Demand]:
    """One for each berth that a train uses, and each profile of train that uses it."""
    return _demands(berths_used(ideal))


def spare_demands(ideal: Plan) -> Iterator[Demand]:
    """What it takes to run right up to each platform, and with a slower reaction or other trains parked."""
    railway = ideal.railway
    yield from _at_marks(ideal)
    if len(railway.trains) <= _MOST_VARIED_TRAINS:
        for other, reaction_s in _variants(railway, ideal.reaction_s):
            with suppress(InputError):
                yield from demands_of(plan_railway(other, reaction_s, ideal=True, effort=_VARIANT_EFFORT))
        return
    used = berths_used(ideal)
    for reaction_s in _slower(railway, ideal.reaction_s)[:1]:
        slow = {
            it.profile: replace(TrainProfile.of(railway, it.spec, reaction_s), graph=it.profile.graph)
            for it in ideal.trains.values()
        }
        yield from _demands((link, slow[profile]) for link, profile in used)
    links = {link for link, _ in used}
    yield from every_berth(ideal, but=links | {link.reverse for link in links})


def every_berth(ideal: Plan, but: Set[Link] = frozenset()) -> list[Demand]:
    """Also for the berths that no train uses as the railway stands."""
    in_blocks = any(
        link.section.has_junction and link not in ideal.platforms for link, _ in berths_used(ideal)
    )
    profiles = dict.fromkeys(train.profile for train in ideal.trains.values())
    fleets = [Berths(profile, dict(ideal.platforms), on_single_track=in_blocks) for profile in profiles]
    links = [link for link in ideal.graph.links if link not in but]
    return _demands((link, berths.profile) for link in links for berths in fleets if link in berths)


def _at_marks(ideal: Plan) -> Iterator[Demand]:
    """A slow train stops at its last fix, however far short of the platform's mark that is."""
    for fleet in () if ideal.railway.real_sensors else fleets_of(ideal):
        for platform in dict.fromkeys(stage.berth for stage in fleet.stages if stage.call):
            edges = fleet.profile.berthing_edges(platform)
            mark = platform.length + call_mark(ideal, platform, fleet.profile)
            nearest = min(abs(edge.latest - mark) for edge in edges)
            yield frozenset(
                it.sensor
                for it in edges
                if abs(it.latest - mark) <= max(nearest, ideal.railway.dimensions.car)
            )


def mending_demands(entries: Iterable[Entry], sites: Graph) -> list[Demand]:
    """The next step toward trusting no sensor, for one way into each berth. Empty if none would help."""
    demands: dict[tuple[Link, TrainProfile, bool | None], list[Name]] = {}
    for entry in entries:
        key = entry.links[-1], entry.profile, entry.backward
        if not demands.get(key) and not entry.is_sound:
            alone, pair = entry.mending_sites(sites)
            demands[key] = alone or pair[-1:]
    return list(dict.fromkeys(frozenset(it) for it in demands.values() if it))


def _demands(berths: Iterable[tuple[Link, TrainProfile]]) -> list[Demand]:
    return [demand for demand in dict.fromkeys(map(frozenset, _stopping_sites(berths))) if demand]


def _stopping_sites(berths: Iterable[tuple[Link, TrainProfile]]) -> Iterator[list[Name]]:
    """For each berth, and each way round that a train may come, in order. Not where a detector will do."""
    for link, profile in berths:
        for backward in profile.ways:
            edges = profile.berthing_edges(link, backward)
            if not any(edge.sensor in profile.graph.detectors for edge in edges):
                # A real sensor's clearing is reported late, so it serves only where nothing else can.
                prompt = [it for it in edges if it.active or not profile.real_sensors]
                yield [it.sensor for it in prompt or edges]


def _variants(railway: Railway, reaction_s: float) -> Iterator[tuple[Railway, float]]:
    for slow_s in _slower(railway, reaction_s):
        yield railway, slow_s
    running = [replace(train, ceiling=None) for train in railway.trains]
    if any(train.ceiling == 0 for train in railway.trains):
        yield replace(railway, trains=tuple(running)), reaction_s
    for parked in running if len(running) > 1 else ():
        trains = tuple(replace(train, ceiling=0) if train is parked else train for train in running)
        yield replace(railway, trains=trains), reaction_s


def _slower(railway: Railway, reaction_s: float) -> list[float]:
    """Real track cannot be sped up, so its reaction in layout seconds stays as it is."""
    is_simulated = railway.gateway in (None, "simulator")
    return [slow_s for slow_s in _SLOW_REACTIONS_S if slow_s > reaction_s and is_simulated]
