"""From a train's timetable, or the journey that an operator gives it, to its stages."""

import difflib
import math
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

from track.model.railway import TrainSpec
from track.planning.berths import Berths, locks_of
from track.planning.division import Division
from track.planning.itinerary import (
    Call,
    DefaultService,
    Duty,
    Hand,
    Itinerary,
    calling_at,
    default_itinerary,
)
from track.planning.journeys import Journeys, Stage, stages_from
from track.planning.profile import TrainProfile
from track.planning.sections import Link

_TURN_SAVES_CARS = 10
"""A train turns at a through platform only if that saves more than this."""


class NoJourneyError(Exception):
    """Why a train cannot be given a journey, in words for an operator."""


class Router:
    """For one division of a railway into sections."""

    def __init__(
        self, division: Division, service: DefaultService, turned: frozenset[int], *, ideal: bool
    ) -> None:
        """The trains in `turned` set off backward if they can."""
        self._division, self._service, self._turned, self._ideal = division, service, turned, ideal
        self.specs = {spec.id: spec for spec in division.railway.trains}
        self.has_unlocked_track = bool(division.railway.unlocked)
        self.switches = [it for moved in division.railway.graph.motors.values() for it in moved]
        self._shared: dict[tuple[TrainProfile, Itinerary], Journeys] = {}
        self._starts: dict[TrainSpec, tuple[Itinerary | None, Stage | None]] = {}

    def start_of(self, spec: TrainSpec) -> tuple[Itinerary | None, Stage | None]:
        """The itinerary that its timetable gives a train, and its first stage if it can work that."""
        if spec not in self._starts:
            self._starts[spec] = self._plan(spec)
        return self._starts[spec]

    def duty_of(self, train: int, stage: Stage) -> Duty:
        return stage.journeys.duty or Duty(self.specs[train].timetable)

    def journeys_for(self, train: int, duty: Duty) -> Journeys:
        """Raises NoJourneyError."""
        spec = self.specs[train]
        worked = replace(spec, stations=duty.timetable or (), waits=duty.timetable == ())
        start = self.start_of(worked)[1]
        if start is None:
            raise NoJourneyError(f"Train {train} cannot work its timetable.")
        if duty == Duty(spec.timetable):
            return start.journeys
        berths, itinerary = start.journeys.berths, start.journeys.itinerary
        avoided = 0 if duty.parked else self.locks_named((*duty.closed, *duty.blocked))
        if avoided:
            berths = berths.avoiding(avoided)
        if duty.hand:
            rounds = _with_open_rounds(replace(itinerary, idles=True), avoided).calls
            if spec.reverses and not itinerary.turns:
                # It may have to back out of a siding onto its ring, and turn there.
                platforms = rounds[-1].platforms
                rounds += (Call(rounds[-1].station, platforms | {link.reverse for link in platforms}),)
            return self._journeys(berths, self._by_hand(duty.hand, rounds, berths), duty)
        if duty.places is not None:
            calls = tuple(self._call_at(place, berths, train) for place in duty.places)
            saving = _TURN_SAVES_CARS * self._division.railway.dimensions.car
            if duty.repeat:
                itinerary = Itinerary(calls, spec.reverses, saving)
            else:
                rounds = _beginning_after(calls, itinerary.calls)
                itinerary = Itinerary((*calls, *rounds), spec.reverses, saving, once=len(calls), idles=True)
        return self._journeys(berths, _with_open_rounds(itinerary, avoided), duty)

    def sections_at(self, place: str) -> frozenset[str]:
        """The names of those that make up a section, a block or a piece of track."""
        links = self._division.graph.links
        return frozenset(it.section.name for it in links if place in _names_of(it, self._division))

    def sections_in(self, locks: int) -> tuple[str, ...]:
        return tuple(it.name for it in self._division.graph.sections if it.bit & locks)

    def locks_named(self, sections: Collection[str]) -> int:
        return sum(it.bit for it in self._division.graph.sections if it.name in sections)

    def start_at(self, train: int, journeys: Journeys, berth: Link, leg: int, *, turn: bool) -> Stage | None:
        """A first stage for a train that has had no route yet, and will set off from `berth`."""
        links = self._start_links(train, berth)
        return journeys.start(links, locks_of(links), leg, turn=turn)

    def takeovers(
        self, train: int, origin: Stage, journeys: Journeys, progress: tuple[int, bool] | None = None
    ) -> list[Stage]:
        """The stages by which a train at `origin` can take up other journeys, the shortest way first.

        It begins with their first call, unless `progress` has the index of one, and whether it is made here.
        """
        unmoved = origin.leg < 0
        ahead = origin.berth.reverse if origin.turn and not unmoved else origin.berth
        there = not journeys.itinerary.calls[0].platforms.isdisjoint((ahead, ahead.reverse))
        leg = journeys.itinerary.after(0) if there and unmoved else 0
        leg, there = progress or (leg, there)
        stages: list[Stage | None] = []
        # A train that starts across several links may have drawn up since, so that its rear end is not known.
        never_ran = origin.idle and origin is self.start_of(self.specs[train])[1]
        may_have_drawn_up = unmoved and len(self._division.under[train]) > 1 and not never_ran
        for turn in (False, True) if self.specs[train].reverses and not may_have_drawn_up else (False,):
            if unmoved:
                berth = self._start_links(train, ahead)[0].reverse if turn else ahead
                stages.append(self.start_at(train, journeys, berth, leg, turn=turn))
            else:
                stages.append(journeys.stage_at(ahead, leg, calls=there, turn=turn))
        usable = (stage for stage in stages if stage and stage.moves)
        return sorted(usable, key=lambda it: (it.turn and it.idle, journeys.distance_on(it)))

    def idle_takeovers(self, train: int, origin: Stage, journeys: Journeys) -> list[Stage]:
        """For a train that is to be idle at once. Any call will do to get out of the way toward."""
        legs = range(journeys.itinerary.once, len(journeys.itinerary.calls))
        return next(filter(None, (self.takeovers(train, origin, journeys, (it, False)) for it in legs)), [])

    def links_to_leave(self, train: int, origin: Stage, *, turn: bool) -> tuple[Link, ...]:
        """Those from which a train at `origin` would set off on other journeys, rearmost first."""
        if origin.leg < 0:
            links = self._start_links(train, origin.berth)
        else:
            links = (origin.berth.reverse if origin.turn else origin.berth,)
        return tuple(link.reverse for link in reversed(links)) if turn else links

    def _by_hand(self, hand: Hand, rounds: tuple[Call, ...], berths: Berths) -> Itinerary:
        turns, saving = berths.profile.reverses, _TURN_SAVES_CARS * self._division.railway.dimensions.car
        if not hand.last:
            return Itinerary(rounds, turns, saving, idles=True)
        last = [self._division.graph.link_at[step] for step in hand.last]
        if not hand.ends:
            return Itinerary((Call("", frozenset(last)),), turns=False, forks=hand.forks)
        end, then = Call(berths.platforms.get(last[0], last[0].section.name), frozenset(last)), hand.then
        return Itinerary(
            (end, *rounds[then:], *rounds[:then]), turns, saving, 1, idles=True, forks=hand.forks
        )

    def _start_links(self, train: int, berth: Link) -> tuple[Link, ...]:
        under = self._division.under[train]
        return under if under[-1] is berth else tuple(link.reverse for link in reversed(under))

    def _call_at(self, place: str, berths: Berths, train: int) -> Call:
        """A station, or else a section or a piece of track."""
        graph = self._division.graph
        links = [link for link, station in berths.platforms.items() if station == place]
        links = links or [it for it in graph.links if place in _names_of(it, self._division)]
        if not links:
            stations = sorted(set(berths.platforms.values()))
            near = "".join(f"Did you mean {it!r}? " for it in difflib.get_close_matches(place, stations, n=1))
            remedy = f"{near}The stations are: {', '.join(stations) or 'none'}."
            raise NoJourneyError(f"There is no station, platform or block {place[:100]!r}. {remedy}")
        if not any(link in berths for link in links):
            raise NoJourneyError(
                f"Train {train} cannot stand at {place}. It needs plain track that holds it clear of other "
                "routes, with a sensor that shows its tail to be in."
            )
        return Call(place, frozenset(links))

    def _plan(self, spec: TrainSpec) -> tuple[Itinerary | None, Stage | None]:
        division, under = self._division, self._division.under[spec.id]
        # Where a train should go does not depend on which sensors happen to be missing.
        berths, ideal = division.berths(spec, ideal=self._ideal), division.berths(spec, ideal=True)
        turns = (True, False) if spec.id in self._turned else (False, True)
        found: tuple[Itinerary | None, Stage | None] = None, None
        for turn in turns if spec.reverses else (False,):
            links = tuple(link.reverse for link in reversed(under)) if turn else under
            if (itinerary := self._itinerary(spec, ideal, links)) is None:
                continue
            found = itinerary, self._start(berths, itinerary, links, turn=turn)
            if found[1] or (not spec.stations and self._start(ideal, itinerary, links, turn=turn)):
                break
        return found

    def _itinerary(self, spec: TrainSpec, ideal: Berths, links: tuple[Link, ...]) -> Itinerary | None:
        itinerary = calling_at(spec.stations, ideal) if spec.stations else None
        if spec.waits:
            # An idle train is least in the way if it keeps to stations at which others can pass it.
            itinerary = default_itinerary(ideal.with_platforms(_abreast(ideal)), links, self._service)
        if (itinerary := itinerary or default_itinerary(ideal, links, self._service)) is None:
            return None
        onward = self._service is DefaultService.ONWARD
        saving = math.inf if onward else _TURN_SAVES_CARS * self._division.railway.dimensions.car
        turns = itinerary.turns and spec.reverses
        return replace(itinerary, turns=turns, turn_saves=saving, idles=spec.waits)

    def _start(
        self, berths: Berths, itinerary: Itinerary, links: tuple[Link, ...], *, turn: bool
    ) -> Stage | None:
        calls = itinerary.calls
        # Trains that work the same round from different points share their journeys.
        shift = min(range(len(calls)), key=lambda i: [call.station for call in calls[i:] + calls[:i]])
        shared = replace(itinerary, calls=calls[shift:] + calls[:shift])
        if (berths.profile, shared) not in self._shared:
            self._shared[berths.profile, shared] = self._journeys(berths, shared)
        there_already = (
            len(links) == 1
            and itinerary.turns
            and not calls[0].platforms.isdisjoint((links[-1], links[-1].reverse))
        )
        leg = (int(there_already) - shift) % len(calls)
        return self._shared[berths.profile, shared].start(links, locks_of(links), leg, turn=turn)

    def _journeys(self, berths: Berths, itinerary: Itinerary, duty: Duty | None = None) -> Journeys:
        railway, sections = self._division.railway, self._division.graph.sections
        pieces = railway.graph.pieces
        wanted = {it for it in railway.default_tracks if it in pieces and pieces[it].kind != "crossing"}
        preferred = sum(it.bit for it in sections if not it.is_overlay and wanted & set(it.pieces))
        return Journeys(berths, itinerary, preferred, duty)


