"""What `run` shows: the live status, and the summary at the end."""

import sys
import time
from contextlib import suppress

from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.text import Text

from deploy.console.refusal import printable
from deploy.launcher.tally import Tally, alarm_json, describe, incident_json

_REDRAW_S = 0.5
_PLAIN_LINE_S = 10.0


class Status:
    """In a terminal it redraws in place; elsewhere it prints a line now and then."""

    def __init__(self, duration_s: float | None, *, to_stderr: bool) -> None:
        self._duration_s = duration_s
        self._console = Console(stderr=to_stderr, markup=False, emoji=False, highlight=False)
        # rich would exit on a closed pipe, and the trains have yet to be stopped.
        self._console.on_broken_pipe = lambda: None  # type: ignore[method-assign]
        self._live: Live | None = None
        self._due_s = 0.0

    def say(self, line: str) -> None:
        """From any thread."""
        with suppress(OSError, UnicodeError):
            self._console.print(printable(line), soft_wrap=True)

    def show(self, tally: Tally) -> None:
        if time.monotonic() < self._due_s:
            return
        in_place = self._console.is_terminal and not self._console.is_dumb_terminal
        self._due_s = time.monotonic() + (_REDRAW_S if in_place else _PLAIN_LINE_S)
        if not in_place:
            trips = sum(report.trips for report in tally.trains.values() if report)
            self.say(f"{self._headline(tally)}, {_count(trips, 'trip')}")
            return
        with suppress(OSError, UnicodeError):
            if self._live is None:
                self._live = Live(
                    console=self._console, auto_refresh=False, transient=True, redirect_stdout=False
                )
                self._live.start()
            self._live.update(self._picture(tally), refresh=True)

    def close(self) -> None:
        if self._live:
            with suppress(OSError):
                self._live.stop()

    def _headline(self, tally: Tally) -> str:
        plant = tally.plant
        states = {
            "waiting for the plant": not plant.connected,
            "EMERGENCY STOP": plant.stopped,
            _count(len(tally.alarms), "alarm"): bool(tally.alarms),
            "paused": plant.paused,
        }
        of = f" of {self._duration_s:g}" if self._duration_s else ""
        return ", ".join([f"{tally.seconds:.0f}{of} s", *(state for state, holds in states.items() if holds)])

    def _picture(self, tally: Tally) -> RenderableType:
        rows = [self._headline(tally)]
        width = max(map(len, tally.names.values()), default=0)
        room = max(1, self._console.height - 4)
        for train, report in list(tally.trains.items())[:room]:
            if report:
                doing = (
                    f"{report.status} {report.reason}"
                    if report.reason
                    else f"{report.status}, for {report.destination}"
                )
                speed = tally.speed(report.speed).rjust(len(tally.speed(0)) + 2)
                rows.append(f"{tally.names[train]:{width}}  speed {speed}  trips {report.trips:3}  {doing}")
        if len(tally.trains) > room:
            rows.append(f"and {len(tally.trains) - room} more")
        text = Text("\n".join(map(printable, rows)), no_wrap=True, overflow="ellipsis")
        return (
            Group(text, ProgressBar(self._duration_s, tally.seconds, width=50)) if self._duration_s else text
        )


def summary_json(tally: Tally, restarts: int, failure: str | None) -> dict[str, object]:
    return {
        "ok": tally.clean and not failure,
        "seconds": round(tally.seconds, 1),
        "incidents": [incident_json(incident) for incident in tally.incidents],
        "trains": [
            {
                "id": train,
                "trips": report.trips if report else 0,
                "top_speed": report.top_speed if report else 0,
            }
            for train, report in tally.trains.items()
        ],
        "alarms": list(tally.alarms.values()),
        "alarms_raised": [alarm_json(alarm) for alarm in tally.alarms_raised],
        "forced_stops": tally.forced_stops,
        "restarts": restarts,
        "failure": failure,
    }


def print_summary(tally: Tally, restarts: int) -> None:
    counts = [
        _count(len(tally.incidents), "incident"),
        _count(len(tally.alarms_raised), "alarm"),
        _count(tally.forced_stops, "forced stop"),
    ]
    lines = [f"Ran {tally.seconds:.1f} layout seconds: {', '.join([*counts, _count(restarts, 'restart')])}."]
    for train, report in tally.trains.items():
        trips, top_speed = (report.trips, report.top_speed) if report else (0, 0)
        lines.append(f"{tally.names[train]}: {_count(trips, 'trip')}, top speed {tally.speed(top_speed)}")
    lines += [f"Incident: {describe(incident)}" for incident in tally.incidents]
    lines += [f"Alarm, not cleared: {text}" for text in tally.alarms.values()]
    encoding = sys.stdout.encoding or "ascii"
    print("\n".join(map(printable, lines)).encode(encoding, "backslashreplace").decode(encoding))


def _count(number: int, thing: str) -> str:
    return f"{number} {thing}{'' if number == 1 else 's'}"
