"""The names of sections and stations: none is lost without a word, and a train's list finds them."""

from collections.abc import Mapping
from dataclasses import replace

from track.formats.railwayfile.document import Document
from track.formats.railwayfile.graph_tables import composed
from track.formats.tsim.stations import stations_of
from track.grid import Cell, TrackMap
from track.model.chains import chains_of
from track.model.railway import Railway


def names_by_cell(
    table: str, cells: Mapping[str, Cell], allowed: set[Cell], document: Document
) -> dict[Cell, str]:
    names: dict[Cell, str] = {}
    for name, cell in cells.items():
        if cell not in allowed:
            cause = f"There is nothing to name at {cell}."
            document.complain((table, name), cause, "Give a cell of its track.")
        elif cell in names:
            document.note((table, name), f"{cell} is already called {names[cell]!r}.", "Keep one name.")
        else:
            names[cell] = name
    return names


def note_lost_names(
    railway: Railway, track_map: TrackMap, station_names: Mapping[Cell, str], document: Document
) -> None:
    """A section or a station shows one name, and a name that is at neither shows nowhere."""
    names, pieces = railway.section_names, railway.graph.pieces
    for chain in chains_of(railway.graph) if len(names) > 1 else ():
        own = [names[it.piece] for it in chain if it.piece in names and pieces[it.piece].kind != "crossing"]
        for name in own[1:]:
            cause = f"{name!r} and {own[0]!r} are on one section, which is called {own[0]!r}."
            document.note(("sections", name), cause, "Keep one name, unless the section is cut into blocks.")
    for cell, name in names.items():
        if cell not in pieces:
            cause = f"{name!r} is not used, since the buffer at {cell} is part of no section."
            document.note(("sections", name), cause, "Give a cell of its track.")
    used = {station.name for station in railway.graph.stations}
    lost = {cell: name for cell, name in station_names.items() if name not in used}
    kept_for = _renamings(railway, track_map, lost) if lost else {}
    for name in lost.values():
        if name in kept_for:
            cause = f"{name!r} and {kept_for[name]!r} name one station, which is called {kept_for[name]!r}."
            document.note(("stations", name), cause, "Keep one name.")
        else:
            cause = f"{name!r} is not used, since its cell is at no station, or at one that has a name."
            document.note(("stations", name), cause, "Name each station once, at its picture or platform.")


def with_calls_matched(
    railway: Railway, track_map: TrackMap, own: Mapping[Cell, str], built_in: Mapping[Cell, str]
) -> Railway:
    """The railway with each name in a train's list spelt as its station's name is.

    `own` has the file's station names, and `built_in` those of the built-in layout whose map this is. A name
    that matches as typed is left as typed: a journal is tied to the lists, letter for letter.
    """
    called, given = {name for train in railway.trains for name in train.stations}, set(own.values())
    if called <= given:
        return railway
    meanings = {composed(name): name for name in own.values()}
    if not called.isdisjoint(set(built_in.values()) - given):
        station_names = dict(own)
        renamings = _renamings(railway, track_map, built_in)
        for cell, name in built_in.items():
            present = renamings[name]
            if present in given or name in given:
                meanings.setdefault(name, present)
            else:
                station_names[cell] = meanings[present] = name
        stations = tuple(stations_of(track_map, station_names))
        railway = replace(railway, graph=replace(railway.graph, stations=stations))
    spelt = {name: name if name in given else meanings.get(composed(name), name) for name in called}
    trains = (replace(train, stations=tuple(spelt[it] for it in train.stations)) for train in railway.trains)
    return replace(railway, trains=tuple(trains))


def _renamings(railway: Railway, track_map: TrackMap, other_names: Mapping[Cell, str]) -> dict[str, str]:
    """For the name that each station would have by `other_names`, the name that it has."""
    present = {piece: station.name for station in railway.graph.stations for piece in station.pieces}
    others, given = stations_of(track_map, other_names), set(other_names.values())
    return {station.name: present[station.pieces[0]] for station in others if station.name in given}
