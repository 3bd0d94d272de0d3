"""The names of pieces, switches and sensors, and how messages spell them."""

import unicodedata
from collections.abc import Iterable

Name = str | tuple[int, int]
"""The owner's name for a thing. A tsim map gives no names, so there a thing is called by its `(x, y)`."""


def shown(name: Name) -> str:
    """A name as it stands in a sentence: W1, or (3,4)."""
    return name if isinstance(name, str) else f"({name[0]},{name[1]})"


def spelt(name: Name) -> str:
    """A name as it is typed in a command, or stands in an actor's address: W1, or 3,4."""
    return name if isinstance(name, str) else f"{name[0]},{name[1]}"


def typed_as(text: str, names: Iterable[Name]) -> Name | None:
    """The one of `names` that somebody means who types `text`."""
    letters, digits = unicodedata.normalize("NFC", text), "".join(text.split())
    for name in names:
        if unicodedata.normalize("NFC", name) == letters if isinstance(name, str) else spelt(name) == digits:
            return name
    return None


def the(kind: str, name: Name) -> str:
    """A thing of a kind: "the switch W1", or "the switch at (3,4)"."""
    return f"the {kind} {name}" if isinstance(name, str) else f"the {kind} at {shown(name)}"


def capitalised(text: str) -> str:
    """With a capital to begin a sentence, and the names in it left as they are."""
    return text[:1].upper() + text[1:]


def listed(words: Iterable[str]) -> str:
    *rest, last = words
    return f"{', '.join(rest)} and {last}" if rest else last
