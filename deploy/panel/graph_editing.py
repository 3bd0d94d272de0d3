"""The editor's work on a railway file that holds a graph. A draft is the file's text, so nothing is lost."""

from collections.abc import Mapping
from pathlib import Path

import msgspec

from actors.commentary import outline_of
from deploy.console.options import DEFAULT_RATE, DEFAULT_REACTION_S, rate_for
from deploy.console.refusal import printable, problem_json
from deploy.drawing.diagram import diagram_of
from deploy.panel.editor import Action, decoded
from track.advice.placement import place_sensors
from track.advice.survey import survey
from track.formats.railwayfile.changes import Change, bare_railway, changed, tables_in
from track.formats.railwayfile.graph_tables import composed
from track.formats.railwayfile.reader import parse_railway
from track.formats.railwayfile.rewriting import with_sensors_of
from track.formats.textfile import read_text
from track.model.railway import Railway


class _Draft(msgspec.Struct):
    text: str


class _ChangedDraft(_Draft):
    change: Change


class GraphEditing:
    def __init__(self, source: str) -> None:
        self._source = printable(source)

    def open(self, path: Path) -> Mapping[str, object]:
        text, notes = read_text(path)
        # No change moves the track, so it is laid out only once, and holds still while lengths are typed.
        track = outline_of(self._bare(text))
        return {
            "kind": "graph",
            "track": track,
            "diagram": diagram_of(track),
            "draft": self._draft(text),
            "notes": [problem_json(note) for note in notes],
        }

    def text_of(self, body: bytes) -> str:
        text = decoded(body, _Draft).text
        # The file may be the owner's only copy, so it is never replaced by one that the editor cannot open.
        self._bare(text)
        return text

    def actions(self) -> Mapping[str, Action]:
        return {"/change": self._change, "/check": self._check, "/place": self._place}

    def _change(self, body: bytes) -> object:
        asked = decoded(body, _ChangedDraft)
        return self._draft(changed(asked.text, asked.change, self._source))

    def _check(self, body: bytes) -> object:
        railway = self._railway(decoded(body, _Draft).text)
        result = survey(railway, _reaction_s(railway))
        return {"ok": result.ok, "problems": [problem_json(problem) for problem in result.problems]}

    def _place(self, body: bytes) -> object:
        text = decoded(body, _Draft).text
        railway = self._railway(text)
        return self._draft(with_sensors_of(place_sensors(railway, _reaction_s(railway)).graph, text, railway))

    def _railway(self, text: str) -> Railway:
        return parse_railway(text, self._source, lambda _: None)

    def _bare(self, text: str) -> Railway:
        return bare_railway(tables_in(text, self._source), text, self._source)

    def _draft(self, text: str) -> object:
        """The text, and what the page shows of it. Raises InputError if it cannot be drawn."""
        tables = tables_in(text, self._source)
        graph = bare_railway(tables, text, self._source).graph
        spelling = {composed(str(name)): name for name in graph.pieces}

        def shown(table: msgspec.Struct) -> dict[str, object]:
            values = msgspec.structs.asdict(table)
            if "track" in values:
                return values | {"track": spelling.get(composed(values["track"]))}
            piece = graph.pieces[values["name"]]
            return values | {"points": None, "station": piece.station, "detector": piece.detector}

        wiring = tables.hardware.sensors if tables.hardware else ()
        kinds = ("track", "switch", "crossing", "sensor", "train")
        return {
            "text": text,
            "tables": {kind: [shown(table) for table in getattr(tables, kind)] for kind in kinds},
            "stations": [station.name for station in graph.stations],
            "addresses": [(it.at, it.address) for it in wiring] if tables.hardware else None,
        }


def _reaction_s(railway: Railway) -> float:
    return DEFAULT_REACTION_S * (rate_for(railway, None) or DEFAULT_RATE)
