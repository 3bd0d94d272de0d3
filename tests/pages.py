"""The pages of the manual, and the examples on them."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
FENCED = re.compile(r"^ *```(\w*)\n(.*?)^ *```", re.DOTALL | re.MULTILINE)


def text_of(name):
    """A page goes by its file's name, whichever folder it is in."""
    (page,) = (it for it in PAGES if it.name == name)
    return page.read_text("utf-8")


def blocks(text, *languages):
    return [code for language, code in FENCED.findall(text) if language in languages]
