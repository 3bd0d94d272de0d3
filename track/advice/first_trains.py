"""Trains for an imported railway: where each can stand, and two stations that it can shuttle between.

The berths suggest the choices, and the planner judges them, imagining all the sensors that `place` could add.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice, repeat
from typing import NamedTuple

from msgspec.structs import replace

from track.errors import InputError
from track.formats.ownerplan.drawn import Engine
from track.formats.ownerplan.tables import Stand
from track.formats.railwayfile.document import Document
from track.formats.railwayfile.graph_file import railway_on_graph
from track.formats.railwayfile.schema import GraphFile, GraphTrainTable
from track.model.railway import Railway
from track.planning.berths import Berths
from track.planning.division import Division
from track.planning.itinerary import distances
from track.planning.plan import plan_railway
from track.planning.sections import Link

_MADE_UP_MM = (400, 200)
"""An engine with one car, or else an engine alone."""
_MARGIN_MM = 40
_SEARCH_EFFORT = 6000
_PIECES_PLANNED = 2500
"""For each train. Planning takes about as long as the railway has pieces, so this bounds the time."""
_FEWEST_TRIES, _MOST_TRIES = 4, 40
_TRIES_WHERE_IT_STANDS = 3
_DESTINATIONS = 4
_LONGEST_JOURNEY_MM = 20_000
"""On a large railway, the owner should not have to wait long for the first arrival."""

Trains = list[GraphTrainTable]


class Candidate(NamedTuple):
    engine: Engine
    stand: Stand | None


class FirstTrains:
    def __init__(self, tables: GraphFile, candidates: Sequence[Candidate], reaction_s: float) -> None:
        self._tables, self._reaction_s = tables, reaction_s
        self._lengths = {track.name: int(track.length_mm) for track in tables.track}
        self._standing = [it for it in candidates if it.stand and self._lengths[it.stand.track] > _MARGIN_MM]
        self._engines = [it.engine for it in sorted(candidates, key=lambda it: it.stand is None)]
        pieces = len(tables.track) + len(tables.switch) + len(tables.crossing)
        self._tries = min(max(_PIECES_PLANNED // pieces, _FEWEST_TRIES), _MOST_TRIES)
        self._berths: dict[object, Berths] = {}

    def running(self, count: int) -> Trains:
        """As many as `count` trains that all keep running. Long journeys are tried before short ones."""
        best: Trains = []
        for made_up in _MADE_UP_MM:
            for is_near in (False, True):
                best = max(best, self._gather(count, made_up, is_near), key=len)
                if len(best) == count:
                    return best
        return best

    def as_they_stand(self) -> Trains:
        """The plan's own trains. Those for which no journey is found wait to be sent, or are parked."""
        trains: Trains = []
        own = []
        for engine, stand in self._standing:
            if stand and all(it.track != stand.track for it in trains):
                room = self._lengths[stand.track] - _MARGIN_MM
                length = min(engine.length_mm or _MADE_UP_MM[0], room)
                trains.append(self._table(len(trains) + 1, engine, length, stand, ()))
                own.append((engine, stand))
        if len({train.length_mm for train in trains}) > self._tries:
            # The planner searches the track once for each length of train, unless that train is parked.
            trains = [replace(train, stations=None, ceiling=0) for train in trains]
        tries = self._tries
        for index, (engine, stand) in enumerate(own):
            others, idle = trains[:index] + trains[index + 1 :], trains[index]
            if tries > 0:
                options = self._options(others, idle.id, engine, int(idle.length_mm), stand, is_near=False)
                tried = list(islice(options, _TRIES_WHERE_IT_STANDS))
                trains[index] = self._first_that_runs(others, tried) or idle
                tries -= 1
        return trains

    def _gather(self, count: int, made_up: int, is_near: bool) -> Trains:
        trains: Trains = []
        unused = list(self._engines)
        for engine, stand in self._standing[: count + self._tries]:
            if len(trains) < count:
                options = self._options(
                    trains, len(trains) + 1, engine, engine.length_mm or made_up, stand, is_near
                )
                if train := self._first_that_runs(trains, islice(options, _TRIES_WHERE_IT_STANDS)):
                    trains.append(train)
                    unused.remove(engine)
        for engine in islice(chain(unused, repeat(Engine())), count - len(trains)):
            for length in dict.fromkeys((engine.length_mm or made_up, made_up)):
                options = self._options(trains, len(trains) + 1, engine, length, None, is_near)
                if train := self._first_that_runs(trains, islice(options, self._tries // 2)):
                    trains.append(train)
                    break
            else:
                break
        return trains

    def _first_that_runs(self, others: Trains, options: Iterable[GraphTrainTable]) -> GraphTrainTable | None:
        for train in options:
            try:
                railway = self._railway(sorted([*others, train], key=lambda it: it.id))
                plan_railway(railway, self._reaction_s, ideal=True, effort=_SEARCH_EFFORT * (len(others) + 1))
            except InputError:
                continue
            return train
        return None

    def _railway(self, trains: Trains) -> Railway:
        return railway_on_graph(replace(self._tables, train=tuple(trains)), "", Document("", ""))

    def _options(
        self, others: Trains, number: int, engine: Engine, length: int, stand: Stand | None, is_near: bool
    ) -> Iterator[GraphTrainTable]:
        """The likeliest first: from a free platform in the largest network, to a station of its own."""
        fitting = {name for name, room in self._lengths.items() if room >= length + _MARGIN_MM}
        fitting -= {train.track for train in others}
        if not fitting or (stand and stand.track not in fitting):
            return
        probe = self._table(number, engine, length, Stand(min(fitting), "to"), None)
        berths = self._berths_for(probe, [train for train in others if not train.stations])
        taken = {station for train in others for station in train.stations or ()}
        homes = []
        # A dead end is a platform only in the direction of its buffer.
        usable = {link: station for link, station in berths.platforms.items() if link in berths}
        for link, station in (usable | {link.reverse: it for link, it in usable.items()}).items():
            step = max(link.steps, key=lambda it: self._lengths.get(str(it.piece), 0))
            here = Stand(str(step.piece), "from" if step.entry else "to")
            if here.track in fitting and (stand is None or stand.track == here.track):
                homes.append((station, stand or here, _destinations(berths, link, station)))
        homes.sort(key=lambda it: (it[0] in taken, -len(it[2])))
        rounds = (
            [(home, here, far) for far in _in_order(reached, taken, is_near)] for home, here, reached in homes
        )
        for home, here, far in dict.fromkeys(_diagonally(list(rounds))):
            yield self._table(number, engine, length, here, (far, home))

    def _berths_for(self, probe: GraphTrainTable, idle: Trains) -> Berths:
        key = probe.length_mm, probe.speed_table, tuple(idle)
        if key not in self._berths:
            railway = self._railway([probe, *idle])
            division = Division(railway, self._reaction_s, short_blocks=False)
            self._berths[key] = division.berths(railway.trains[0], ideal=True)
        return self._berths[key]

    def _table(
        self, number: int, engine: Engine, length: int, stand: Stand, stations: tuple[str, ...] | None
    ) -> GraphTrainTable:
        """It stands in the middle of its track."""
        room = self._lengths[stand.track]
        table = GraphTrainTable(
            id=number,
            name=engine.name or None,
            address=engine.address,
            inverted=engine.inverted,
            speed_table=engine.speed_table,
            length_mm=length,
            track=stand.track,
            at_mm=(room + length) // 2 if stand.facing == "to" else (room - length) // 2,
            facing=stand.facing,
            stations=stations,
            guessed=("track", "at_mm", "facing", "length_mm"),
        )
        return table if engine.speed_table else replace(table, guessed=(*table.guessed, "speed_table"))


def _destinations(berths: Berths, start: Link, home: str) -> list[str]:
    """The stations that a train can reach from a platform and come back from, nearest first."""
    found: dict[str, None] = {}
    for link, distance in distances(berths, berths.hops_from(start)).items():
        if distance > _LONGEST_JOURNEY_MM and len(found) >= _DESTINATIONS:
            break
        station = berths.platforms.get(link, home)
        if station != home and station not in found:
            back = distances(berths, (*berths.hops_from(link), *berths.hops_from(link.reverse)))
            if start in back or start.reverse in back:
                found[station] = None
    return list(found)


def _in_order(reached: list[str], taken: set[str], is_near: bool) -> list[str]:
    """A few that lie well apart, with those that no other train calls at first."""
    ordered = reached if is_near else reached[::-1]
    free = [station for station in ordered if station not in taken]
    spread = free[:: max(len(free) // _DESTINATIONS, 1)][:_DESTINATIONS]
    return [*spread, *(station for station in ordered if station in taken)]


def _diagonally(rows: list[list[tuple[str, Stand, str]]]) -> Iterator[tuple[str, Stand, str]]:
    """So that neither one bad start nor one bad destination uses up all the tries."""
    places = ((down + along, down, it) for down, row in enumerate(rows) for along, it in enumerate(row))
    return (it for *_, it in sorted(places))
