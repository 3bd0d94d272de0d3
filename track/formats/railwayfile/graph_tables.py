"""The [[track]], [[switch]], [[crossing]] and [[sensor]] tables, joined up into a graph."""

import difflib
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice

from track.formats.railwayfile.document import Document, Key
from track.formats.railwayfile.schema import GraphFile, PieceTable, TrackTable
from track.model.graph import End, Graph, Piece, Spot, Station, Step
from track.model.names import Name

LEGS = {"switch": ("toe", "left", "right"), "crossing": ("a", "b", "c", "d")}
"""What a file calls the ends of a piece, in the order of their numbers."""


class Names:
    """The names of one kind of thing. Unicode has two ways to write an ö, and either finds the name."""

    def __init__(self, kind: str, document: Document, names: Iterable[Name] = ()) -> None:
        self._kind, self._document = kind, document
        self._typed = {composed(str(name)): str(name) for name in names}

    def add(self, name: str, key: Key) -> bool:
        """False, with a complaint, if the name is taken."""
        if composed(name) in self._typed:
            self._document.complain(
                key, f"The name {name!r} is used twice.", f"Give each {self._kind} its own."
            )
            return False
        self._typed[composed(name)] = name
        return True

    def get(self, name: str) -> str | None:
        return self._typed.get(composed(name))

    def find(self, name: str, key: Key) -> str | None:
        """As `get`, but with a complaint if there is no such name."""
        found = self.get(name)
        if found is None:
            self._document.complain(key, f"There is no {self._kind} {name!r}.", self.suggestion(name))
        return found

    def suggestion(self, name: str) -> str:
        typed = {_folded(it): it for it in islice(self._typed.values(), 2000)}
        near = difflib.get_close_matches(_folded(name), typed, n=1)
        return (
            f"Did you mean {typed[near[0]]!r}?"
            if near
            else f"Give the `name` of a {self._kind} in this file."
        )


def _folded(name: str) -> str:
    """Without the differences of letter case and of width."""
    return unicodedata.normalize("NFKC", name).casefold()


def composed(name: str) -> str:
    return unicodedata.normalize("NFC", name)


def graph_of(tables: GraphFile, document: Document) -> Graph:
    """Raises InputError if the tables do not make a graph."""
    pieces = _pieces(tables, document)
    document.refuse_if_faulty()
    graph = Graph(pieces, _joints(tables, pieces, document), spots=_spots(tables, pieces, document))
    document.refuse_if_faulty()
    return replace(graph, stations=tuple(_stations(graph)))


def names_of(kind: str, pieces: Iterable[Piece], document: Document) -> Names:
    return Names(kind, document, (piece.name for piece in pieces if piece.kind == kind))


def _pieces(tables: GraphFile, document: Document) -> dict[Name, Piece]:
    names, pieces = Names("track, switch and crossing", document), {}
    # The first spelling of a detector's, a block's or a station's name stands for the others.
    spellings: dict[str, str] = {}

    def spelt(name: str | None) -> str:
        return spellings.setdefault(composed(name), name) if name else ""

    def add(table: PieceTable, key: Key, piece: Piece) -> None:
        if names.add(table.name, (*key, "name")):
            pieces[piece.name] = replace(
                piece, block=spelt(table.block), detector=spelt(table.detector) or None
            )

    for index, track in enumerate(tables.track):
        limit = None if track.limit_mm_s is None else int(track.limit_mm_s)
        piece = Piece(track.name, "track", (0, 1), int(track.length_mm), track.one_way, limit)
        add(track, ("track", index), replace(piece, station=spelt(track.station)))
    for index, switch in enumerate(tables.switch):
        add(switch, ("switch", index), Piece(switch.name, "switch", (0, 1, 2), int(switch.length_mm)))
    for index, crossing in enumerate(tables.crossing):
        add(
            crossing,
            ("crossing", index),
            Piece(crossing.name, "crossing", (0, 1, 2, 3), int(crossing.length_mm)),
        )
    tracks = names_of("track", pieces.values(), document)
    for station, name in tables.stations.items():
        if found := tracks.find(name, ("stations", station)):
            pieces[found] = replace(pieces[found], station=spelt(station))
    document.refuse_if_faulty()
    _share_motors(tables, pieces, document)
    return pieces


def _share_motors(tables: GraphFile, pieces: dict[Name, Piece], document: Document) -> None:
    switches = names_of("switch", pieces.values(), document)
    moved = {switch.name for switch in tables.switch if switch.moves_with}
    for index, switch in enumerate(tables.switch):
        key = ("switch", index, "moves_with")
        motor = switches.find(switch.moves_with, key) if switch.moves_with else None
        if motor in moved:
            cause = f"{motor!r} has no motor of its own, since it has a `moves_with` too."
            document.complain(key, cause, "Name the one switch of the group that is commanded.")
        elif motor:
            pieces[switch.name] = replace(pieces[switch.name], moves_with=motor, opposite=switch.opposite)
        elif switch.opposite and not switch.moves_with:
            cause = "`opposite` says how a switch follows another."
            document.complain(("switch", index, "opposite"), cause, "Add `moves_with`, or leave it out.")


