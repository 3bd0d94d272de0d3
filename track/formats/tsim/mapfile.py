"""tsim's map format, read as tsim reads it and written as tsim writes it."""

import difflib
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TypeVar

from track.errors import InputError, Problem
from track.formats.textfile import plain_lines, read_text, write_text
from track.grid import Cell, Side, Tile, TrackMap, TrainStart

MAX_SIDE_CELLS = 200
MAX_TRAINS = 500
MAX_CARS = 200
_MAX_ENTRIES = 2 * MAX_SIDE_CELLS**2
_MAX_NOTES = 50

_RAILS = {
    "HorizontalRail": frozenset({Side.LEFT, Side.RIGHT}),
    "VerticalRail": frozenset({Side.UP, Side.DOWN}),
    "UpLeftRail": frozenset({Side.UP, Side.LEFT}),
    "UpRightRail": frozenset({Side.UP, Side.RIGHT}),
    "DownLeftRail": frozenset({Side.DOWN, Side.LEFT}),
    "DownRightRail": frozenset({Side.DOWN, Side.RIGHT}),
}
_RAIL_NAMES = {rail: name for name, rail in _RAILS.items()}
_CROSSING = {_RAILS["HorizontalRail"], _RAILS["VerticalRail"]}
_HEADINGS = {side.name.title(): side for side in Side}
_TILES = {name: Tile((rail,)) for name, rail in _RAILS.items()} | {
    f"{name}StopRail": Tile(buffer=side) for name, side in _HEADINGS.items()
}

_T = TypeVar("_T")


def read_map(path: Path | str) -> tuple[TrackMap, tuple[Problem, ...]]:
    """The map in a file, and notes on what tsim would drop without a word."""
    text, encoding_notes = read_text(Path(path))
    track_map, notes = parse_map(text, str(path))
    return track_map, encoding_notes + notes


def parse_map(text: str, where: str = "") -> tuple[TrackMap, tuple[Problem, ...]]:
    """As `read_map`, for text. `where` names it in messages."""
    return _Reader(_Words(text, where)).read()


def format_map(track_map: TrackMap) -> str:
    """The map in the one form that every tsim reads."""
    entries = dict.fromkeys(track_map.stations, "Custom station")
    for cell, tile in track_map.tiles.items():
        rails = [_RAIL_NAMES[rail] for rail in tile.rails]
        if tile.buffer is not None:
            rails = [f"{tile.buffer.name.title()}StopRail"]
        entries[cell] = f"{len(rails)} {' '.join(rails)} {'' if cell in track_map.sensors else 'No'}Sensor"
    lines = ["TrainLineFile 2", f"{track_map.width} {track_map.height}"]
    lines += [f"R {x} {y} {entry}" for (x, y), entry in sorted(entries.items())]
    lines += [f"T {t.cell[0]} {t.cell[1]} {t.cars} {t.heading.name.title()}" for t in track_map.trains]
    return "\n".join([*lines, ".", ""])


def write_map(track_map: TrackMap, path: Path | str) -> None:
    """Replace the file in one step."""
    write_text(Path(path), format_map(track_map))


class _Words:
    """The words of a map, one at a time. Line breaks matter only to messages."""

    def __init__(self, text: str, where: str) -> None:
        self._where = where
        self._text = plain_lines(text)
        self._matches: Iterator[re.Match[str]] = re.finditer(r"\S+", self._text)
        self._offset = 0
        self.line = 1

    def place(self, line: int) -> str:
        return f"{self._where}:{line}" if self._where else f"line {line}"

    def refusal(self, cause: str, remedy: str, cell: Cell | None = None) -> InputError:
        return InputError(Problem(cause, remedy, self.place(self.line), cell))

    def take(self) -> str | None:
        match = next(self._matches, None)
        if match is None:
            return None
        self.line += self._text.count("\n", self._offset, match.start())
        self._offset = match.start()
        return match[0] if len(match[0]) <= 40 else match[0][:40] + "..."

    def word(self, what: str) -> str:
        word = self.take()
        if word is None:
            raise self.refusal(f"The file ends where {what} should be.", "Check that it was saved whole.")
        return word

    def number(self, what: str, lowest: int, highest: int) -> int:
        word = self.word(what)
        if not re.fullmatch(r"[+-]?[0-9]+", word) or not lowest <= int(word) <= highest:
            remedy = f"Write a whole number from {lowest} to {highest}."
            raise self.refusal(f"{word!r} cannot be {what}.", remedy)
        return int(word)

    def choice(self, what: str, meanings: Mapping[str, _T]) -> _T:
        word = self.word(what)
        for name, meaning in meanings.items():
            if name.lower() == word.lower():
                return meaning
        names = {name.lower(): name for name in meanings}
        near = difflib.get_close_matches(word.lower(), names, n=1)
        remedy = f"Did you mean {names[near[0]]}?" if near else f"Write one of: {', '.join(meanings)}."
        raise self.refusal(f"Expected {what}, but found {word!r}.", remedy)