def next_station(stage: Stage) -> tuple[str, ...]:
    """The station at which a train is, or else the first that it comes to. Empty if there is none."""
    platforms = stage.journeys.berths.platforms
    return next(((platforms[it.berth],) for it in stages_from([stage]) if it.berth in platforms), ())


def _beginning_after(calls: Sequence[Call], rounds: tuple[Call, ...]) -> tuple[Call, ...]:
    """`rounds`, from a call that is not where `calls` end."""
    last = calls[-1].platforms if calls else frozenset()
    first = next((index + 1 for index, call in enumerate(rounds) if call.platforms & last), 0)
    return rounds[first:] + rounds[:first]


def _with_open_rounds(itinerary: Itinerary, avoided: int) -> Itinerary:
    """An idle train need not be able to get out of the way toward a station that is closed."""
    once, rounds = itinerary.calls[: itinerary.once], itinerary.calls[itinerary.once :]
    still_open = tuple(call for call in rounds if not all(it.locks & avoided for it in call.platforms))
    return replace(itinerary, calls=(*once, *still_open)) if itinerary.idles and still_open else itinerary


def _abreast(berths: Berths) -> dict[Link, str]:
    """The platforms of the stations that have more than one."""
    tracks = Counter(station for station, _ in {(name, it.section) for it, name in berths.platforms.items()})
    return {link: station for link, station in berths.platforms.items() if tracks[station] > 1}


def _names_of(link: Link, division: Division) -> Iterator[object]:
    yield link.section.name
    for step in link.steps:
        yield from (step.piece, division.railway.graph.pieces[step.piece].block or None)
