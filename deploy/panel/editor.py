"""The editor's server: it opens one file, has the page's draft of it checked, and saves."""

import asyncio
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Protocol, TypeVar

import msgspec
from aiohttp import web

from deploy.console.refusal import printable, problem_json
from deploy.panel.listening import Listener
from deploy.panel.server import Server, json_response
from track.errors import InputError, Problem
from track.formats.textfile import write_text

_T = TypeVar("_T")
Action = Callable[[bytes], object]
"""From the body of a request to the answer."""


class Editing(Protocol):
    """What differs between a map and a graph. The page holds the draft, so this keeps none."""

    def open(self, path: Path) -> Mapping[str, object]: ...

    def text_of(self, body: bytes) -> str: ...

    def actions(self) -> Mapping[str, Action]: ...


class _Target(msgspec.Struct):
    path: str = ""
    """The file that the page opened. A tab may outlive its editor, and reach the next on that port."""
    version: str | None = None
    """The version of the file that the draft is to replace. None replaces any."""


class Editor:
    """Raises InputError if the file cannot be edited."""

    def __init__(self, path: Path, editing: Editing) -> None:
        self._path = path
        self._editing = editing
        self._open()

    def server(self, listener: Listener) -> Server:
        async def send_file(_: web.Request) -> web.Response:
            return await _answer(self._open)

        actions = {**self._editing.actions(), "/save": self._save}
        routes = [web.get("/map", send_file), *map(_post_route, actions.items())]
        return Server(listener, "editor.html", routes)

    def _version(self) -> str:
        """Changes whenever the file does. Empty if there is no file."""
        try:
            status = self._path.stat()
        except OSError:
            return ""
        return f"{status.st_ino} {status.st_mtime_ns} {status.st_size}"

    def _open(self) -> object:
        return {
            "name": printable(self._path.name),
            "path": ascii(self._path.absolute()),
            "version": self._version(),
            **self._editing.open(self._path),
        }

    def _save(self, body: bytes) -> object:
        text, target = self._editing.text_of(body), decoded(body, _Target)
        if target.path != ascii(self._path.absolute()):
            cause = "The editor now has another file open."
            raise InputError(Problem(cause, "End it, and start it again with this page's file."))
        if target.version not in (None, self._version()):
            return {"conflict": True}
        write_text(self._path, text)
        return {"version": self._version()}


def decoded(body: bytes, kind: type[_T]) -> _T:
    try:
        return msgspec.json.decode(body, type=kind)
    except (msgspec.MsgspecError, UnicodeError, RecursionError) as error:
        raise InputError(Problem(f"The drawing cannot be read: {error}.", "Undo the last change.")) from None


def _post_route(action: tuple[str, Action]) -> web.RouteDef:
    address, act = action

    async def handle(request: web.Request) -> web.Response:
        body = await request.read()
        return await _answer(lambda: act(body))

    return web.post(address, handle)


async def _answer(work: Callable[[], object]) -> web.Response:
    """On another thread, so that a long check does not hold up a save."""
    try:
        return json_response(await asyncio.to_thread(work))
    except InputError as error:
        return json_response({"refused": [problem_json(problem) for problem in error.problems]})
