"""Changing the sensors in a railway file that holds a graph, and nothing else in it."""

from collections.abc import Iterator
from itertools import count

from track.formats.railwayfile.graph_tables import composed
from track.formats.railwayfile.tables_text import PIECES, TablesText
from track.model.graph import Graph
from track.model.hardware import WIRED_GATEWAYS, Address, Hardware
from track.model.names import Name
from track.model.railway import Railway

SENSOR_WIRING = ("hardware", "sensors")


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
    old, file = railway.graph, TablesText(text)
    gone = {composed(str(name)) for name in old.sensors - graph.sensors}
    detectors = {
        name: {"detector": it.detector}
        for name, it in graph.pieces.items()
        if it.detector != old.pieces[name].detector
    }
    for kind in PIECES:
        file.update((kind,), lambda row: detectors.get(row["name"]))
    file.remove(("sensor",), lambda row: composed(row["name"]) in gone)
    file.remove(SENSOR_WIRING, lambda row: composed(row["at"]) in gone)
    spots = [
        {"name": it.name, "track": it.piece, "at_mm": it.at}
        for it in graph.spots.values()
        if it.name not in old.spots
    ]
    file.add(("sensor",), spots)
    file.add(
        SENSOR_WIRING, [{"at": name, "address": it} for name, it in new_addresses(railway, graph).items()]
    )
    return str(file)


def _addresses(hardware: Hardware) -> Iterator[str]:
    yield from (str(sensor.address) for sensor in hardware.sensors.values())
    for switch in hardware.switches.values():
        yield from (str(contact.address) for contact in switch.contacts.values())
        if hardware.gateway == "mqtt":
            yield str(switch.address)
