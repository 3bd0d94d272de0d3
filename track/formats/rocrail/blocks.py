"""How far Rocrail's blocks reach, and where their sensors are. A plan draws both only as symbols."""

from collections.abc import Iterator, Mapping, Sequence
from xml.etree.ElementTree import Element

from track.formats.ownerplan.drawn import DrawnPlan, Rail, Zone
from track.formats.ownerplan.runs import runs_of
from track.formats.ownerplan.xmlfile import word
from track.formats.rocrail.board import BLOCK_TAGS
from track.formats.rocrail.tiles import Tile

_FEW_TILES = 3
"""So little track between a block and the next switch or buffer is not worth a track of its own."""


def lay_out_blocks(plan: DrawnPlan, tile_of: Mapping[Rail, Tile], names: Mapping[str, str]) -> set[str]:
    """Returns the sensors that have found a place. `names` has the one name for each sensor's input."""
    detectors = {zone.detector for zone in plan.zones() if zone.detector}
    drawn: dict[str, Rail] = {}
    for rail, tile in tile_of.items():
        if tile.element.tag == "fb" and tile.name in detectors:
            rail.zone = Zone("", tile.name)
        elif tile.element.tag == "fb" and names.get(tile.name) == tile.name:
            drawn.setdefault(tile.name, rail)
    placed = set(detectors)
    for run in runs_of(plan):
        for index, rail in enumerate(run):
            if rail in tile_of and (tile := tile_of[rail]).element.tag in BLOCK_TAGS:
                own = list(dict.fromkeys(names[it] for it in _sensors_of(tile.element) if it in names))
                rails = _reach(run, index, {drawn[it] for it in own if it in drawn})
                for it in rails:
                    it.zone = Zone(tile.name, it.zone.detector if it.zone else "")
                _place(plan, tile, rail, rails, [it for it in own if it not in placed], drawn, placed)
    for name, rail in drawn.items():
        if name not in placed:
            rail.spots.append(name)
    return placed | drawn.keys()


def _place(
    plan: DrawnPlan,
    tile: Tile,
    symbol: Rail,
    rails: Sequence[Rail],
    own: list[str],
    drawn: Mapping[str, Rail],
    placed: set[str],
) -> None:
    """A block's only sensor is taken for a detector. Those that are not drawn go inside its symbol."""
    is_inside = len(own) == 1 and drawn.get(own[0], symbol) in rails
    if is_inside and not any(it.zone and it.zone.detector for it in rails):
        plan.doubtful_detectors.add(own[0])
        placed.add(own[0])
        for rail in rails:
            rail.zone = Zone(tile.name, own[0])
        return
    hidden = [name for name in own if name not in drawn]
    is_plus_first = ((symbol.points[-1] - symbol.points[0]) / tile.turn).real > 0
    symbol.spots += hidden if is_plus_first else hidden[::-1]
    placed.update(hidden)


def _reach(run: Sequence[Rail], index: int, sensors: set[Rail]) -> Sequence[Rail]:
    """The block at `index` takes in its own sensors, and a short way to the end of the run."""

    def free(places: range) -> int:
        rails = []
        for rail in (run[place] for place in places):
            if rail.zone and rail.zone.block:
                break
            rails.append(rail)
        taken = max((count for count, rail in enumerate(rails, 1) if rail in sensors), default=0)
        is_near_end = len(rails) == len(places) and len(rails) - taken <= _FEW_TILES
        return len(rails) if is_near_end else taken

    return run[index - free(range(index - 1, -1, -1)) : index + 1 + free(range(index + 1, len(run)))]


def _sensors_of(block: Element) -> Iterator[str]:
    """From its plus end to its minus end, as far as their roles show that."""

    def place(event: Element) -> int:
        onward = {"enter": -1, "in": 1}.get(word(event, "action"), 0)
        return onward * {"all": 1, "all-reverse": -1}.get(word(event, "from"), 0)

    events = (it for it in block.findall("fbevent") if word(it, "action") != "-")
    yield word(block, "fbenterid")
    yield from (word(event, "id") for event in sorted(events, key=place))
    yield from (word(section, "fbid") for section in block.findall("section"))
    # The oldest plans name a block's sensors in its attributes.
    yield from (word(block, key) for key in ("fba", "fbm", "fbi", "fbr", "fbb"))
