"""A railway's track as text, by which two programs can tell that they have the same."""

import hashlib
from dataclasses import replace

import msgspec

from track.formats.tsim.mapfile import format_map
from track.model.railway import Railway


def fingerprint(railway: Railway) -> str:
    """What the two ends of the bus compare in the handshake."""
    return hashlib.sha256(track_text(railway).encode()).hexdigest()


def track_text(railway: Railway) -> str:
    """The track, its sensors and where the trains start. Comments, order and drawing make no difference."""
    if railway.tsim_map:
        return format_map(railway.map)
    graph = railway.graph
    detectors = sorted((name, sorted(pieces)) for name, pieces in graph.detectors.items())
    rest = sorted(graph.spots.values()), detectors, sorted(railway.starts.items())
    return rails_text(railway) + msgspec.json.encode(rest).decode()


def rails_text(railway: Railway) -> str:
    """The rails alone, which change far less often than sensors and trains do."""
    if railway.tsim_map:
        return format_map(replace(railway.map, sensors=frozenset(), stations=frozenset(), trains=()))
    pieces = sorted(
        (it.name, it.kind, it.length, it.motor, it.opposite) for it in railway.graph.pieces.values()
    )
    return msgspec.json.encode((pieces, sorted(railway.graph.joints.items()))).decode()
