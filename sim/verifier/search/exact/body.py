"""The judge of where one train can be. It reads the map and the train's messages, and never its state.

A train's px count along the track, in the way it is going, from the middle of its anchor: the last cell
whose middle its tail is known to have reached. So the middle of the cell at index i is at 20 i.
"""

from functools import cache, partial
from typing import NamedTuple

from actors.messages import Grant, Post, Release, SetSwitch, SwitchSet, switch_address
from bus.messages import Drive, Remind, Sensed, Turn
from sim.verifier.findings import Breach, Kind
from sim.verifier.search.exact.stopping import overrun
from sim.verifier.tokens import guards_of
from track.grid import CELL_PX, Cell, Position, Step, cell_of
from track.model.names import shown
from track.planning.plan import Plan

TOUCH_PX = CELL_PX // 2
"""A car nearer than this to another car, or to the middle of a cell, is on it."""


class Place(NamedTuple):
    anchor: Step
    tail: int
    """The tail is here, or beyond."""
    backward: bool
    tokens: tuple[str, ...]
    """The sections that have granted it a token which it has not given back."""
    confirmed: tuple[tuple[Cell, Position], ...]
    """The switches that have said they are set for it, until it has passed them."""
    asked: tuple[tuple[str, Position], ...] = ()
    turning: bool = False


class Motion(NamedTuple):
    reach: int
    """The furthest that the lead can get, if no order but 0 ever comes."""
    order: int = 0
    top: int = 0
    """The highest order since it was last at rest."""
    timed: bool = False
    """A timer runs that was started under order 0. It ends with the train at rest."""


class Body(NamedTuple):
    place: Place
    motion: Motion


class Outlook(NamedTuple):
    """The track ahead of the anchor, up to and including the first cell that the train may not touch."""

    steps: tuple[Step, ...]
    limit: int
    kind: Kind
    obstacle: str
    edge: int | None
    """Where the lead is at the next edge."""
    edges: tuple[tuple[Cell, bool], ...]
    """Those that come there, in the order of the physics."""


