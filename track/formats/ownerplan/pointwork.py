"""Switches, three-ways, diamonds, slips and crossovers, put together from plain switches and crossings."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from track.formats.ownerplan.drawn import DrawnPlan, Junction, Motor, Point, Port, Rail, Zone

Way = tuple[Port, Port]
Ways = Mapping[Way, tuple[bool, ...]]
"""Each way through a junction, and for each of its motors whether that way needs it thrown."""


@dataclass(frozen=True)
class Pointwork:
    """Adds the parts of one symbol to a plan."""

    plan: DrawnPlan
    name: str
    level: str
    zone: Zone

    def switch(
        self, toe: Port, closed: Port, thrown: Port, motor: Motor, part: str = "", zone: Zone | None = None
    ) -> None:
        to_left = ((thrown.point - toe.point) * (closed.point - toe.point).conjugate()).imag < 0
        left, right = (thrown, closed) if to_left else (closed, thrown)
        legs, points = zip(*((it.node, it.point) for it in (toe, left, right)), strict=True)
        switch = Junction(
            f"{self.name} {part}".strip(), "switch", legs, points, self.level, zone or self.zone
        )
        switch.motor, switch.thrown = motor, "left" if to_left != motor.inverted else "right"
        self.plan.junctions.append(switch)

    def three_way(self, toe: Port, straight: Port, sides: Sequence[Port], motors: Sequence[Motor]) -> None:
        """Each motor leads to one side. The first is taken to be nearer the toe."""
        first, second = self._link(_between(toe, straight, 0.4), _between(toe, straight, 0.4))
        self.switch(toe, first, sides[0], motors[0], "a")
        self.switch(second, straight, sides[1], motors[1], "b")

    def double_slip(self, ways: Ways, motors: Sequence[Motor]) -> bool:
        """Two switches toe to toe, if each end of the slip has a motor of its own. False if not."""
        ends = []
        for side in (0, 1):
            for index, motor in enumerate(motors):
                needs = {(way[side], states[index]) for way, states in ways.items()}
                ports = {thrown: port for port, thrown in needs}
                if len(needs) == len(ports) == 2:
                    ends.append((ports[False], ports[True], motor))
                    break
        if len(ends) < 2 or ends[0][2].key == ends[1][2].key:
            return False
        centre = sum(port.point for end in ends for port in end[:2]) / 4
        for toe, (closed, thrown, motor), part in zip(self._link(centre, centre), ends, "ab", strict=True):
            self.switch(toe, closed, thrown, motor, part)
        return True

    def junction(
        self,
        ways: Ways,
        motors: Sequence[Motor] = (),
        crossed: Sequence[Way] = (),
        zones: Mapping[Port, Zone] | None = None,
    ) -> None:
        """A switch at each port that two ways share, and a crossing where the two `crossed` ways meet."""
        zones = zones or {}
        ends: dict[tuple[Way, Port], Port] = {(way, port): port for way in ways for port in way}
        parts = iter("abcd")
        for port in dict.fromkeys(port for way in ways for port in way):
            shared = [way for way in ways if port in way]
            if len(shared) == 2:
                for way in shared:
                    ends[way, port] = Port(object(), _between(port, way[way[0] == port], 0.3))
                one, other = (ways[way] for way in shared)
                index = next((i for i in range(len(motors)) if one[i] != other[i]), 0)
                closed, thrown = (ends[way, port] for way in (shared[::-1] if one[index] else shared))
                self.switch(port, closed, thrown, motors[index], next(parts), zones.get(port))
        legs: dict[tuple[Way, Port], Port] = {}
        for way in ways:
            for port, middle in zip(way, self._middle(way, way in crossed), strict=True):
                legs[way, port], end = middle, ends[way, port]
                rail = Rail((end.node, middle.node), [end.point, middle.point], self.level)
                rail.zone = zones.get(port)
                self.plan.rails.append(rail)
        if crossed:
            nodes, points = zip(*(legs[way, way[side]] for side in (0, 1) for way in crossed), strict=True)
            self.plan.junctions.append(Junction(self.name, "crossing", nodes, points, self.level, self.zone))

    def _middle(self, way: Way, is_crossed: bool) -> Way:
        """Where the rails from the two ends of a way stop: at one node, or at the legs of the crossing."""
        if is_crossed:
            return Port(object(), _between(*way, 0.35)), Port(object(), _between(*way, 0.65))
        middle = Port(object(), _between(*way, 0.5))
        return middle, middle

    def _link(self, start: Point, end: Point) -> Way:
        ports = Port(object(), start), Port(object(), end)
        self.plan.rails.append(Rail((ports[0].node, ports[1].node), [start, end], self.level, 0, self.zone))
        return ports


def _between(start: Port, end: Port, share: float) -> Point:
    return start.point + (end.point - start.point) * share
