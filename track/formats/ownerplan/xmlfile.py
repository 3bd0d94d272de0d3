"""XML as model railway programs write it, read without following anything that it refers to."""

import codecs
import html
import math
import re
import unicodedata
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException, ElementTree

from track.errors import InputError, Problem
from track.formats.textfile import evident_encoding, read_bytes

LONGEST_NAME = 100
_LARGEST_NUMBER = 1e9
_DECLARATION = re.compile(r"\A\s*<\?xml[^>]*>")
_ENCODING = re.compile(rb"""\s*<\?xml[^>]{0,100}encoding=["']([\w.-]{1,30})""")
_CONTROLS = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_AMPERSAND = re.compile(r"&(#?\w{1,30};)?")


def read_xml(path: Path) -> Element:
    """The root element. A DOCTYPE is passed over, and a file that defines entities is refused."""
    text = _CONTROLS.sub("", _AMPERSAND.sub(_escaped, _decoded(read_bytes(path))))
    try:
        return ElementTree.fromstring(_DECLARATION.sub("", text))
    except DefusedXmlException:
        cause = "This file defines XML entities, which can read other files or fill the memory."
        remedy = "Rocrail and JMRI write none. Save the plan again from its own program."
    except ParseError as error:
        cause = f"This is not well-formed XML: {error}."
        remedy = "Name a Rocrail plan or a JMRI panel file, as its own program saved it."
    raise InputError(Problem(cause, remedy, str(path)))


def word(element: Element, key: str, default: str = "") -> str:
    """An attribute, or else the text of a child, made fit to be a name."""
    text = element.get(key)
    if text is None:
        text = element.findtext(key) or ""
    return plain_name(text) or default


def plain_name(text: str) -> str:
    printable = "".join(char if char.isprintable() else " " for char in text[: 2 * LONGEST_NAME])
    return unicodedata.normalize("NFC", printable).strip()[:LONGEST_NAME]


def number(element: Element, key: str, default: float = 0) -> float:
    try:
        value = float(word(element, key))
    except ValueError:
        return default
    return value if math.isfinite(value) and abs(value) < _LARGEST_NUMBER else default


def flag(element: Element, key: str, *, default: bool = False) -> bool:
    text = word(element, key).lower()
    return text in ("true", "yes") if text else default


def _decoded(data: bytes) -> str:
    """Files that claim one encoding often have a few letters in another, so the bytes have the last word."""
    if encoding := evident_encoding(data):
        return data.decode(encoding, errors="replace")
    try:
        return data.decode()
    except UnicodeDecodeError:
        declared = _ENCODING.match(data)
    try:
        if declared and not codecs.lookup(declared[1].decode()).name.startswith("utf"):
            return data.decode(declared[1].decode())
    except (LookupError, ValueError):
        pass
    mixed = data.decode(errors="surrogateescape")
    return re.sub(
        "[\udc80-\udcff]+",
        lambda it: it[0].encode(errors="surrogateescape").decode("cp1252", "replace"),
        mixed,
    )


def _escaped(found: re.Match[str]) -> str:
    """Rocrail has written bare ampersands, and HTML's names for accented letters, which XML does not know."""
    return html.escape(html.unescape(found[0]))
