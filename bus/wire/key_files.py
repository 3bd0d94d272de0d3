"""CURVE keys, and the controller's list of who may connect in which role."""

import json
import os
import re
import tomllib
from pathlib import Path
from typing import Annotated, Literal, TypeVar

import msgspec
import zmq

from track.errors import InputError, Problem
from track.formats.textfile import plain_lines, read_text, write_text

Role = Literal["plant", "operator", "observer"]
ALLOW_LIST = "allowed.toml"
CONTROLLER = "controller"

_Z85 = Annotated[str, msgspec.Meta(pattern=r"\A[0-9a-zA-Z.\-:+=^!/*?&<>()\[\]{}@%$#]{40}\Z")]
T = TypeVar("T")


class Key(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """One process's key file."""

    version: Literal[1]
    public: _Z85
    secret: _Z85
    controller: _Z85
    """The controller's public key."""


class _Client(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    role: Role
    public: _Z85


class _AllowList(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    version: Literal[1]
    clients: dict[str, _Client] = {}


def read_key(path: Path) -> Key:
    return _read(path, Key)


def read_roles(directory: Path) -> dict[str, Role]:
    """The role of each public key on the allow-list in `directory`."""
    return {
        client.public: client.role for client in _read(directory / ALLOW_LIST, _AllowList).clients.values()
    }


def make_controller_key(directory: Path) -> Path:
    """Write the controller's key and an empty allow-list."""
    path = _write_key(directory / f"{CONTROLLER}.key", None)
    if not (directory / ALLOW_LIST).exists():
        header = "# Who may connect to the controller. Delete an entry to shut its key out.\nversion = 1\n"
        (directory / ALLOW_LIST).write_text(header, encoding="utf-8")
    return path


def make_client_key(directory: Path, name: str, role: Role) -> Path:
    """Write a new key, and put it on the allow-list."""
    if not re.fullmatch(r"[A-Za-z0-9_-]{1,50}", name):
        raise InputError(Problem(f"{name!r} cannot name a key.", "Use letters, digits, - and _."))
    if name in _read(directory / ALLOW_LIST, _AllowList).clients:
        where = str(directory / ALLOW_LIST)
        raise InputError(Problem(f"{name} is listed already.", "Choose another name, or delete it.", where))
    path = _write_key(directory / f"{name}.key", read_key(directory / f"{CONTROLLER}.key").public)
    entry = f'\n[clients.{name}]\nrole = "{role}"\npublic = "{read_key(path).public}"\n'
    # Appending would mix two encodings if an editor has saved the list in another.
    write_text(directory / ALLOW_LIST, _text(directory / ALLOW_LIST) + entry)
    return path


def _write_key(path: Path, controller: str | None) -> Path:
    public, secret = (key.decode() for key in zmq.curve_keypair())
    fields = {"version": 1, "public": public, "secret": secret, "controller": controller or public}
    try:
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600)
    except OSError as error:
        remedy = "Choose another name or directory. A key is never overwritten."
        raise InputError(Problem(f"Cannot write the key: {error.strerror}.", remedy, str(path))) from error
    with os.fdopen(descriptor, "w", encoding="utf-8") as file:
        file.writelines(f"{name} = {json.dumps(value)}\n" for name, value in fields.items())
    return path


def _text(path: Path) -> str:
    return plain_lines(read_text(path)[0])


def _read(path: Path, shape: type[T]) -> T:
    try:
        return msgspec.convert(tomllib.loads(_text(path)), shape)
    except (ValueError, RecursionError, msgspec.ValidationError) as error:
        remedy = "Use a file that `trainspotting keys` wrote."
        raise InputError(Problem(f"Cannot read it: {error}.", remedy, str(path))) from error
