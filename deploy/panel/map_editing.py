"""The editor's work on a tsim map."""

import os
from collections.abc import Mapping
from pathlib import Path

import msgspec

from deploy.console.refusal import problem_json
from deploy.panel.drawing import Drawing, drawing_of, map_of
from deploy.panel.editor import Action, decoded
from track.advice.placement import place_sensors
from track.advice.survey import survey
from track.formats.tsim.mapfile import MAX_CARS, MAX_SIDE_CELLS, format_map, read_map
from track.grid import TrackMap
from track.loading import railway_of

_BLANK = TrackMap(24, 15, {})


class _Draft(msgspec.Struct):
    map: Drawing


class MapEditing:
    """A new file begins as `template`, or blank."""

    def __init__(self, reaction_s: float, template: TrackMap | None = None) -> None:
        self._reaction_s = reaction_s
        self._template = template or _BLANK

    def open(self, path: Path) -> Mapping[str, object]:
        exists = os.path.exists(path)  # noqa: PTH110 (never raises)
        track_map, notes = read_map(path) if exists else (self._template, ())
        return {
            "kind": "map",
            "map": drawing_of(track_map),
            "notes": [problem_json(note) for note in notes],
            "limits": {"side": MAX_SIDE_CELLS, "cars": MAX_CARS},
        }

    def text_of(self, body: bytes) -> str:
        return format_map(_map_in(body))

    def actions(self) -> Mapping[str, Action]:
        return {"/check": self._check, "/place": self._place}

    def _check(self, body: bytes) -> object:
        result = survey(railway_of(_map_in(body)), self._reaction_s)
        return {
            "ok": result.ok,
            "problems": [problem_json(problem) for problem in result.problems],
            "sections": [{"name": section.name, "cells": section.pieces} for section in result.sections],
            "stations": [(station.name, station.pieces[0]) for station in result.stations],
        }

    def _place(self, body: bytes) -> object:
        return {"map": drawing_of(place_sensors(railway_of(_map_in(body)), self._reaction_s).map)}


def _map_in(body: bytes) -> TrackMap:
    return map_of(decoded(body, _Draft).map)
