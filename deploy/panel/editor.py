"""The editor's server: it opens one map file, checks what is drawn, places sensors, and saves."""

import asyncio
from collections.abc import Callable
from pathlib import Path

import msgspec
from aiohttp import web

from deploy.console.refusal import printable, problem_json
from deploy.panel.drawing import Drawing, drawing_of, map_of
from deploy.panel.listening import Listener
from deploy.panel.server import Server, json_response
from track.advice.placement import place_sensors
from track.advice.survey import survey
from track.errors import InputError, Problem
from track.formats.tsim.mapfile import MAX_CARS, MAX_SIDE_CELLS, read_map, write_map
from track.grid import TrackMap
from track.loading import railway_of

_BLANK = TrackMap(24, 15, {})


class _Submission(msgspec.Struct):
    map: Drawing
    path: str = ""
    """The file that the page opened. A tab may outlive its editor, and reach the next on that port."""
    version: str | None = None
    """The version of the file that this drawing is to replace. None replaces any."""


class Editor:
    """Raises InputError if the file exists and is not a map. A new file begins as `template`, or blank."""

    def __init__(self, path: Path, reaction_s: float, template: TrackMap | None = None) -> None:
        self._path = path
        self._reaction_s = reaction_s
        self._template = template or _BLANK
        self._open()

    def server(self, listener: Listener) -> Server:
        async def send_map(_: web.Request) -> web.Response:
            return await _answer(self._open)

        actions = {"/check": self._check, "/place": self._place, "/save": self._save}
        return Server(
            listener, "editor.html", [web.get("/map", send_map), *map(_post_route, actions.items())]
        )

    def _version(self) -> str:
        """Changes whenever the file does. Empty if there is no file."""
        try:
            status = self._path.stat()
        except OSError:
            return ""
        return f"{status.st_ino} {status.st_mtime_ns} {status.st_size}"

    def _open(self) -> object:
        version = self._version()
        track_map, notes = read_map(self._path) if version else (self._template, ())
        return {
            "name": printable(self._path.name),
            "path": ascii(self._path.absolute()),
            "version": version,
            "map": drawing_of(track_map),
            "notes": [problem_json(note) for note in notes],
            "limits": {"side": MAX_SIDE_CELLS, "cars": MAX_CARS},
        }

    def _check(self, submission: _Submission) -> object:
        result = survey(railway_of(map_of(submission.map)), self._reaction_s)
        return {
            "ok": result.ok,
            "problems": [problem_json(problem) for problem in result.problems],
            "sections": [{"name": section.name, "cells": section.pieces} for section in result.sections],
            "stations": [(station.name, station.pieces[0]) for station in result.stations],
        }

    def _place(self, submission: _Submission) -> object:
        return {"map": drawing_of(place_sensors(railway_of(map_of(submission.map)), self._reaction_s).map)}

    def _save(self, submission: _Submission) -> object:
        track_map = map_of(submission.map)
        if submission.path != ascii(self._path.absolute()):
            cause = "The editor now has another file open."
            raise InputError(Problem(cause, "End it, and start it again with this page's file."))
        if submission.version not in (None, self._version()):
            return {"conflict": True}
        write_map(track_map, self._path)
        return {"version": self._version()}


def _post_route(action: tuple[str, Callable[[_Submission], object]]) -> web.RouteDef:
    address, act = action

    async def handle(request: web.Request) -> web.Response:
        body = await request.read()
        return await _answer(lambda: act(_submission_in(body)))

    return web.post(address, handle)


def _submission_in(body: bytes) -> _Submission:
    try:
        return msgspec.json.decode(body, type=_Submission)
    except (msgspec.MsgspecError, UnicodeError, RecursionError) as error:
        raise InputError(Problem(f"The drawing cannot be read: {error}.", "Undo the last change.")) from None


async def _answer(work: Callable[[], object]) -> web.Response:
    """On another thread, so that a long check does not hold up a save."""
    try:
        return json_response(await asyncio.to_thread(work))
    except InputError as error:
        return json_response({"refused": [problem_json(problem) for problem in error.problems]})