class BodyJudge:
    """Each method gives the body after one happening, or raises Breach."""

    def __init__(self, plan: Plan, train: int) -> None:
        self._plan, self._map, self._train = plan, plan.railway.map, train
        self._spec = plan.trains[train].spec
        self._cars = self._map.cars_of(next(it for it in self._map.trains if it.id == train)) or ()
        self.cars = len(self._cars)
        self._body = CELL_PX * (self.cars - 1)
        self._guards = guards_of(plan)
        self._outlook_for = cache(self._work_out)
        self._overrun = cache(partial(overrun, self._spec, plan.reaction_s))
        self._last: tuple[Place | None, Outlook] = None, Outlook((), 0, "overrun", "", None, ())

    def at_start(self, tokens: list[str]) -> Body:
        left: Position = "left"
        under = sorted((car.cell, left) for car in self._cars if self._map.tiles[car.cell].toe is not None)
        return Body(Place(self._cars[-1], 0, False, tuple(sorted(tokens)), tuple(under)), Motion(self._body))

    def outlook(self, place: Place) -> Outlook:
        # Most calls are about the same place as the last, and a place is slow to hash.
        if place is not self._last[0]:
            self._last = place, self._outlook_for(place)
        return self._last[1]

    def _work_out(self, place: Place) -> Outlook:
        steps, limit, kind, obstacle = self._walk(place)
        return Outlook(steps, limit, kind, obstacle, *self._next_edges(place, steps))

    def can_reach_edge(self, body: Body) -> bool:
        edge = self.outlook(body.place).edge
        return edge is not None and edge <= body.motion.reach

    def past_edge(self, body: Body) -> tuple[Body, list[Sensed]]:
        """Unless an order answers, the gateway brakes."""
        place, motion = body
        outlook = self.outlook(place)
        assert outlook.edge is not None
        index, tail = divmod(outlook.edge - self._body, CELL_PX)
        behind = {step.cell for step in outlook.steps[:index]}
        confirmed = tuple(it for it in place.confirmed if it[0] not in behind)
        return Body(
            place._replace(anchor=outlook.steps[index], tail=tail, confirmed=confirmed),
            Motion(motion.reach - index * CELL_PX, 0, motion.top, motion.timed),
        ), [Sensed(sensor, active, self._train) for sensor, active in outlook.edges]

    def at_rest(self, body: Body) -> Body:
        edge, reach = self.outlook(body.place).edge, body.motion.reach
        return Body(body.place, Motion(reach if edge is None else min(reach, edge - 1)))

    def turned(self, body: Body) -> Body:
        place, motion = self.at_rest(body)
        index = -(-motion.reach // CELL_PX)
        origin, anchor = index * CELL_PX, self.outlook(place).steps[index].reversed()
        tail = origin - motion.reach
        place = place._replace(anchor=anchor, tail=tail, backward=not place.backward, turning=False)
        return Body(place, Motion(origin - body.place.tail))

    def told(self, body: Body, message: object) -> Body:
        place = body.place
        if isinstance(message, Grant):
            place = place._replace(tokens=tuple(sorted((*place.tokens, message.token.section))))
        elif isinstance(message, SwitchSet):
            address = switch_address(message.switch)
            answered = [(cell_of(message.switch), it[1]) for it in place.asked if it[0] == address]
            asked = tuple(it for it in place.asked if it[0] != address)
            place = place._replace(confirmed=tuple(sorted({*place.confirmed, *answered})), asked=asked)
        else:
            return body
        return Body(place, body.motion)

    def said(self, body: Body, posts: list[Post]) -> Body:
        place, motion = body
        for to, message in posts:
            if isinstance(message, Drive):
                motion = self._ordered(place, motion, message.speed)
            elif isinstance(message, Remind):
                motion = motion._replace(timed=not motion.order)
            elif isinstance(message, Turn):
                place = place._replace(turning=message.backward != place.backward)
            elif isinstance(message, SetSwitch):
                place = place._replace(asked=tuple(sorted({*place.asked, (to, message.position)})))
            elif isinstance(message, Release) and message.token.section in place.tokens:
                index = place.tokens.index(message.token.section)
                place = place._replace(tokens=place.tokens[:index] + place.tokens[index + 1 :])
        self._check(place, motion)
        return Body(place, motion)

    def _ordered(self, place: Place, motion: Motion, speed: int) -> Motion:
        if not speed:
            return Motion(motion.reach, 0, motion.top, motion.timed)
        if (speed < 0) != place.backward:
            raise Breach(
                "wrong way", "is ordered against the way that it faces.", self._train, place.anchor.cell
            )
        outlook, order = self.outlook(place), abs(speed)
        reach = outlook.limit + 1
        if outlook.edge is not None:
            reach = outlook.edge + self._overrun(order, motion.top)
        # Limits lie on half cells, so rounding up to one loses nothing, and makes many bodies alike.
        reach += -reach % TOUCH_PX
        return Motion(max(reach, motion.reach), order, max(order, motion.top))

    def _check(self, place: Place, motion: Motion) -> None:
        outlook = self.outlook(place)
        if motion.reach <= outlook.limit:
            return
        if outlook.limit < place.tail + self._body:
            text = f"is still on {outlook.obstacle}."
        else:
            speed = motion.order or motion.top
            text = f"has been ordered {speed}, and may be unable to stop short of {outlook.obstacle}."
        raise Breach(outlook.kind, text, self._train, outlook.steps[-1].cell)

    def _walk(self, place: Place) -> tuple[tuple[Step, ...], int, Kind, str]:
        track, confirmed = self._map, dict(place.confirmed)
        steps = [place.anchor]
        # A train that holds a whole ring could go round for ever. Twice is more than any route.
        while len(steps) <= 2 * len(track.tiles) + 1:
            step, edge = steps[-1], CELL_PX * (len(steps) - 1) - TOUCH_PX
            if len(steps) > 1 or place.tail < TOUCH_PX:
                guard, tile = next(iter(self._guards.get(step.cell, ())), None), track.tiles[step.cell]
                if guard is not None and guard not in place.tokens:
                    return tuple(steps), edge, "no token", f"{guard} at {shown(step.cell)}, without its token"
                if tile.position_for(step.entry, step.leave) != confirmed.get(step.cell):
                    obstacle = f"the switch at {shown(step.cell)}, which has not confirmed for it"
                    return tuple(steps), edge, "switch not set", obstacle
            onward = track.onward(step)
            if not onward:
                beyond = Step(step.leave.of(step.cell), step.leave.opposite, step.leave)
                at_buffer = beyond.cell in track.tiles and track.tiles[beyond.cell].buffer is not None
                limit = edge + (CELL_PX if at_buffer else TOUCH_PX)
                return (*steps, beyond), limit, "overrun", f"the end of the track at {shown(beyond.cell)}"
            steps.append(onward[-1] if confirmed.get(onward[0].cell) == "right" else onward[0])
        return tuple(steps), CELL_PX * (len(steps) - 2), "overrun", "the end of its route"

    def _next_edges(
        self, place: Place, steps: tuple[Step, ...]
    ) -> tuple[int | None, tuple[tuple[Cell, bool], ...]]:
        """A car changes cells at the middle of the next one, or going backward, just past that of its own."""
        cars, sensors = self.cars, self._map.sensors
        for index in range(cars, len(steps)):
            px = CELL_PX * index - (CELL_PX - 1 if place.backward else 0)
            ends = [(steps[index].cell, True), (steps[index - cars].cell, False)]
            edges = tuple(it for it in (reversed(ends) if place.backward else ends) if it[0] in sensors)
            if edges and px > place.tail + self._body:
                return px, edges
        return None, ()
