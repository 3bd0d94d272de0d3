"""Lays Rocrail's tiles on their grid, as rails and junctions."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence, Set

from track.formats.ownerplan.drawn import DrawnPlan, Node, Port, Rail, Zone
from track.formats.ownerplan.pointwork import Pointwork, Way
from track.formats.ownerplan.runs import runs_of
from track.formats.ownerplan.xmlfile import flag, number, word
from track.formats.rocrail import connectors, switches
from track.formats.rocrail.tiles import CELL, EAST, NORTH, SOUTH, WEST, Tile

TILE_MM = 200
BLOCK_TAGS = ("bk", "sb")
TAGS = ("sw", *BLOCK_TAGS, "tk", "fb", "sg", "co")
"""Where tiles lie on top of each other, the kind that comes first here is the track."""
_ACCESSORIES = {1: (1, 2), 10: (1, 1), 11: (1, 1), 12: (1, 1), 40: (4, 2), 41: (4, 1)}
"""The length and the number of tracks of each level crossing and bridge."""
_FLYOVER, _BUTTON = 3, 4


class Board:
    def __init__(self, plan: DrawnPlan, tiles: Sequence[Tile], commands: Mapping[str, Set[str]]) -> None:
        self._plan = plan
        self._ends: Counter[Node] = Counter()
        self._covered: set[tuple[int, complex]] = set()
        self._sensors = {tile.name for tile in tiles if tile.element.tag == "fb"}
        self.tile_of: dict[Rail, Tile] = {}
        junctions = {it: None for it in tiles if it.element.tag == "sw" and it.kind in switches.KINDS}
        self._switches = switches.Switches(list(junctions), commands)
        jumps, buttons = [], []
        for tile in tiles:
            if tile in junctions:
                if self._claim(tile, self._switches.ports(tile)):
                    self._switches.add(tile, Pointwork(plan, tile.name, tile.level, self._zone(tile)))
            elif connectors.is_connector(tile):
                jumps += [tile] * self._claim(tile, [connectors.track_port(tile)])
            elif _is_button(tile):
                buttons.append(tile)
            else:
                self._add_plain(tile)
        self._add_jumps(jumps)
        self._add_buttons(buttons)
        self._drop_what_is_beside_the_track()
        self._drop_opposed_arrows()

    def _zone(self, tile: Tile) -> Zone:
        """A tile that is lit by a sensor is on that sensor's stretch of track."""
        lit_by = word(tile.element, "blockid")
        block = tile.name if tile.element.tag in BLOCK_TAGS else ""
        return Zone(block, lit_by if lit_by in self._sensors and tile.element.tag != "fb" else "")

    def _claim(self, tile: Tile, ports: Sequence[Port]) -> bool:
        """False if another tile is in its place."""
        if (tile.page, tile.cell) in self._covered or any(self._ends[it.node] > 1 for it in ports):
            if tile.element.tag not in ("fb", "sg"):
                self._plan.left_out.add("Tiles that lie on top of others", tile.name)
            return False
        reach = max(((port.point - tile.centre) / tile.along).real for port in ports) / CELL
        cells = 1 if switches.is_raster(tile) else max(math.ceil(reach), 1)
        self._covered.update((tile.page, tile.cell + tile.along * index) for index in range(cells))
        self._ends.update(port.node for port in ports)
        return True

    def _add_rail(self, tile: Tile, start: Port, end: Port, cells: int = 1) -> Rail:
        rail = Rail((start.node, end.node), [start.point, end.point], tile.level, cells * TILE_MM)
        rail.zone = self._zone(tile)
        self._plan.rails.append(rail)
        self.tile_of[rail] = tile
        return rail

    def _add_plain(self, tile: Tile) -> None:
        ways, cells = _ways_of(tile)
        if not ways:
            self._plan.left_out.add("Accessories", tile.name)
        elif self._claim(tile, [port for way in ways for port in way]):
            for start, end in ways:
                rail = self._add_rail(tile, start, end, cells)
                if tile.element.tag == "sb":
                    rail.arrow = 1
                elif tile.element.tag == "tk" and tile.kind == "dir":
                    rail.arrow = -1
                elif tile.kind == "buffer":
                    self._plan.buffers.add(end.node)
                elif tile.element.tag == "sw":
                    self._plan.left_out.add("Accessories, whose track is kept", tile.name)

    def _add_jumps(self, tiles: list[Tile]) -> None:
        pairs = connectors.pairs_of(tiles)
        for one, other in pairs:
            node = object()
            meeting = other.centre if connectors.face_each_other(one, other) else one.centre
            rail = self._add_rail(one, connectors.track_port(one), Port(node, meeting))
            rail.points.insert(1, one.centre)
            self._add_rail(other, connectors.track_port(other), Port(node, other.centre))
        paired = {tile for pair in pairs for tile in pair}
        for tile in (tile for tile in tiles if tile not in paired):
            end = tile.edge(connectors.gap_side(tile))
            if not connectors.is_tunnel(tile) or self._ends[end.node] > 1:
                self._plan.left_out.add("Connectors that lead nowhere", tile.name)
                end = Port(object(), tile.centre)
                self._plan.buffers.add(end.node)
            self._add_rail(tile, connectors.track_port(tile), end)

    def _add_buttons(self, tiles: list[Tile]) -> None:
        """A button has no track of its own, but track runs through a row of them that lies in its line."""
        free = {(it.page, it.cell): it for it in tiles if (it.page, it.cell) not in self._covered}
        for first in free.values():
            for way in (way for way in (EAST, SOUTH) if self._ends[first.edge(-way).node] == 1):
                row = [first]
                while after := free.get((first.page, row[-1].cell + way)):
                    row.append(after)
                if self._ends[row[-1].edge(way).node] == 1:
                    for tile in row:
                        self._ends.update(self._add_rail(tile, tile.edge(-way), tile.edge(way)).ends)

    def _drop_what_is_beside_the_track(self) -> None:
        """Signals and sensors are drawn with track in them, even where they stand apart as lamps."""
        legs = {node for junction in self._plan.junctions for node in junction.legs}
        for run in runs_of(self._plan):
            tags = {self.tile_of[it].element.tag if it in self.tile_of else "" for it in run}
            if tags <= {"fb", "sg"} and legs.isdisjoint((run[0].ends[0], run[-1].ends[1])):
                for rail in run:
                    del self.tile_of[rail]
                    rail.points.clear()
        self._plan.rails = [rail for rail in self._plan.rails if rail.points]

    def _drop_opposed_arrows(self) -> None:
        """Arrows that point both ways along one line would let no train through."""
        for run in runs_of(self._plan):
            arrows = [rail for rail in run if rail.arrow]
            for rail in arrows if len({it.arrow for it in arrows}) > 1 else ():
                self._plan.left_out.add("Arrows that point against each other", self.tile_of[rail].name)
                rail.arrow = 0


