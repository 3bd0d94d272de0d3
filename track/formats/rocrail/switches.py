"""Rocrail's switches, three-ways, slips and crossings, and the addresses of their motors."""

from collections import Counter
from collections.abc import Mapping, Sequence, Set
from xml.etree.ElementTree import Element

from track.formats.ownerplan.drawn import Motor, Port
from track.formats.ownerplan.pointwork import Pointwork, Way
from track.formats.ownerplan.xmlfile import flag, number, word
from track.formats.rocrail.tiles import EAST, NORTH, SOUTH, WEST, Tile

_LEGS = {"right": (WEST, EAST, SOUTH), "left": (EAST, WEST, SOUTH), "twoway": (EAST, NORTH, SOUTH)}
"""The toe, the leg for `straight` and the leg for `turnout`."""
KINDS = (*_LEGS, "threeway", "crossing", "ccrossing", "dcrossing")
_STATES = {"straight": (False, False), "turnout": (True, True), "left": (True, False), "right": (False, True)}
_HIGHEST_ADDRESS = 1_000_000


class Switches:
    def __init__(self, tiles: Sequence[Tile], commands: Mapping[str, Set[str]]) -> None:
        """`commands` has the states that the plan's routes set each switch to."""
        self._commands = commands
        numbers = {_fields(it.element, n) for it in tiles for n in (1, 2)}
        flat = {module for module, port in numbers if module and not port}
        # With no port, Rocrail counts two numbers to a switch. Where that makes two of them one, the
        # owner must have counted switches.
        self._counts_switches = len({it // 2 for it in flat}) < len(flat)
        self._has_buses = len({number(it.element, "bus") for it in tiles}) > 1
        corners = Counter(port.node for it in tiles if is_raster(it) for port in _corners(it))
        self._shared_corners = {node for node in corners if corners[node] > 1}

    def ports(self, tile: Tile) -> list[Port]:
        if tile.kind in _LEGS:
            toe, straight, turnout = _LEGS[tile.kind]
            ahead = -toe * tile.turn
            if tile.kind == "twoway":
                return [tile.port(toe), *(self._branch(tile, it * tile.turn, ahead) for it in (NORTH, SOUTH))]
            return [tile.port(toe), tile.port(straight), self._branch(tile, turnout * tile.turn, ahead)]
        if tile.kind == "threeway":
            sides = (self._branch(tile, it * tile.turn, WEST * tile.turn) for it in (SOUTH, NORTH))
            return [tile.port(EAST), tile.port(WEST), *sides]
        return self._crossing_ports(tile)

    def add(self, tile: Tile, work: Pointwork) -> None:
        ports, motors = self.ports(tile), [self._motor(tile, n) for n in (1, 2)]
        if tile.kind in _LEGS:
            work.switch(ports[0], ports[1], ports[2], motors[0])
        elif tile.kind == "threeway":
            work.plan.guessed.add("Three-ways, whose left motor is taken to be nearer the toe", tile.name)
            work.three_way(ports[0], ports[1], ports[2:], [it._replace(doubtful=True) for it in motors])
        else:
            self._add_crossing(tile, work, ports, motors)

    def _add_crossing(self, tile: Tile, work: Pointwork, ports: list[Port], motors: list[Motor]) -> None:
        start, end, side_start, side_end = ports
        ways: dict[str, Way] = {"straight": (start, end), "turnout": (side_start, side_end)}
        crossed = list(ways.values())
        curves = [(start, side_end), (side_start, end)]
        # Which curve is called left depends on how the tile lies.
        is_first_left = (tile.turn in (1, NORTH)) == (flag(tile.element, "dir") == bool(tile.turn.real))
        ways["left"], ways["right"] = curves if is_first_left else curves[::-1]
        if tile.kind == "dcrossing":
            if word(tile.element, "subtype") in ("subleft", "subright"):
                del ways[self._missing_curve(tile, work)]
            states = {way: _STATES[state] for state, way in ways.items()}
            if len(states) < 4 or not work.double_slip(states, motors):
                work.junction(states, motors, crossed)
        elif tile.kind == "crossing" and motors[0].address is not None:
            work.junction({way: (way not in crossed,) for way in ways.values()}, motors[:1], crossed)
        else:
            work.junction(dict.fromkeys(crossed, ()), (), crossed)

    def _missing_curve(self, tile: Tile, work: Pointwork) -> str:
        used = self._commands.get(tile.name, set()) & {"left", "right"}
        if len(used) == 1:
            return "right" if "left" in used else "left"
        work.plan.guessed.add("Single slips, where no route shows which curve they have", tile.name)
        return word(tile.element, "subtype").removeprefix("sub")

    def _crossing_ports(self, tile: Tile) -> list[Port]:
        """The two ends of one line and the two of the other, each from the first cell to the second."""
        along, across = tile.along, tile.across
        if tile.kind == "ccrossing":
            return [
                tile.edge(-across),
                tile.edge(across, along),
                tile.edge(across),
                tile.edge(-across, along),
            ]
        if tile.kind == "crossing" and flag(tile.element, "rectcrossing"):
            return [tile.port(WEST), tile.port(EAST), tile.port(NORTH), tile.port(SOUTH)]
        side = along * (NORTH if flag(tile.element, "dir") else SOUTH)
        if is_raster(tile):
            branches = self._branch(tile, side, -along), self._branch(tile, -side, along)
            return [tile.edge(-along), tile.edge(along), *branches]
        return [tile.edge(-along), tile.edge(along, along), tile.edge(side), tile.edge(-side, along)]

    def _branch(self, tile: Tile, side: complex, ahead: complex) -> Port:
        """A raster tile's branch leaves by a corner. It meets another such, or else the next cell's side."""
        if not is_raster(tile):
            return tile.edge(side)
        corner = tile.edge(side + ahead)
        return corner if corner.node in self._shared_corners else tile.edge(side, ahead)

    def _motor(self, tile: Tile, which: int) -> Motor:
        element = tile.element
        module, port = _fields(element, which)
        if module and not port:
            address = module if self._counts_switches else module // 2 + 1
        else:
            address = max(module - 1, 0) * 4 + port
        inverted = flag(element, "inv" if which == 1 else "inv2")
        if not 0 < address <= _HIGHEST_ADDRESS:
            return Motor((element, which), None, inverted)
        bus = int(number(element, "bus"))
        return Motor(
            (word(element, "iid"), bus, address), address, inverted, doubtful=self._has_buses or not port
        )


def _fields(element: Element, which: int) -> tuple[int, int]:
    """A motor's module and port. The oldest plans call them unit and pin."""
    old = "" if which == 1 else "2"
    module = number(element, f"addr{which}") or number(element, f"unit{old}")
    port = number(element, f"port{which}") or number(element, f"pin{old}")
    return max(int(module), 0), max(int(port), 0)


def is_raster(tile: Tile) -> bool:
    return word(tile.element, "swtype") == "raster"


def _corners(tile: Tile) -> list[Port]:
    """Those by which a raster tile's branches leave."""
    if tile.kind in ("left", "right"):
        return [tile.port(SOUTH - _LEGS[tile.kind][0])]
    if tile.kind in ("twoway", "threeway"):
        return [tile.port(WEST + NORTH), tile.port(WEST + SOUTH)]
    side = tile.along * (NORTH if flag(tile.element, "dir") else SOUTH)
    return [tile.edge(side - tile.along), tile.edge(tile.along - side)]
