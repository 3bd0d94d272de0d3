"""Trains that start in one section, and the order in which they leave it.

They all hold the section, one behind the other, as trains that follow each other do. For the look-ahead,
only the last to leave has the section's lock. Each of the others has a lock of its own, which stands for no
section, and which the first move of any train that must wait for it has to pass.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from track.model.graph import Length
from track.planning.division import Division
from track.planning.journeys import Stage
from track.planning.sections import Section


class _Starter(NamedTuple):
    train: int
    place: Length
    """Of some part of the train, along the section."""
    along: bool
    """It sets off in the order of the section's pieces."""


def sharers_of(division: Division) -> dict[Section, list[int]]:
    """The trains in each section in which more than one starts."""
    inside: dict[Section, dict[int, None]] = {}
    for train, links in division.under.items():
        for section in (section for link in links for section in (link.section, *link.overlays)):
            inside.setdefault(section, {})[train] = None
    return {section: list(trains) for section, trains in inside.items() if len(trains) > 1}


def can_share(division: Division) -> bool:
    """Trains can start together only in a stretch that has a lock, and only if all of them will leave.

    Nor may they stand on one detector, which could not show that the first of them has left.
    """
    railway = division.railway
    parked = {train.id for train in railway.trains if train.ceiling == 0}
    detectors = [
        detector
        for start in railway.starts.values()
        for detector in {railway.graph.pieces[step.piece].detector for step in start.steps} - {None}
    ]
    return len(detectors) == len(set(detectors)) and all(
        not section.is_overlay and section.locked and parked.isdisjoint(trains)
        for section, trains in sharers_of(division).items()
    )


def order_departures(division: Division, starts: Mapping[int, Stage]) -> dict[Section, tuple[int, ...]]:
    """Change the first stages of trains that share a section, so that they leave it in a safe order."""
    orders, spare_bit = {}, 1 << len(division.graph.sections)
    for section, trains in sharers_of(division).items():
        starters = [_starter(division, section, train, starts[train]) for train in trains]
        starters.sort(key=lambda it: (not it.along, -it.place if it.along else it.place))
        orders[section] = tuple(starter.train for starter in starters)
        bits = [*(spare_bit << index for index in range(len(starters) - 1)), section.bit]
        spare_bit <<= len(starters) - 1
        for index, own in enumerate(starters):
            waits_for = sum(
                bit
                for rank, (other, bit) in enumerate(zip(starters, bits, strict=True))
                if rank < index or (rank > index and (other.place > own.place) == own.along)
            )
            _relock(starts[own.train], section, bits[index], waits_for)
    return orders


def _starter(division: Division, section: Section, train: int, start: Stage) -> _Starter:
    where = division.railway.starts[train]
    step = next(it for it in reversed(where.steps) if division.graph.link_at[it].section is section)
    link = division.graph.link_at[step]
    index = link.steps.index(step)
    into = where.lead if step == where.steps[-1] else link.bounds[index + 1] - link.bounds[index]
    place = link.offset + link.bounds[index] + into
    return _Starter(train, place if link.along else section.length - place, link.along != start.turn)


def _relock(start: Stage, section: Section, own: int, waits_for: int) -> None:
    start.locks = start.locks & ~section.bit | own
    is_last, start.hops = own == section.bit, ()
    start.moves = tuple(move for move in start.moves if is_last or not move.target.locks & section.bit)
    for move in start.moves:
        move.hop = replace(move.hop, locks=move.hop.locks & ~section.bit | own | waits_for)