def _is_button(tile: Tile) -> bool:
    return tile.element.tag == "co" or (tile.element.tag == "fb" and number(tile.element, "accnr") == _BUTTON)


def _ways_of(tile: Tile) -> tuple[list[Way], int]:
    """The rails of a tile that has no junction, and their length in cells."""
    element = tile.element
    if element.tag in BLOCK_TAGS:
        cells = 2 if flag(element, "smallsymbol") else 4
        return [tile.line(cells)], cells
    if element.tag == "sw" and tile.kind == "accessory":
        cells, tracks = _ACCESSORIES.get(int(number(element, "accnr", 1)), (0, 0))
        return [tile.line(cells, tile.across * index) for index in range(tracks)], cells
    if element.tag == "tk" and tile.kind == "buffer":
        return [(tile.port(WEST), Port(object(), tile.centre))], 1
    return [(tile.port(start), tile.port(end)) for start, end in _sides_of(tile)], 1


def _sides_of(tile: Tile) -> Iterator[tuple[complex, complex]]:
    kind = tile.kind if tile.element.tag == "tk" else "curve" * flag(tile.element, "curve")
    yield (WEST, SOUTH) if kind in ("curve", "curvenr", "dcurve") else (WEST, EAST)
    if kind == "dcurve":
        yield NORTH, EAST
    elif kind == "tracknr" and number(tile.element, "tknr") == _FLYOVER:
        yield NORTH, SOUTH
