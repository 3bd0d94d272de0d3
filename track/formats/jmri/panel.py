"""One Layout Editor panel, as rails and junctions. The segments alone say what is joined to what."""

from collections import Counter
from collections.abc import Mapping
from itertools import pairwise
from xml.etree.ElementTree import Element

from track.formats.jmri.beans import Beans
from track.formats.jmri.curves import line_of, point_of
from track.formats.ownerplan.drawn import DrawnPlan, Node, Point, Port, Rail, Zone
from track.formats.ownerplan.pointwork import Pointwork
from track.formats.ownerplan.xmlfile import number, word

_TURNOUT_TYPES = {"4": "DOUBLE_XOVER", "5": "RH_XOVER", "6": "LH_XOVER"}
"""Older files have numbers where newer ones have these words."""
_DIAGONALS = {"DOUBLE_XOVER": ("AC", "BD"), "RH_XOVER": ("AC",), "LH_XOVER": ("BD",)}
_LEG_NUMBERS = {str(first + index): leg for first in (2, 6, 21) for index, leg in enumerate("ABCD")}
_SLIP_STATES = {"AC": (False, False), "BD": (True, True), "AD": (False, True), "BC": (True, False)}
"""What JMRI assumes of a slip's two motors where the file does not say."""
_THROWN = 4


class Panel:
    """Adds its track to the plan. Lengths are in pixels until the reader has found a scale."""

    def __init__(
        self, element: Element, name: str, plan: DrawnPlan, beans: Beans, links: Mapping[Node, Node]
    ) -> None:
        """`links` gives two edge connectors that lead to each other the same node."""
        self._name, self._plan, self._beans = name, plan, beans
        self._ports: dict[tuple[str, str], Port] = {}
        self._room: Counter[Node] = Counter()
        """How many more segments each node of this panel can take."""
        self._tables: dict[str, Point] = {}
        for child in element:
            ident = word(child, "ident")
            if child.tag == "positionablepoint":
                self._add_point(child, links.get((name, ident), (name, ident)))
            elif child.tag in ("layoutturntable", "layouttraverser"):
                self._tables[ident] = point_of(child, "cen")
                plan.left_out.add("Turntables and traversers, whose tracks end at buffers", ident)
            elif (
                child.tag in ("layoutturnout", "layoutSlip", "levelxing") and (ident, "A") not in self._ports
            ):
                self._add_junction(child)
        for segment in element.findall("tracksegment"):
            self._add_segment(segment)

    def _add_point(self, point: Element, node: Node) -> None:
        ident = word(point, "ident")
        self._ports[ident, ""] = Port(node, point_of(point))
        self._room[node] += 2 if node == (self._name, ident) else 1
        self._room[node] = min(self._room[node], 2)
        if word(point, "type") in ("END_BUMPER", "2"):
            self._plan.buffers.add(node)

    def _add_junction(self, element: Element) -> None:
        ident, kind = word(element, "ident"), word(element, "type")
        kind = _TURNOUT_TYPES.get(kind, kind)
        ports = {leg: Port((self._name, ident, leg), at) for leg, at in _legs(element, kind).items()}
        for leg, port in ports.items():
            self._ports[ident, leg], self._room[port.node] = port, 1
        turnout = word(element, "turnoutname")
        name = self._beans.turnouts[turnout].name if turnout in self._beans.turnouts else turnout or ident
        block = word(element, "blockname")
        blocks = {leg: word(element, f"block{leg.lower()}name", block) for leg in ports}
        if element.tag == "levelxing":
            blocks = {leg: word(element, "blocknameac" if leg in "AC" else "blocknamebd") for leg in ports}
        zones = {ports[leg]: self._beans.zone(blocks[leg]) for leg in ports}
        is_whole = len(set(zones.values())) == 1 or len(ports) == 3
        work = Pointwork(self._plan, name or "switch", self._name, zones[ports["A"]] if is_whole else Zone())
        motor = self._beans.motor(turnout)
        if len(ports) == 3:
            closed, thrown = "CB" if number(element, "continuing") == _THROWN else "BC"
            work.switch(ports["A"], ports[closed], ports[thrown], motor)
            return
        motors, crossed = [motor], ["AC", "BD"]
        states: dict[str, tuple[bool, ...]] = dict.fromkeys(crossed, ())
        if element.tag == "layoutSlip":
            motors, states = (
                [self._beans.motor(word(element, it)) for it in ("turnout", "turnoutB")],
                _slip(element),
            )
        elif kind in _DIAGONALS:
            is_swapped = number(element, "continuing") == _THROWN
            states = {way: ((way in crossed) != is_swapped,) for way in ("AB", "DC", *_DIAGONALS[kind])}
            crossed = crossed if kind == "DOUBLE_XOVER" else []
        ways = {(ports[way[0]], ports[way[1]]): needs for way, needs in states.items()}
        if not (
            element.tag == "layoutSlip" and len(ways) == 4 and is_whole and work.double_slip(ways, motors)
        ):
            work.junction(ways, motors, [(ports[way[0]], ports[way[1]]) for way in crossed], zones)

    def _add_segment(self, segment: Element) -> None:
        ident = word(segment, "ident")
        start, end = (self._end(segment, side) for side in "12")
        if start is None or end is None:
            self._plan.left_out.add("Segments that end at something which is not on their panel", ident)
            return
        points = line_of(segment, start.point, end.point)
        drawn = sum(abs(other - one) for one, other in pairwise(points))
        zone = self._beans.zone(word(segment, "blockname"))
        self._plan.rails.append(Rail((start.node, end.node), points, self._name, drawn, zone, ident))

    def _end(self, segment: Element, side: str) -> Port | None:
        ident, kind = word(segment, f"connect{side}name"), word(segment, f"type{side}")
        if ident in self._tables:
            port = Port(object(), self._tables[ident])
            self._plan.buffers.add(port.node)
            return port
        leg = _LEG_NUMBERS.get(kind, kind.rpartition("_")[2])
        found = self._ports.get((ident, leg)) or self._ports.get((ident, ""))
        if found is None:
            return None
        self._room[found.node] -= 1
        return found if self._room[found.node] >= 0 else Port(object(), found.point)


def _legs(element: Element, kind: str) -> dict[str, Point]:
    """A leg whose place is not stored lies opposite another."""
    centre, b = point_of(element, "cen"), point_of(element, "b")
    if element.tag != "layoutturnout":
        a = point_of(element, "a")
        return {"A": a, "B": b, "C": 2 * centre - a, "D": 2 * centre - b}
    c = point_of(element, "c")
    legs = {"A": 2 * centre - ((b + c) / 2 if kind in ("3", "WYE_TURNOUT") else b), "B": b, "C": c}
    if kind in _DIAGONALS:
        legs |= {"A": 2 * centre - c, "D": 2 * centre - b}
    stored = (leg for leg in "AD" if leg in legs and element.get(f"x{leg.lower()}"))
    return legs | {leg: point_of(element, leg.lower()) for leg in stored}


def _slip(slip: Element) -> dict[str, tuple[bool, ...]]:
    states: dict[str, tuple[bool, ...]] = dict(_SLIP_STATES)
    if word(slip, "slipType") in ("SINGLE_SLIP", "7"):
        del states["BC"]
    for way in states:
        if (stored := slip.find(f"states/{way[0]}-{way[1]}")) is not None:
            states[way] = tuple(number(stored, motor) == _THROWN for motor in ("turnout", "turnoutB"))
    return states
