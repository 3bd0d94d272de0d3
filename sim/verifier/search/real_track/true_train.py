"""Where one train really is, and the judge of that. It reads the track and messages, never the rules' state.

Places are those of the lead, and count along the train's route in the way that it is going.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from msgspec import Struct

from actors.messages import Token
from sim.physics import TICK_S
from sim.verifier.findings import Breach, Kind
from sim.verifier.search.real_track.extremes import Extreme, sensed_between
from sim.verifier.search.real_track.route import Laid, laid_out, pieces_of
from track.model.graph import Position
from track.model.names import Name, shown, the
from track.model.railway import TrainSpec
from track.planning.plan import Plan
from track.planning.sections import Link


class Change(NamedTuple):
    """A sensor begins or ceases to see the train."""

    place: float
    sensor: Name
    active: bool


class Obstacle(NamedTuple):
    place: float
    kind: Kind
    text: str
    piece: Name


class TrueTrain(Struct):
    """Its fields are replaced and never changed, so a shallow copy is a snapshot."""

    plan: Plan
    spec: TrainSpec
    guards: Mapping[Name, list[str]]
    extreme: Extreme
    route: tuple[Laid, ...]
    lead: float
    speed: float = 0.0
    wanted: float = 0.0
    backward: bool = False
    tokens: Mapping[Token, float] = {}
    """Each with the place at which its section starts."""
    follows: Mapping[Token, float] = {}
    """How far it may go in each section in which it has a leader."""
    unconfirmed: tuple[tuple[float, tuple[Name, Position]], ...] = ()
    changes: tuple[Change, ...] = ()
    """Those still to come, in order."""
    obstacle: Obstacle = Obstacle(math.inf, "overrun", "", "")

    @property
    def tail(self) -> float:
        return self.lead - max(self.spec.length - 2 * self.plan.railway.dimensions.inset, 0)

    @property
    def end(self) -> float:
        return self.route[-1].end

    def order(self, speed: int) -> None:
        if speed and (speed < 0) != self.backward:
            raise Breach("wrong way", "is ordered against the way that it faces.", self.spec.id)
        hardware = self.plan.railway.hardware
        locomotive = hardware.locomotives.get(self.spec.id) if hardware else None
        table = locomotive.speed_table if locomotive else ()
        real = max((it for _, it in table if it <= abs(speed)), default=0) if table else abs(speed)
        self.wanted = real * self.extreme.handling.speed_factor

    def roll(self, ticks: int) -> int:
        """Run this many ticks, or until a sensor has news. Returns how many it has run."""
        speed, wanted, lead, handling = self.speed, self.wanted, self.lead, self.extreme.handling
        rate = handling.acceleration if wanted > speed else -handling.braking
        mark, done = min(self.changes[0].place if self.changes else math.inf, self.obstacle.place), 0
        while done < ticks and lead <= mark and speed != wanted:
            seconds = (wanted - speed) / rate
            if seconds < TICK_S:
                lead, speed = lead + (speed - wanted) / 2 * seconds + wanted * TICK_S, wanted
            else:
                lead, speed = lead + (speed + rate * TICK_S / 2) * TICK_S, speed + rate * TICK_S
            done += 1
        if speed == wanted > 0 and lead <= mark:
            steady = min(ticks - done, int((mark - lead) / (speed * TICK_S)) + 1)
            lead, done = lead + steady * speed * TICK_S, done + steady
        self.lead, self.speed = lead, speed
        self._check("does not stop short of")
        return done

    def extend(self, links: Sequence[Link]) -> None:
        """No switch on these links counts as set until it has said so."""
        margin = 2 * self.plan.railway.dimensions.car
        new = laid_out(links, self.end)
        self.route = (*(it for it in self.route if it.end > self.tail - margin), *new)
        self.unconfirmed += tuple((it.start, it.link.switch) for it in new if it.link.switch)
        self.look_for_sensors()

    def turn(self) -> None:
        tail, under = self.tail, [it for it in self.route if it.end > self.tail and it.start < self.lead]
        self.route = laid_out([it.link.reverse for it in reversed(under)], -under[-1].end)
        self.lead, self.backward = -tail, not self.backward
        self.tokens = {token: self.start_of(token.section, self.route[0].start) for token in self.tokens}
        self.look_for_sensors()
        self.look_ahead()

    def start_of(self, section: str, beyond: float) -> float:
        """Where the route enters a section, going by the first of its links that starts here or later."""
        own = (it for it in self.route if it.start >= beyond and it.link.section.name == section)
        return next((it.start - it.link.offset for it in own), beyond)

    def confirm(self, switch: Name, position: Position) -> None:
        self.unconfirmed = tuple(it for it in self.unconfirmed if it[1] != (switch, position))
        self.look_ahead()

    def release(self, token: Token) -> None:
        self.tokens = {it: start for it, start in self.tokens.items() if it != token}
        self.look_ahead()
        self._check("is still on")

    def check_tail(self, token: Token, place: float) -> None:
        if (short := self.tokens[token] + place - self.tail) > 0:
            by = self.plan.railway.units.length(short)
            text = f"tells {token.section} that its tail is {by} further on than it is."
            raise Breach("shared track", text, self.spec.id, self.route[0].link.steps[-1].piece)

    def look_ahead(self) -> None:
        self.obstacle = min(self._obstacles(), key=lambda it: it.place)

    def look_for_sensors(self) -> set[Name]:
        """Work out the changes to come. Returns the sensors that see the train now."""
        spans: dict[Name, list[list[float]]] = {}
        for on, off, sensor in sorted(self._sightings()):
            own = spans.setdefault(sensor, [])
            if own and on <= own[-1][1]:
                own[-1][1] = max(own[-1][1], off)
            else:
                own.append([on, off])
        every = [(sensor, on, off) for sensor, own in spans.items() for on, off in own]
        changes = (it for name, on, off in every for it in (Change(on, name, True), Change(off, name, False)))
        due = [it for it in self.changes if it.place < self.lead] if self.speed or self.wanted else []
        self.changes = (*due, *sorted(it for it in changes if it.place >= self.lead))
        return {sensor for sensor, on, off in every if on < self.lead <= off}

    def _sightings(self) -> Iterator[tuple[float, float, Name]]:
        railway, graph, early = (
            self.plan.railway,
            self.plan.railway.graph,
            self.extreme.early != self.backward,
        )
        by_spot, by_detector = (
            sensed_between(railway, self.spec, backward=self.backward, early=early, by_detector=kind)
            for kind in (False, True)
        )
        for step, start, end in pieces_of(self.route):
            piece = graph.pieces[step.piece]
            for spot in graph.spots_on.get(step.piece, ()):
                at = start + spot.at if step.entry == piece.ends[0] else end - spot.at
                yield at + by_spot[0], at + by_spot[1], spot.name
            if piece.detector is not None and piece.length:
                yield start + by_detector[0], end + by_detector[1], piece.detector

    def _obstacles(self) -> Iterator[Obstacle]:
        last, tail = self.route[-1].link, self.tail
        text = f"the end of its route, at {self.plan.graph.what_ends(last)}"
        yield Obstacle(self.end, "no token" if last.onward else "overrun", text, last.steps[-1].piece)
        for place, (switch, _) in self.unconfirmed:
            text = f"{the('switch', switch)}, which has not confirmed for it"
            yield Obstacle(place, "switch not set", text, switch)
        for token, place in self.follows.items():
            text = f"the part of {token.section} where its leader may be"
            yield Obstacle(place, "shared track", text, last.steps[-1].piece)
        held = {token.section for token in self.tokens}
        for step, start, end in pieces_of(self.route):
            for guard in self.guards.get(step.piece, ()) if end > tail else ():
                if guard not in held:
                    where = guard if guard == step.piece else f"{guard} at {shown(step.piece)}"
                    text = f"{where}, without its token"
                    yield Obstacle(start, "no token", text, step.piece)
                    return

    def _check(self, verb: str) -> None:
        place, kind, text, piece = self.obstacle
        if self.lead > place:
            raise Breach(kind, f"{verb} {text}.", self.spec.id, piece)
