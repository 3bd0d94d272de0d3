"""Occupancy detectors: one for each run of plain track, each switch and each crossing that needs one."""

from dataclasses import replace

from track.model.graph import Graph
from track.model.railway import Railway
from track.planning.plan import Plan
from track.planning.sections import Link
from track.planning.sites import with_every_detector
from track.planning.trust import entries_of


def with_detectors(railway: Railway, ideal: Plan, before: Graph) -> Railway:
    """Detectors along every way into a berth that the railway's own sensors do not make safe.

    One that covers just what a detector of `before` did gets its name, and so keeps its address.
    """
    links: dict[Link, None] = {}
    for entry in entries_of(ideal.trains.values()):
        if not entry.on(railway.graph).is_sound:
            links.update(dict.fromkeys((*entry.links, *_behind(entry.links[-1]))))
    runs = ([step.piece for step in (link if link.along else link.reverse).steps] for link in links)
    names = {frozenset(pieces): name for name, pieces in before.detectors.items()}
    return replace(railway, graph=with_every_detector(railway.graph, runs, names))


def _behind(berth: Link) -> list[Link]:
    """The track whose detector goes clear when a train is wholly in the berth."""
    found = list(berth.reverse.onward)
    for link in found:
        found += [it for it in link.onward if not link.length and it not in found]
    return found
