"""From a Rocrail plan's XML to a drawn plan."""

from collections.abc import Hashable, Iterator, Mapping
from xml.etree.ElementTree import Element

from track.formats.ownerplan.drawn import DrawnPlan, Engine, Rail
from track.formats.ownerplan.xmlfile import flag, number, word
from track.formats.rocrail.blocks import lay_out_blocks
from track.formats.rocrail.board import BLOCK_TAGS, TAGS, Board
from track.formats.rocrail.tiles import Tile
from track.model.hardware import SensorWiring

_MM_PER_CM = 10
_HIGHEST_ADDRESS = 1_000_000
_LONGEST_TRAIN_MM = 20_000
_LEFT_OUT = {
    "tt": "Turntables, whose tracks end at buffers",
    "seltab": "Fiddle yards, whose tracks end at buffers",
    "sg": "Signals",
    "co": "Outputs",
    "ac": "Actions and scripts",
    "sc": "Schedules",
    "tour": "Tours",
    "location": "Locations, since each block is a station of its own",
    "link": "Block groups",
    "car": "Cars",
    "operator": "Train formations",
    "tx": "Labels",
}


def read_rocrail(root: Element) -> DrawnPlan:
    plan = DrawnPlan("Rocrail")
    listed: dict[str, list[Element]] = {}
    for element in root.iterfind("*/*"):
        listed.setdefault(element.tag, []).append(element)
    commands: dict[str, set[str]] = {}
    for route in listed.get("st", ()):
        plan.routes.add((word(route, "bka"), word(route, "bkb")))
        for command in route.findall("swcmd"):
            commands.setdefault(word(command, "id"), set()).add(word(command, "cmd"))
    board = Board(plan, list(_tiles(plan, root, listed)), commands)
    names = _inputs(plan, listed.get("fb", []))
    placed = lay_out_blocks(plan, board.tile_of, names)
    plan.left_out.add(
        "Sensors that are on no track", *(it for it in names if names[it] == it and it not in placed)
    )
    symbols = {tile.name: rail for rail, tile in board.tile_of.items() if tile.element.tag in BLOCK_TAGS}
    for block in (it for tag in BLOCK_TAGS for it in listed.get(tag, ())):
        if (length := number(block, "len")) > 0:
            plan.block_lengths_mm[word(block, "id")] = length * _MM_PER_CM
    plan.engines = list(_engines(listed, symbols, board.tile_of))
    for tag, phrase in _LEFT_OUT.items():
        plan.left_out.add(phrase, *(word(it, "id", tag) for it in listed.get(tag, ())))
    return plan


def _tiles(plan: DrawnPlan, root: Element, listed: Mapping[str, list[Element]]) -> Iterator[Tile]:
    titles: dict[int, str] = {}
    for page in root.findall("zlevel"):
        if (title := word(page, "title")) and title not in titles.values():
            titles[int(number(page, "z"))] = title
    for tile in (Tile.of(element, titles) for tag in TAGS for element in listed.get(tag, ())):
        if flag(tile.element, "road"):
            plan.left_out.add("Roads", tile.name)
        elif flag(tile.element, "show", default=True):
            yield tile
        elif tile.element.tag in ("sw", "tk", *BLOCK_TAGS):
            plan.left_out.add("Hidden tiles", tile.name)


def _inputs(plan: DrawnPlan, sensors: list[Element]) -> dict[str, str]:
    """For each sensor, the first that has the same input. One input is one sensor, however often drawn."""
    first: dict[Hashable, str] = {}
    names = {}
    for sensor in (it for it in sensors if word(it, "id")):
        name, address = word(sensor, "id"), int(number(sensor, "addr"))
        if not 0 < address <= _HIGHEST_ADDRESS:
            names[name] = name
            continue
        names[name] = first.setdefault((word(sensor, "iid"), number(sensor, "bus"), address), name)
        if names[name] == name:
            plan.sensors[name] = SensorWiring(address, flag(sensor, "activelow"))
        else:
            plan.left_out.add("Sensors that have the address of another", f"{name} (as {names[name]})")
    return names


def _engines(
    listed: Mapping[str, list[Element]], symbols: Mapping[str, Rail], tile_of: Mapping[Rail, Tile]
) -> Iterator[Engine]:
    # A block also names an engine that has only reserved it, so the engine's own word comes first.
    held = {word(it, "locid"): word(it, "id") for it in listed.get("bk", ()) if not flag(it, "reserved")}
    for element in listed.get("lc", ()):
        name, address = word(element, "id"), int(number(element, "addr"))
        length = (number(element, "trainlen") or number(element, "len")) * _MM_PER_CM
        engine = Engine(
            name,
            address if 0 < address <= _HIGHEST_ADDRESS else None,
            int(length) if 0 < length <= _LONGEST_TRAIN_MM else 0,
            inverted=not flag(element, "placing", default=True),
        )
        block = word(element, "blockid") or held.get(name, "")
        if rail := symbols.get(block):
            plus, minus = rail.ends
            if ((rail.points[-1] - rail.points[0]) / tile_of[rail].turn).real < 0:
                plus, minus = minus, plus
            ahead = minus if flag(element, "blockenterside", default=True) else plus
            engine = engine._replace(block=block, heading=(rail, ahead))
        yield engine
