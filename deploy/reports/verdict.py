"""How `trainspotting verify` tells what it is doing, and what it has found."""

import os
import shlex
import tempfile
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from bus.observer.recording import Recorder
from bus.wire.reports import IncidentReport
from deploy.console.refusal import printable
from sim.verifier.findings import Finding
from sim.verifier.search import Exploration
from sim.verifier.story import story_of
from sim.verifier.trial import Sweep
from track.errors import InputError, Problem
from track.loading import locate
from track.model.names import listed, the


def check_destination(record: Path | None, layout: str) -> None:
    """Say so now, and not after minutes of searching."""
    if record is None:
        return
    if record.resolve() == locate(layout).resolve():
        raise InputError(
            Problem("The recording would replace the layout.", "Name another file.", str(record))
        )
    if record.is_dir() or not os.access(record if record.exists() else record.parent, os.W_OK):
        remedy = "Name a file in a folder you can write to."
        raise InputError(Problem("Cannot write the recording.", remedy, str(record)))


@dataclass
class Verdict:
    layout: str
    settings: Mapping[str, object]
    """The options that change the railway. None stands for the default."""
    slow_actors: int
    drawn_lengths: bool
    search: Exploration | None = None
    sweep: Sweep | None = None
    recording: Path | None = None

    @property
    def finding(self) -> Finding | None:
        return next((it.finding for it in (self.search, self.sweep) if it and it.finding), None)

    def keep_recording(self, path: Path | None) -> None:
        if not (finding := self.finding):
            return
        self.recording = path or Path(tempfile.mkdtemp(prefix="trainspotting-verify-")) / "failure.jsonl"
        breach = finding.breach
        with Recorder(self.recording) as recorder:
            for report in finding.reports:
                recorder.write(report)
            recorder.write(IncidentReport(breach.kind, None, str(breach), at=finding.reports[-1].at))

    def as_json(self) -> dict[str, object]:
        search, sweep, finding = self.search, self.sweep or Sweep(), self.finding
        return {
            "ok": finding is None,
            "exhaustive": search is not None and not search.shortfall,
            "states": search.states if search else 0,
            "shortfall": search.shortfall if search else "the search was not asked for",
            "slow_actors": self.slow_actors,
            "trusted_sensors": list(search.trusted) if search else [],
            "drawn_lengths": self.drawn_lengths,
            "runs": sweep.runs,
            "hours": round(sweep.seconds / 3600, 3),
            **{name: sweep.counts[name] for name in ("trips", "forced_stops", "restarts")},
            "failure": finding
            and {
                "kind": finding.breach.kind,
                "train": finding.breach.train,
                "cell": finding.breach.cell,
                "story": story_of(finding),
                "recording": str(self.recording),
                "repeat": self._repeat(),
            },
        }

    def as_text(self) -> str:
        return "\n".join(map(printable, self._lines()))

    def _lines(self) -> Iterator[str]:
        search, sweep = self.search, self.sweep
        if self.drawn_lengths:
            yield "Track and trains are played as the map draws them, not at their real lengths."
        if search and search.shortfall:
            seen = f" It saw {search.states:,} states." if search.states else ""
            yield f"Search: not exhaustive, as {search.shortfall}.{seen}"
        elif search:
            slow = f"up to {self.slow_actors} slow" if self.slow_actors else "prompt"
            yield f"Search: exhaustive, with {slow} actors. It saw {search.states:,} states."
        if search and search.states:
            yield "The search keeps trains to their timetables. Only the simulation has an operator."
        if search and search.on_real_track:
            yield (
                "Real track is searched as a model: trains at the extremes of their tolerance, and a grant "
                "or one faulty sensor tried each second."
            )
        if search and search.trusted:
            sensors = listed(the("sensor", it) for it in search.trusted)
            yield f"No fault was tried in {sensors}, which trains have to trust. See `trainspotting check`."
        if sweep:
            counts = sweep.counts
            yield (
                f"Simulation: {sweep.seconds / 3600:,.1f} layout hours in {sweep.runs:,} "
                f"run{'s' * (sweep.runs != 1)}, with {counts['trips']:,} trips, "
                f"{counts['forced_stops']:,} forced stops and {counts['restarts']:,} restarts."
            )
        if finding := self.finding:
            yield from (
                "",
                f"FAILED: {finding.breach.kind}",
                *(f"  {line}" for line in story_of(finding)),
                "",
            )
            yield f"Watch it:  {shlex.join(['trainspotting', 'replay', str(self.recording)])}"
            yield f"Repeat it: {self._repeat()}"
        elif search and not search.shortfall:
            yield "Passed: no train can crash, leave its tokens or be kept from its next station."
        else:
            yield "Nothing was found, but not every state was seen."

    def _repeat(self) -> str:
        settings = dict(self.settings)
        if self.sweep and self.sweep.finding:
            settings |= {"mode": "simulation", "seed": self.sweep.failed_seed, "runs": 1}
        elif self.search:
            # The states bound it already, so a slower machine finds the same.
            settings |= {"mode": "exhaustive", "max-states": max(self.search.states, 1), "budget": 86_400}
            settings["slow-actors"] = self.slow_actors or None
        flags = (f"--{name}={value}" for name, value in settings.items() if value is not None)
        layout = f"./{self.layout}" if self.layout.startswith("-") else self.layout
        return shlex.join(["trainspotting", "verify", layout, *flags])
