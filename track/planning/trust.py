"""Where a train on real track has to trust one sensor or the clock, and what would mend that."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from track.errors import Problem
from track.model.graph import Graph
from track.model.names import Name, listed
from track.model.railway import Railway
from track.planning.arrival import Arrival, arrival_by
from track.planning.attempt import TrainPlan
from track.planning.journeys import stages_from
from track.planning.profile import Edge, TrainProfile
from track.planning.sections import Link
from track.planning.sites import site_label, with_every_detector, with_every_sensor

_MOST_NOTES = 12


class Entry(NamedTuple):
    """One way in which trains of one profile come into a berth."""

    links: tuple[Link, ...]
    """The last is the berth."""
    profile: TrainProfile
    backward: bool | None

    def edges(self) -> list[Edge]:
        return self.profile.edges_along(self.links, self.backward)

    def arrival(self) -> Arrival:
        return arrival_by(self.edges(), self.links[-1], self.profile)

    def fixes(self) -> list[Edge]:
        """The edge from which the train reckons its way in, and then any other that shows it to be in."""
        arrival, edges = self.arrival(), self.edges()
        anchors = [it for it in edges if it.earliest == arrival.anchor]
        if arrival.trusted is not None or not anchors:
            return anchors[:1]
        anchor = max(anchors, key=lambda it: it.active)
        later = (it for it in edges if it.sensor != anchor.sensor and it.latest >= anchor.latest)
        return [anchor, *[it for it in later if it.earliest >= arrival.inside][:1]]

    def on(self, graph: Graph) -> "Entry":
        """The same with the sensors of another graph."""
        return self._replace(profile=replace(self.profile, graph=graph))

    def is_sound_with(self, edges: Sequence[Edge]) -> bool:
        """Whether these edges bring the train in, whichever one sensor fails."""
        arrival = arrival_by(sorted(edges), self.links[-1], self.profile)
        return arrival.trusted is None and not arrival.by_reckoning and arrival.needed < arrival.limit

    @property
    def is_sound(self) -> bool:
        return self.is_sound_with(self.edges())

    def mending_sites(self, sites: Graph) -> tuple[list[Name], list[Name]]:
        """The sites at which one more sensor would do, and two that would do together where there is none.

        `sites` has a sensor at every site. Those in the berth come first, since they serve every way in.
        """
        own, every = self.edges(), self.on(sites).profile
        for links in (self.links[-1:], self.links):
            free = {
                cover.sensor: list(every.edges_of(cover, self.backward))
                for cover in every.covers_over(links)
                if cover.sensor not in self.profile.graph.sensors
            }
            if alone := [site for site, edges in free.items() if self.is_sound_with(own + edges)]:
                return alone, []
            for one, other in pairwise(free):
                if self.is_sound_with(own + free[one] + free[other]):
                    return [], [one, other]
        return [], []


def entries_of(trains: Iterable[TrainPlan]) -> dict[Entry, int]:
    """Each with the first train that takes it."""
    starts: dict[TrainProfile, list[TrainPlan]] = {}
    for train in trains:
        starts.setdefault(train.profile, []).append(train)
    entries: dict[Entry, int] = {}
    for profile, alike in starts.items():
        routes: dict[tuple[Link, ...], int] = {}
        for train in alike:
            for stage in stages_from([train.start] if train.start else [], asides=train.shunts):
                for move in stage.every_move() if train.shunts else stage.moves:
                    routes.setdefault(move.hop.links or (move.hop.berth,), train.spec.id)
        for links, number in routes.items():
            entries.update({Entry(links, profile, backward): number for backward in profile.ways})
    return entries


def trust_notes(railway: Railway, trains: Iterable[TrainPlan]) -> list[Problem]:
    """One for each berth in which the failure of a single sensor, or a stall, could do harm."""
    weak: dict[Link, tuple[Entry, int]] = {}
    for entry, train in entries_of(trains).items() if railway.real_sensors else ():
        if entry.links[-1] not in weak and not entry.is_sound:
            weak[entry.links[-1]] = entry, train
    if not weak:
        return []
    sites = with_every_sensor(railway)
    notes = [_note(railway, entry, train, sites) for entry, train in list(weak.values())[:_MOST_NOTES]]
    if len(weak) > _MOST_NOTES:
        cause = f"There are {len(weak)} places in all where trains have to trust one sensor or the clock."
        notes.append(Problem(cause, "Mend these to see more.", railway.source, fatal=False))
    return notes


def other_remedies(entry: Entry) -> Iterator[str]:
    """What would mend it, other than spot sensors."""
    profile, graph = entry.profile, entry.profile.graph
    whole = entry._replace(profile=replace(profile, sensed_engine=None))
    wheelsets = 'have the sensors see every car (resistor wheelsets, for a detector) and say sensed = "whole"'
    if profile.sensed_engine and whole.is_sound:
        yield wheelsets
        return
    detected = with_every_detector(graph, ([it.piece for it in link.steps] for link in entry.links[-2:]))
    new = [str(pieces[0]) for name, pieces in detected.detectors.items() if name not in graph.detectors]
    if new and entry.on(detected).is_sound:
        yield f"add a detector on {listed(new)}"
    elif new and whole.on(detected).is_sound:
        yield f"add a detector on {listed(new)}, {wheelsets}"


def _note(railway: Railway, entry: Entry, train: int, sites: Graph) -> Problem:
    arrival, berth = entry.arrival(), entry.links[-1]
    who = f"train {train}{', when it is pushed,' * bool(entry.backward)}"
    if arrival.by_reckoning or arrival.trusted is None:
        cause = (
            f"No sensor shows that {who} is wholly in {berth.section.name}, so the track behind is freed on "
            "trust in its speed table and the clock. A train that stalls there can be run into."
        )
    else:
        cause = (
            f"Trains have to trust {railway.sensor_label(arrival.trusted)} in {berth.section.name}. If it is "
            f"dead or fires falsely, {who} may overrun, or free track that it is still on."
        )
    alone, pair = entry.mending_sites(sites)
    remedies = list(other_remedies(entry))
    if chosen := pair or alone[len(alone) // 2 :][:1]:
        where = " and another ".join(site_label(sites, site)[0] for site in chosen)
        remedy = f"Add a sensor {where}, or let `trainspotting place` choose."
        remedy += "".join(f" Or {it}." for it in remedies)
    else:
        remedy = "The track has no room for a sensor that would mend this. Lengthen it, or shorten the train"
        remedy += "".join(f", or {it}" for it in remedies) + "."
    place = berth.steps[-1].piece if arrival.by_reckoning else arrival.trusted
    return Problem(cause, remedy, railway.source, place, fatal=False)
