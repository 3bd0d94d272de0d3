"""Connectors and tunnel mouths: tiles at which the track jumps to another of their kind."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from itertools import pairwise

from track.formats.ownerplan.drawn import Port
from track.formats.ownerplan.xmlfile import number, word
from track.formats.rocrail.tiles import EAST, NORTH, SOUTH, WEST, Tile

_SIDES = {"connector": (WEST, EAST), "concurveleft": (WEST, NORTH), "concurveright": (WEST, SOUTH)}
"""The side that has track, and the side that has the gap."""
_FIRST_PAIRING_NUMBER = 10
_TUNNEL = 2


def is_connector(tile: Tile) -> bool:
    return tile.element.tag == "tk" and (tile.kind in _SIDES or is_tunnel(tile))


def is_tunnel(tile: Tile) -> bool:
    return tile.kind == "tracknr" and number(tile.element, "tknr") == _TUNNEL


def track_port(tile: Tile) -> Port:
    return tile.port(_SIDES.get(tile.kind, (EAST, WEST))[0])


def gap_side(tile: Tile) -> complex:
    return _SIDES.get(tile.kind, (EAST, WEST))[1] * tile.turn


def pairs_of(connectors: Sequence[Tile]) -> list[tuple[Tile, Tile]]:
    """By the surest sign first: a named counterpart, a high number, facing each other, or any number."""
    pairs: list[tuple[Tile, Tile]] = []
    for rule in (_named, _highly_numbered, _facing, _numbered):
        paired = {tile for pair in pairs for tile in pair}
        for pair in rule([tile for tile in connectors if tile not in paired]):
            if paired.isdisjoint(pair):
                paired.update(pair)
                pairs.append(pair)
    return pairs


def face_each_other(one: Tile, other: Tile) -> bool:
    way = (other.cell - one.cell) / gap_side(one)
    return one.page == other.page and gap_side(one) == -gap_side(other) and way.real > 0 and not way.imag


def _named(tiles: list[Tile]) -> Iterator[tuple[Tile, Tile]]:
    by_name = {tile.name: tile for tile in tiles}
    for tile in tiles:
        other = by_name.get(word(tile.element, "counterpartid"))
        if other and other is not tile:
            yield tile, other


def _highly_numbered(tiles: list[Tile]) -> Iterator[tuple[Tile, Tile]]:
    return _numbered([it for it in tiles if number(it.element, "tknr") >= _FIRST_PAIRING_NUMBER])


def _numbered(tiles: list[Tile]) -> Iterator[tuple[Tile, Tile]]:
    groups = _grouped([it for it in tiles if not is_tunnel(it)], lambda it: number(it.element, "tknr", 1))
    return ((group[0], group[1]) for group in groups if len(group) == 2)


def _facing(tiles: list[Tile]) -> Iterator[tuple[Tile, Tile]]:
    def line(tile: Tile) -> Hashable:
        is_level = bool(gap_side(tile).real)
        return tile.page, is_tunnel(tile), is_level, tile.cell.imag if is_level else tile.cell.real

    for group in _grouped(tiles, line):
        group.sort(key=lambda tile: tile.cell.real + tile.cell.imag)
        yield from (pair for pair in pairwise(group) if face_each_other(*pair))


def _grouped(tiles: list[Tile], key: Callable[[Tile], Hashable]) -> list[list[Tile]]:
    groups: dict[Hashable, list[Tile]] = {}
    for tile in tiles:
        groups.setdefault(key(tile), []).append(tile)
    return list(groups.values())
