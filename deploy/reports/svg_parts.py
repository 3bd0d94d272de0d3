"""What the pictures of a map and of a graph share."""

from html import escape

from deploy.console.refusal import printable

INK = "#222"
ERROR = "#c00"


def title(text: str) -> str:
    """What hovering shows."""
    return f"<title>{escape(printable(text))}</title>"