def _joints(tables: GraphFile, pieces: dict[Name, Piece], document: Document) -> dict[End, End]:
    junctions = Names(
        "switch or crossing", document, (it.name for it in pieces.values() if it.kind != "track")
    )
    uses: dict[str, list[tuple[End, Key]]] = {}
    for index, track in enumerate(tables.track):
        for end, (key, word) in enumerate(_ends_of(track)):
            if word:
                uses.setdefault(composed(word), []).append(((track.name, end), ("track", index, key)))
    joints: dict[End, End] = {}
    for word, users in uses.items():
        if ends := _ends_at(word, users, junctions, pieces, document):
            joints[ends[0]], joints[ends[1]] = ends[1], ends[0]
    for kind, listed in (("switch", tables.switch), ("crossing", tables.crossing)):
        for index, table in enumerate(listed):
            for leg in (f"{table.name}.{leg}" for leg in LEGS[kind]):
                if composed(leg) not in uses:
                    remedy = f'Give a [[track]] from = "{leg}". With no `to`, it ends at a buffer.'
                    document.complain((kind, index, "name"), f"No track is joined to {leg!r}.", remedy)
    return joints


def _ends_of(track: TrackTable) -> tuple[tuple[str, str | None], ...]:
    return ("from", track.start), ("to", track.end)


def _ends_at(
    word: str, users: list[tuple[End, Key]], junctions: Names, pieces: dict[Name, Piece], document: Document
) -> tuple[End, End] | None:
    """The two ends that a word joins, or else None and a complaint."""
    name, _, leg = word.rpartition(".")
    (first, key), junction = users[0], junctions.get(name)
    if junction and leg in LEGS[pieces[junction].kind]:
        if len(users) == 1:
            return first, (junction, LEGS[pieces[junction].kind].index(leg))
        cause = f"The leg {word!r} is used twice: track {first[0]!r} is joined to it already."
        document.complain(users[1][1], cause, "Join one track to each leg.")
    elif meant := junction or (len(users) == 1 and junctions.get(word)):
        legs = ", ".join(f"{meant}.{it}" for it in LEGS[pieces[meant].kind])
        document.complain(key, f"{word!r} is no leg of {meant!r}.", f"Write one of: {legs}.")
    elif len(users) == 2:
        return first, users[1][0]
    elif len(users) > 2:
        cause = f"{len(users)} track ends have the joint {word!r}, and a joint takes two."
        document.complain(users[2][1], cause, "Use a [[switch]] where track divides.")
    elif any(leg in legs for legs in LEGS.values()):
        document.complain(key, f"There is no switch or crossing {name!r}.", junctions.suggestion(name))
    else:
        remedy = "Give the track that goes on from here the same word, or leave the key out for a buffer."
        document.complain(key, f"No other track end has the joint {word!r}.", remedy)
    return None


def _spots(tables: GraphFile, pieces: dict[Name, Piece], document: Document) -> dict[Name, Spot]:
    tracks, spots = names_of("track", pieces.values(), document), {}
    names = Names("sensor and detector", document, (it.detector for it in pieces.values() if it.detector))
    lengths = {track.name: track.length_mm for track in tables.track}
    for index, sensor in enumerate(tables.sensor):
        track = tracks.find(sensor.track, ("sensor", index, "track"))
        if track and sensor.at_mm > lengths[track]:
            cause = f"{sensor.name!r} is beyond the end of {track!r}, which is {lengths[track]:g} mm long."
            document.complain(("sensor", index, "at_mm"), cause, "Measure from the track's `from` end.")
        elif names.add(sensor.name, ("sensor", index, "name")) and track:
            spot = Spot(sensor.name, track, min(sensor.at_mm, pieces[track].length))
            spots[spot.name] = spot
    return spots


def _stations(graph: Graph) -> Iterator[Station]:
    """In a file that names no station, each dead end is one, and is called as its track is."""
    tracks = [piece for piece in graph.pieces.values() if piece.kind == "track"]
    dead_ends = {
        it.name: [step for step in (Step(it.name, 0, 1), Step(it.name, 1, 0)) if not graph.onward(step)]
        for it in tracks
    }
    platforms: dict[str, list[Name]] = {}
    any_named = any(piece.station for piece in tracks)
    for piece in tracks:
        if name := piece.station if any_named else (str(piece.name) if dead_ends[piece.name] else ""):
            platforms.setdefault(name, []).append(piece.name)
    for name, own in platforms.items():
        ends = frozenset(step for piece in own for step in dead_ends[piece])
        yield Station(name, ends, frozenset(piece for piece in own if not dead_ends[piece]))