class _Reader:
    def __init__(self, words: _Words) -> None:
        self._words = words
        self._width = self._height = 0
        self._tiles: dict[Cell, Tile] = {}
        self._sensors: set[Cell] = set()
        self._stations: set[Cell] = set()
        self._cell_lines: dict[Cell, int] = {}
        self._trains: list[tuple[TrainStart, int]] = []
        self._notes: list[Problem] = []

    def read(self) -> tuple[TrackMap, tuple[Problem, ...]]:
        self._read_header()
        self._read_entries()
        track_map = TrackMap(
            self._width,
            self._height,
            self._tiles,
            frozenset(self._sensors),
            frozenset(self._stations),
            tuple(train for train, _ in self._trains),
        )
        notes = self._notes[:_MAX_NOTES]
        if hidden := len(self._notes) - len(notes):
            notes.append(
                Problem(f"{hidden} more notes follow.", "Mend these first.", notes[-1].where, None, False)
            )
        for train, line in self._trains:
            if track_map.cars_of(train) is None:
                cause = f"Train {train.id} does not fit on the track at {train.cell}, so it is left out."
                remedy = "Head it along a rail, with a cell of track for each of its cars."
                notes.append(Problem(cause, remedy, self._words.place(line), train.cell, fatal=False))
        return track_map, tuple(notes)

    def _read_header(self) -> None:
        words = self._words
        first = words.take()
        if first is None or first.lower() != "trainlinefile":
            cause = (
                "The file is empty."
                if first is None
                else f"This is not a tsim map: it begins with {first!r}."
            )
            raise words.refusal(
                cause, "A map begins with 'TrainLineFile 2', and a railway file's name ends in .toml."
            )
        words.number("the format's version", 1, 2)
        self._width = words.number("the map's width", 1, MAX_SIDE_CELLS)
        self._height = words.number("the map's height", 1, MAX_SIDE_CELLS)

    def _read_entries(self) -> None:
        words = self._words
        for _ in range(_MAX_ENTRIES):
            word = words.take()
            if word is None:
                return
            if word == ".":
                if words.take() is not None:
                    self._note("What follows the final '.' is ignored.", "Move the '.' to the end.")
                return
            if word.upper() == "R":
                self._read_cell()
            elif word.upper() == "T":
                self._read_train()
            else:
                remedy = "Begin each line with R for a cell or T for a train, and end the map with '.'."
                raise words.refusal(f"Expected a cell or a train, but found {word!r}.", remedy)
        raise words.refusal(f"The map has more than {_MAX_ENTRIES} entries.", "List each cell once.")

    def _read_cell(self) -> None:
        words = self._words
        cell = (
            words.number("x on this map", 0, self._width - 1),
            words.number("y on this map", 0, self._height - 1),
        )
        if cell in self._cell_lines:
            cause = (
                f"Cell {cell} was already given on line {self._cell_lines[cell]}; this line replaces that."
            )
            self._note(cause, "Remove one of the two.", cell)
            self._tiles.pop(cell, None)
            self._sensors.discard(cell)
            self._stations.discard(cell)
        self._cell_lines[cell] = words.line
        rail_count = words.choice("the number of rails", {"1": 1, "2": 2, "Custom": 0})
        if rail_count == 0:
            picture = words.word("a picture's name")
            if picture.lower() == "station":
                self._stations.add(cell)
            else:
                self._note(f"The picture {picture!r} is left out.", "Only 'station' has a meaning.", cell)
            return
        tile = words.choice("a rail", _TILES) if rail_count == 1 else self._read_two_rails(cell)
        self._tiles[cell] = tile
        if not self._read_sensor(cell):
            return
        if tile.is_plain:
            self._sensors.add(cell)
        else:
            kind = "crossing" if tile.is_crossing else "switch" if tile.rails else "buffer"
            self._note(f"The sensor on the {kind} at {cell} is dropped.", "Move it to a plain rail.", cell)

    def _read_sensor(self, cell: Cell) -> bool:
        """tsim warns about an unknown word here, and takes it for NoSensor."""
        word = self._words.word("Sensor or NoSensor")
        if word.upper() in ("R", "T", "."):
            cause = f"Cell {cell} on line {self._cell_lines[cell]} does not say whether it has a sensor."
            raise self._words.refusal(cause, "End that line with Sensor or NoSensor.", cell)
        if word.lower() not in ("sensor", "nosensor"):
            self._note(f"{word!r} is not known, so {cell} has no sensor.", "Write Sensor or NoSensor.", cell)
        return word.lower() == "sensor"

    def _read_two_rails(self, cell: Cell) -> Tile:
        what = "a rail of a switch or a crossing"
        tile = Tile((self._words.choice(what, _RAILS), self._words.choice(what, _RAILS)))
        if tile.toe is None and set(tile.rails) != _CROSSING:
            cause = f"The two rails at {cell} make neither a switch nor a crossing."
            remedy = "Use two rails that share one side, or HorizontalRail with VerticalRail."
            raise self._words.refusal(cause, remedy, cell)
        return tile

    def _read_train(self) -> None:
        words, line = self._words, self._words.line
        if len(self._trains) == MAX_TRAINS:
            raise words.refusal(f"The map has more than {MAX_TRAINS} trains.", "Remove some.")
        # A train off the map is one that does not fit: a note, and not a refusal.
        cell = words.number("a train's x", -9999, 9999), words.number("a train's y", -9999, 9999)
        cars = words.number("the number of cars", 1, MAX_CARS)
        heading = words.choice("a heading", _HEADINGS)
        self._trains.append((TrainStart(len(self._trains) + 1, cell, cars, heading), line))

    def _note(self, cause: str, remedy: str, cell: Cell | None = None) -> None:
        self._notes.append(Problem(cause, remedy, self._words.place(self._words.line), cell, fatal=False))
