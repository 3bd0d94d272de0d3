"""Frames as bytes: a msgpack array of the protocol version and one map."""

from typing import get_args

import msgpack
import msgspec

from bus.messages import Message
from bus.wire.frames import Frame

VERSION = 1
MAX_BYTES = 8 * 1024 * 1024
"""Room for a snapshot of the largest map, with track in every cell."""

_MAX_ITEMS = 200_000
_MAX_KEYS = 64
_CLASSES: dict[str, type[Frame]] = {cls.__name__.lower(): cls for cls in get_args(Frame)}


class CodecError(Exception):
    """The bytes are not a message that this version understands."""


class VersionError(CodecError):
    """The message belongs to another version of the protocol."""


def encode(message: Message) -> bytes:
    try:
        data = msgpack.packb((VERSION, msgspec.to_builtins(message)), unicode_errors="replace")
    except OverflowError as error:
        raise CodecError("a number does not fit in 64 bits") from error
    _check_size(data)
    return data


def decode(data: bytes) -> Frame:
    """The frame in `data`. Whatever is wrong with it, only CodecError is raised."""
    _check_size(data)
    try:
        # A header of five bytes can claim billions of items, so lengths are capped before memory is taken.
        outer = msgpack.unpackb(data, max_array_len=min(len(data), _MAX_ITEMS), max_map_len=_MAX_KEYS)
    except (ValueError, TypeError, OverflowError, msgpack.UnpackException) as error:
        raise CodecError(f"not msgpack ({type(error).__name__})") from error
    if type(outer) is not list or len(outer) != 2 or type(outer[0]) is not int:
        raise CodecError("not an array of a version and a message")
    if outer[0] != VERSION:
        raise VersionError(f"protocol version {outer[0]}, where this program speaks version {VERSION}")
    try:
        return msgspec.convert(outer[1], _class_of(outer[1]))
    except (msgspec.ValidationError, OverflowError, RecursionError) as error:
        raise CodecError(ascii(str(error)[:200])[1:-1]) from error


def _class_of(fields: object) -> type[Frame]:
    """Looked up here because msgspec would analyse the whole union again for every frame."""
    tag = fields.get("type") if isinstance(fields, dict) else None
    if not isinstance(tag, str) or tag not in _CLASSES:
        raise CodecError("not a map with a known `type`")
    return _CLASSES[tag]


def _check_size(data: bytes) -> None:
    if len(data) > MAX_BYTES:
        raise CodecError(f"{len(data)} bytes, where the limit is {MAX_BYTES}")
