"""Showing the panel in the user's browser."""

import contextlib
import os
import select
import subprocess
import sys
import threading

from deploy.panel.listening import Listener

# Longer than the page waits between two attempts to reconnect.
_OPEN_TAB_WAIT_S = 1.2


def open_in_browser(listener: Listener) -> None:
    """Open the page if there is a desktop. Returns at once, and never prints."""
    if _has_desktop():
        threading.Thread(target=_open, args=(listener.url,), name="browser", daemon=True).start()


def open_unless_a_tab_returns(listener: Listener) -> None:
    """Spare someone who runs a program over and over a new tab each time. Call it before serving."""
    if not select.select([listener.socket], [], [], _OPEN_TAB_WAIT_S)[0]:
        open_in_browser(listener)


def _has_desktop() -> bool:
    if os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"):
        return True
    return sys.platform in ("darwin", "win32") and "SSH_CONNECTION" not in os.environ


def _open(url: str) -> None:
    # In a process of its own, since a browser would inherit our standard output, which may carry a protocol.
    with contextlib.suppress(OSError):
        subprocess.run(
            [sys.executable, "-I", "-m", "webbrowser", "-t", url],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
            check=False,
        )
