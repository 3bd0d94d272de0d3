"""Changing the sensors in a railway file that holds a graph, and nothing else in it.

tomlkit keeps comments, but it gathers tables of one name that the owner has set apart, and it is slow on a
large file. So the text is cut into parts of one table each, and only the parts that change go through it.
"""

import re
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from itertools import count
from typing import Any

import tomlkit
from tomlkit.items import Array, InlineTable

from track.formats.railwayfile.document import HEADER
from track.formats.railwayfile.graph_tables import composed
from track.formats.textfile import plain_lines
from track.model.graph import Graph
from track.model.hardware import WIRED_GATEWAYS, Address, Hardware
from track.model.names import Name
from track.model.railway import Railway

_Row = Mapping[str, object]
_PIECES = ("track", "switch", "crossing")


def new_addresses(railway: Railway, graph: Graph) -> dict[Name, Address]:
    """Addresses that nothing in the file uses, for the sensors of `graph` that the gateway needs one for."""
    if railway.hardware is None or railway.gateway not in WIRED_GATEWAYS:
        return {}
    taken = set(_addresses(railway.hardware))
    # A system name that we made up could be that of another sensor in JMRI, so these are no system names.
    spare = (f"new {number}" if railway.gateway == "jmri" else number for number in count(1))
    free: Iterator[Address] = (address for address in spare if str(address) not in taken)
    return {
        name: next(free) for name in (*graph.detectors, *graph.spots) if name not in railway.graph.sensors
    }


def with_sensors_of(graph: Graph, text: str, railway: Railway) -> str:
    """`text` is the file of `railway`, and `graph` is the same track with other sensors."""
    old = railway.graph
    gone = {composed(str(name)) for name in old.sensors - graph.sensors}
    detectors = {
        name: it.detector for name, it in graph.pieces.items() if it.detector != old.pieces[name].detector
    }
    parts = [_edited(part, gone, detectors) for part in _parts(plain_lines(text))]
    spots = [
        {"name": it.name, "track": it.piece, "at_mm": it.at}
        for it in graph.spots.values()
        if it.name not in old.spots
    ]
    _add(parts, ("sensor",), spots)
    wiring = [{"at": name, "address": address} for name, address in new_addresses(railway, graph).items()]
    _add(parts, ("hardware", "sensors"), wiring)
    return "".join(parts).replace("\n", "\r\n" if "\r\n" in text else "\n")


def _addresses(hardware: Hardware) -> Iterator[str]:
    yield from (str(sensor.address) for sensor in hardware.sensors.values())
    for switch in hardware.switches.values():
        yield from (str(contact.address) for contact in switch.contacts.values())
        if hardware.gateway == "mqtt":
            yield str(switch.address)


def _parts(text: str) -> Iterator[str]:
    """Each ends with its last key, so the comments above a table go with that table."""
    lines: list[str] = []
    above: list[str] = []
    for line in (f"{line}\n" for line in text.removesuffix("\n").split("\n")):
        if line.strip()[:1] in ("", "#"):
            above.append(line)
            continue
        if HEADER.match(line) and _is_whole("".join(lines)):
            yield "".join(lines)
            lines = []
        lines += [*above, line]
        above = []
    yield "".join(lines)
    yield "".join(above)


def _is_whole(part: str) -> bool:
    """What looks like a header may be a line of a long string."""
    try:
        tomllib.loads(part)
    except tomllib.TOMLDecodeError:
        return False
    return True


def _edited(part: str, gone: set[str], detectors: Mapping[Name, Name | None]) -> str:
    values = tomllib.loads(part)
    if not _edit(values, gone, detectors):
        return part
    if values in ({"sensor": []}, {"hardware": {"sensors": []}}) and re.search(r"(?m)^\s*\[\[", part):
        # The part was one sensor's table. What the owner wrote about it may still be wanted.
        return "".join(f"{line}\n" for line in part.split("\n") if line.lstrip().startswith("#"))
    document = tomlkit.parse(part)
    _edit(document, gone, detectors)
    return tomlkit.dumps(document)


def _edit(values: Any, gone: set[str], detectors: Mapping[Name, Name | None]) -> bool:  # noqa: ANN401
    """Whether it has changed anything in `values`, which may be tomllib's or tomlkit's."""
    tables = [table for kind in _PIECES for table in values.get(kind, ()) if table["name"] in detectors]
    for table in tables:
        if detectors[table["name"]] is None:
            del table["detector"]
        else:
            table["detector"] = detectors[table["name"]]
    changed = bool(tables)
    for rows, key in (
        (values.get("sensor", []), "name"),
        (values.get("hardware", {}).get("sensors", []), "at"),
    ):
        for index in reversed([index for index, row in enumerate(rows) if composed(row[key]) in gone]):
            del rows[index]
            changed = True
    return changed


def _add(parts: list[str], path: Sequence[str], rows: Sequence[_Row]) -> None:
    """In the form that the file uses for this list, after the rows that it has."""
    if not rows:
        return
    tables = [tomllib.loads(part) for part in parts]
    near = [index for index, values in enumerate(tables) if path[0] in values]
    holders = [index for index in near if len(path) == 1 or path[1] in tables[index][path[0]]]
    if near:
        index = (holders or near)[-1]
        document = tomlkit.parse(parts[index])
        parent: Any = document if len(path) == 1 else document[path[0]]
        if isinstance(parent, InlineTable) and path[-1] not in parent:
            parent[path[-1]] = tomlkit.array()
        if isinstance(array := parent.get(path[-1]), Array):
            for row in rows:
                array.append(table := tomlkit.inline_table())
                table.update(row)
            parts[index] = tomlkit.dumps(document)
            return
    track = [index for index, values in enumerate(tables) if values.keys() & {"format", *_PIECES}]
    text = "".join(f"\n[[{'.'.join(path)}]]\n{tomlkit.dumps(row)}" for row in rows)
    parts.insert((holders or near or track)[-1] + 1, text)
