"""What someone probably meant by a line that is not TOML, or by a word that is not known."""

import difflib
import json
import re
from collections.abc import Iterable

_LONGEST_SHOWN_CHARACTERS = 120


def suggestion(word: str, known: Iterable[str]) -> str:
    names = list(known)
    if word.lower() in names:
        capitals = [letter for letter in word if letter.isupper()]
        fault = f"a capital {capitals[0]}" if len(capitals) == 1 else "capital letters"
        return f"{word!r} has {fault}: write {word.lower()!r}."
    near = difflib.get_close_matches(word.lower()[:100], names, n=1)
    near = near or [name for name in names if name.startswith(f"{word.lower()}_")]
    return f"Did you mean {near[0]!r}?" if near else f"Use one of: {', '.join(names)}."


def shown_line(line: str) -> str:
    """The line, short enough to read, and with nothing in it that a terminal would obey."""
    line = line.strip().replace("\t", " ")
    start = "".join(it if it.isprintable() else ascii(it)[1:-1] for it in line[:_LONGEST_SHOWN_CHARACTERS])
    return f"`{start}{'...' * (len(line) > _LONGEST_SHOWN_CHARACTERS)}`"


def quoting_remedy(name: str) -> str:
    quoted = json.dumps(name.strip(), ensure_ascii=False)
    return f"If it has a space, a dot or a letter such as ö, put the name in quotes: {shown_line(quoted)}."


def syntax_remedy(message: str, line: str, column: int) -> str:
    """For the line on which tomllib gave up with this message. The column counts from 0."""
    if line.lstrip().startswith("```"):
        return "Remove this line, which only marks code on a page."
    if re.search("[\u2018\u201c\u201d]", line):
        return 'Use straight quotes ("), not curly ones.'
    if re.search("[\u00a0\u200b\u202f\ufeff]", line):
        return "The line has a no-break or invisible space: type it again."
    if message.startswith(("Expected '=' after a key", "Invalid statement", "Invalid initial character")):
        start = max(line.rfind(mark, 0, column) for mark in "{,") + 1
        name, equals, _ = line[start:].partition("=")
        if equals and name.strip() and '"' not in name and not name.lstrip().startswith(("//", ";")):
            return quoting_remedy(name)
        return "Write each setting as key = value, and begin a comment with #."
    if message.startswith(("Cannot overwrite", "Cannot declare", "Duplicate")):
        return "Give each key and each [table] once, and put a name that has a dot in quotes."
    if "\u2019" in line:
        return 'Use straight quotes ("), not curly ones.'
    if message.startswith("Invalid value") and line[column : column + 1].isalpha():
        return "Put text in quotes, and write true and false in small letters."
    if "\\" in line:
        return "Write a path with / or within single quotes."
    if re.search(r"=\s*\d+,\d", line):
        return "Write a decimal point, not a comma."
    return "Check the quotes, commas and brackets there."
