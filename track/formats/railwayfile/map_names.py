"""The names of sections and stations: none is lost without a word, and a train's list finds them."""

import unicodedata
from collections.abc import Mapping
from dataclasses import replace

from track.formats.railwayfile.document import Document
from track.formats.railwayfile.schema import RailwayTable
from track.formats.tsim.stations import stations_of
from track.grid import Cell
from track.model.railway import Railway
from track.planning.chains import chains_of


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


def note_lost_names(railway: Railway, document: Document) -> None:
    """A section or a station shows one name, and a name that is at neither shows nowhere."""
    names, tiles = railway.section_names, railway.map.tiles
    for chain in chains_of(railway.map) if len(names) > 1 else ():
        own = [names[span.cell] for span in chain if span.cell in names and not tiles[span.cell].is_crossing]
        for name in own[1:]:
            cause = f"{name!r} and {own[0]!r} are on one section, which is called {own[0]!r}."
            document.note(("sections", name), cause, "Keep one name, unless the section is cut into blocks.")
    for cell, name in names.items():
        if not tiles[cell].rails:
            cause = f"{name!r} is not used, since the buffer at {cell} is part of no section."
            document.note(("sections", name), cause, "Give a cell of its track.")
    if not railway.station_names:
        return
    used = {station.name for station in stations_of(railway)}
    lost = {cell: name for cell, name in railway.station_names.items() if name not in used}
    kept_for = _renamings(railway, lost) if lost else {}
    for name in lost.values():
        if name in kept_for:
            cause = f"{name!r} and {kept_for[name]!r} name one station, which is called {kept_for[name]!r}."
            document.note(("stations", name), cause, "Keep one name.")
        else:
            cause = f"{name!r} is not used, since its cell is at no station, or at one that has a name."
            document.note(("stations", name), cause, "Name each station once, at its picture or platform.")


def with_calls_matched(railway: Railway, tables: RailwayTable, built_in: Mapping[Cell, str]) -> Railway:
    """The railway with each name in a train's list spelt as its station's name is.

    `built_in` has the station names of the built-in layout whose map this is. A name that matches as typed
    is left as typed, and is not normalised: a journal is tied to the lists, letter for letter.
    """
    called = {name for train in railway.trains for name in train.stations}
    if called <= tables.stations.keys():
        return railway
    meanings = {_composed(name): name for name in tables.stations}
    if not called.isdisjoint(set(built_in.values()) - tables.stations.keys()):
        station_names = dict(railway.station_names)
        renamings = _renamings(railway, built_in)
        for cell, name in built_in.items():
            present = renamings[name]
            if present in tables.stations or name in tables.stations:
                meanings.setdefault(name, present)
            else:
                station_names[cell] = meanings[present] = name
        railway = replace(railway, station_names=station_names)
    spelt = {
        name: name if name in tables.stations else meanings.get(_composed(name), name) for name in called
    }
    trains = (replace(train, stations=tuple(spelt[it] for it in train.stations)) for train in railway.trains)
    return replace(railway, trains=tuple(trains))


def _renamings(railway: Railway, other_names: Mapping[Cell, str]) -> dict[str, str]:
    """For the name that each station would have by `other_names`, the name that it has."""
    present = {cell: station.name for station in stations_of(railway) for cell in station.cells}
    others = stations_of(replace(railway, station_names=other_names))
    given = set(other_names.values())
    return {station.name: present[station.cells[0]] for station in others if station.name in given}


def _composed(name: str) -> str:
    """Unicode has two ways to write an ö, which look the same."""
    return unicodedata.normalize("NFC", name)
