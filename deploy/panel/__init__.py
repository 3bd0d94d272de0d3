"""The web panel: watch, operate, replay and edit a railway. The page itself is in `static/`."""

DEFAULT_HOST = "127.0.0.1"
DEFAULT_PORT = 7245
