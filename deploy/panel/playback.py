"""Serves a recording in parts that each begin with a snapshot, so that the page can jump anywhere in it."""

import gzip
from dataclasses import dataclass, field
from pathlib import Path

import msgspec
from aiohttp import web

from bus.observer.recording import read_recording
from bus.wire.reports import AnyReport, IncidentReport, LayoutReport, PlantReport
from bus.wire.snapshot import Snapshot
from deploy.panel.drawing import for_page
from deploy.panel.listening import Listener
from deploy.panel.server import Server, json_response
from track.errors import InputError, Problem

_PART_S = 60.0
_LONGEST_LEAD_S = 5.0
_MOST_INCIDENTS = 200


@dataclass
class Reel:
    """A recording, cut up. Its time is the plant's, except that it runs on where a plant was restarted."""

    starts_s: list[float] = field(default_factory=list)
    parts: list[bytes] = field(default_factory=list)
    """Compressed, which makes an hour of a large railway fit in memory."""
    end_s: float = 0.0
    incidents: list[tuple[float, IncidentReport]] = field(default_factory=list)
    note: str | None = None


def load_reel(path: Path) -> Reel:
    """A damaged recording plays up to the damage. Raises InputError if that leaves nothing to show."""
    cutter = _Cutter()
    try:
        for report in read_recording(path):
            cutter.add(report, str(path))
    except InputError as error:
        if cutter.layout is None:
            raise
        cutter.reel.note = f"{error} Only what comes before it is shown."
    if cutter.layout is None:
        cause = "The recording ends before its layout, so there is nothing to show."
        raise InputError(Problem(cause, "Record the run again.", str(path)))
    cutter.cut()
    return cutter.reel


class _Cutter:
    def __init__(self) -> None:
        self.reel = Reel()
        self.layout: object = None
        self._snapshot = Snapshot()
        self._opening: list[object] = []
        self._reports: list[tuple[float, object]] = []
        self._plant_s: float | None = None
        self._offset_s = 0.0
        self._incidents_seen: set[IncidentReport] = set()

    def add(self, report: AnyReport, where: str) -> None:
        shown: object = report
        if isinstance(report, LayoutReport):
            shown = _readable(report, where)
        elif self.layout is None:
            return
        if isinstance(report, PlantReport):
            self._keep_time(report.at)
        now_s = self._time_of(report)
        if self._reports and now_s >= self._reports[0][0] + _PART_S:
            self.cut()
        if isinstance(report, LayoutReport):
            self.layout = shown
        self._snapshot.add(report)
        self._reports.append((now_s, shown))
        if isinstance(report, IncidentReport):
            self._mark(now_s, report)

    def cut(self) -> None:
        part = msgspec.json.encode({"snapshot": self._opening, "reports": self._reports})
        self.reel.starts_s.append(self._reports[0][0])
        self.reel.parts.append(gzip.compress(part, compresslevel=1))
        self._opening, self._reports = [self.layout, *self._snapshot.reports()[1:]], []

    def _keep_time(self, plant_s: float) -> None:
        if self._plant_s is None:
            # A recording need not begin at time 0.
            self.reel.end_s = plant_s
            self._reports = [(plant_s, report) for _, report in self._reports]
        elif plant_s < self._plant_s:
            self._offset_s = self.reel.end_s - plant_s
        self._plant_s = plant_s
        self.reel.end_s = max(self.reel.end_s, plant_s + self._offset_s)

    def _time_of(self, report: AnyReport) -> float:
        """A stamp far ahead of the plant's is from a clock that has since been replaced."""
        if self._plant_s is not None and 0 < report.at - self._plant_s < _LONGEST_LEAD_S:
            self.reel.end_s = max(self.reel.end_s, report.at + self._offset_s)
        return self.reel.end_s

    def _mark(self, now_s: float, incident: IncidentReport) -> None:
        """Every snapshot in a recording repeats the incidents so far."""
        if incident not in self._incidents_seen and len(self._incidents_seen) < _MOST_INCIDENTS:
            self._incidents_seen.add(incident)
            self.reel.incidents.append((now_s, incident))


def _readable(layout: LayoutReport, where: str) -> object:
    try:
        return for_page(layout)
    except InputError as error:
        cause = f"The map in the recording is damaged ({error.problems[0].cause})"
        raise InputError(Problem(cause, "Record the run again.", where)) from None


def replay_server(listener: Listener, reel: Reel) -> Server:
    async def describe(_: web.Request) -> web.Response:
        times = {"start": reel.starts_s[0], "end": reel.end_s, "parts": reel.starts_s}
        return json_response({"mode": "replay", **times, "incidents": reel.incidents, "note": reel.note})

    async def send_part(request: web.Request) -> web.Response:
        if (index := int(request.match_info["index"])) >= len(reel.parts):
            raise web.HTTPNotFound
        headers = {"Content-Encoding": "gzip"}
        return web.Response(body=reel.parts[index], content_type="application/json", headers=headers)

    routes = [web.get("/source", describe), web.get("/parts/{index:[0-9]{1,9}}", send_part)]
    return Server(listener, "panel.html", routes)
