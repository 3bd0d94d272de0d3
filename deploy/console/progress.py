"""Shows on standard error that long work is going on. Short work shows nothing."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from rich.console import Console
from rich.live import Live
from rich.spinner import Spinner
from rich.text import Text

_QUIET_S = 1.5
"""With the time that Python takes to start, the user has waited for about two seconds by then."""
_FRAME_S = 0.1
_PLAIN_LINE_S = 10.0


@contextmanager
def progress(doing: str) -> Iterator[Callable[[str], None]]:
    """Shows a spinner in a terminal, and elsewhere a line now and then.

    The work may call the function that it is given, to say how far it has come.
    """
    display = _Display(doing)
    display.start()
    try:
        yield display.note
    finally:
        display.done.set()
        display.join()


class _Display(threading.Thread):
    """It has a thread of its own, so that the work need not call it."""

    def __init__(self, doing: str) -> None:
        super().__init__(name="progress", daemon=True)
        self.done = threading.Event()
        self._doing = self._words = doing
        self._started_s = time.monotonic()

    def note(self, how_far: str) -> None:
        self._words = f"{self._doing}: {how_far}"

    def run(self) -> None:
        if self.done.wait(_QUIET_S):
            return
        console = Console(stderr=True)
        # rich would take a closed standard error for a reason to close standard output.
        console.on_broken_pipe = lambda: None  # type: ignore[method-assign]
        with suppress(OSError, UnicodeError):
            if console.is_terminal and not console.is_dumb_terminal:
                self._spin(console)
            else:
                console.print(self._line(), soft_wrap=True)
                while not self.done.wait(_PLAIN_LINE_S):
                    console.print(self._line(), soft_wrap=True)

    def _spin(self, console: Console) -> None:
        spinner = Spinner("line", self._line())
        with Live(
            spinner, console=console, auto_refresh=False, transient=True, redirect_stdout=False
        ) as live:
            live.refresh()
            while not self.done.wait(_FRAME_S):
                spinner.update(text=self._line())
                live.refresh()

    def _line(self) -> Text:
        return Text(f"{self._words} ({time.monotonic() - self._started_s:.0f} s)")
