"""The changes that the editor makes to a railway file that holds a graph, each with what follows from it."""

from functools import lru_cache
from typing import Literal

import msgspec

from track.errors import InputError, Problem
from track.formats.railwayfile.document import Document
from track.formats.railwayfile.graph_file import railway_on_graph
from track.formats.railwayfile.graph_tables import composed
from track.formats.railwayfile.rewriting import SENSOR_WIRING
from track.formats.railwayfile.schema import GraphFile
from track.formats.railwayfile.tables_text import PIECES, Row, TablesText
from track.model.graph import Graph
from track.model.railway import Railway

_Key = Literal["name", "length_mm", "station", "detector", "track", "at_mm", "facing", "stations", "address"]


class Change(msgspec.Struct, frozen=True):
    """New values for one table. A sensor, a train or a sensor's wiring is added if there is none yet."""

    table: Literal["track", "switch", "crossing", "sensor", "train", "wiring"]
    name: str | int
    """A train goes by its id, and wiring by the name of its sensor or detector."""
    values: dict[_Key, str | int | float | list[str] | None] | None
    """A value of None takes its key out, and None for them all removes the table."""
    guessed: tuple[_Key, ...] = ()
    """Which of the values are guesses. The others lose that mark."""


@lru_cache(maxsize=4)
def tables_in(text: str, source: str) -> GraphFile:
    """Raises InputError if a key or a type is wrong, or if the file holds no graph."""
    tables = Document(text, source).tables()
    if not isinstance(tables, GraphFile):
        cause = "This railway file takes its track from a map."
        raise InputError(Problem(cause, "Name the .map file instead.", source))
    return tables


def bare_railway(tables: GraphFile, text: str, source: str) -> Railway:
    """The track alone, which can be drawn even while a train or a sensor does not fit on it."""
    track = msgspec.structs.replace(tables, sensor=(), train=(), hardware=None)
    return railway_on_graph(track, source, Document(text, source))


def changed(text: str, change: Change, source: str) -> str:
    """Raises InputError if `text` is no graph. The result has not been checked."""
    tables, file = tables_in(text, source), TablesText(text)
    values = change.values or {}
    if change.table == "track" and "station" in values:
        _rename_platform(file, bare_railway(tables, text, source).graph, str(change.name), values["station"])
    sensors = _sensor_names(file)
    name = values.get("name") if change.table == "sensor" else None
    if name and not _same(name, change.name) and composed(str(name)) in sensors:
        raise InputError(Problem(f"The name {name!r} is taken.", "Give each sensor its own.", source))
    _apply(file, change)
    _follow_with_wiring(file, sensors, _sensor_names(file))
    return str(file)


def _apply(file: TablesText, change: Change) -> None:
    path = SENSOR_WIRING if change.table == "wiring" else (change.table,)
    key = {"wiring": "at", "train": "id"}.get(change.table, "name")
    values = change.values or {}

    def is_meant(row: Row) -> bool:
        return _same(row[key], change.name)

    def new_values(row: Row) -> Row:
        kept = [it for it in row.get("guessed", ()) if it not in values or it in change.guessed]
        guessed = list(dict.fromkeys([*kept, *change.guessed]))
        return {str(key): it for key, it in values.items()} | {"guessed": guessed or None}

    if change.values is None:
        file.remove(path, is_meant)
    elif any(map(is_meant, file.rows(path))):
        file.update(path, lambda row: new_values(row) if is_meant(row) else None)
    else:
        row = {key: change.name, **new_values({})}
        file.add(path, [{name: value for name, value in row.items() if value is not None}])


def _same(one: object, other: object) -> bool:
    return composed(str(one)) == composed(str(other))


def _sensor_names(file: TablesText) -> set[str]:
    detectors = (row.get("detector") for kind in PIECES for row in file.rows((kind,)))
    spots = (row.get("name") for row in file.rows(("sensor",)))
    return {composed(str(name)) for name in (*detectors, *spots) if name}


def _follow_with_wiring(file: TablesText, before: set[str], after: set[str]) -> None:
    """A sensor that is renamed keeps its address, and the address of one that is removed goes with it."""

    def is_gone(row: Row) -> bool:
        return composed(str(row["at"])) in before - after

    if after - before:
        file.update(SENSOR_WIRING, lambda row: {"at": min(after - before)} if is_gone(row) else None)
    else:
        file.remove(SENSOR_WIRING, is_gone)


def _rename_platform(file: TablesText, graph: Graph, track: str, station: object) -> None:
    """All that a track's new `station` entails, but for that key itself."""
    old = next((it for it in graph.stations if track in it.pieces), None)
    if station and not any(piece.station for piece in graph.pieces.values()):
        # Dead ends are stations only while none is named, and trains may be calling at them.
        implied = {piece: {"station": it.name} for it in graph.stations for piece in it.pieces}
        file.update(("track",), lambda row: implied.get(row["name"]))
    file.update(("stations",), lambda row: {name: None for name, it in row.items() if _same(it, track)})
    if old and station and set(old.pieces) == {track}:

        def calls(train: Row) -> Row | None:
            renamed = [station if _same(it, old.name) else it for it in train.get("stations", ())]
            return {"stations": renamed} if renamed else None

        file.update(("train",), calls)
