"""From the options of `run` to the command line of each process."""

import socket
import sys
from dataclasses import dataclass
from pathlib import Path

from bus.wire.address import DEFAULT_ADDRESS, from_this_machine
from deploy.processes.service import is_real_track
from track.errors import InputError, Problem
from track.model.railway import Railway

_LONGEST_SOCKET_PATH = 100


@dataclass(frozen=True)
class LaunchPlan:
    railway: Railway
    rate: float | None
    """None is lock-step."""
    reaction_s: float
    speed: str | None = None
    dwell_s: float | None = None
    duration_s: float | None = None
    tsim: str | None = None
    record: Path | None = None
    panel: bool = True
    panel_host: str | None = None
    panel_port: int = 0
    open_browser: bool = False
    afresh: bool = False
    bus: str | None = None
    key: Path | None = None
    faults: tuple[str, ...] = ()
    seed: int = 0

    def __post_init__(self) -> None:
        if self.tsim is not None and self.railway.hardware:
            cause = f"This railway has the gateway {self.railway.gateway}, and tsim cannot play that."
            raise InputError(Problem(cause, "Leave out --tsim, or name the plain map.", self.railway.source))
        if self.record and self.record.suffix.lower() in (".map", ".toml", ".key"):
            cause = f"A recording must not take the place of {self.record}."
            raise InputError(Problem(cause, "Give it a name that ends in .jsonl.", "--record"))
        if self.tsim is not None:
            from bus.gateways.tsim.tsim_gateway import tick_ms

            tick_ms(self.rate)

    @property
    def real_track(self) -> bool:
        return is_real_track(self.railway)

    @property
    def built_in(self) -> bool:
        return self.tsim is None and not self.real_track

    def address(self, folder: Path) -> str:
        """A socket in the run's private folder where that works, so that runs cannot meet."""
        if self.bus or self.railway.gateway == "external":
            return self.bus or DEFAULT_ADDRESS
        path = str(folder / "bus")
        if sys.platform != "win32" and path.isascii() and len(path) < _LONGEST_SOCKET_PATH:
            return f"ipc://{path}"
        with socket.create_server(("127.0.0.1", 0)) as spare:
            return f"tcp://127.0.0.1:{spare.getsockname()[1]}"

    def control(self, address: str, folder: Path, *, first: bool) -> list[str]:
        return self._command(
            ["control"],
            address,
            rate=self.rate or "max",
            reaction=self.reaction_s,
            speed=self.speed,
            dwell=self.dwell_s,
            journal=None if self.real_track else folder / "journal",
            afresh=self.afresh and first,
        )

    def plant(self, address: str) -> list[str] | None:
        """None if the user starts the gateway.

        On real track the launcher keeps the duration, over restarts.
        """
        address = from_this_machine(address)
        if self.railway.gateway == "external":
            return None
        if self.real_track:
            return self._command(["gateway", str(self.railway.gateway)], address)
        if self.tsim is not None:
            return self._command(
                ["gateway", "tsim"], address, rate=self.rate, duration=self.duration_s, tsim=self.tsim
            )
        smooth = self.record is not None
        return self._command(
            ["sim", *(f"--fault={fault}" for fault in self.faults)],
            address,
            seed=self.seed or None,
            rate=self.rate or "max",
            duration=self.duration_s,
            smooth=smooth,
        )

    def panel_command(self, address: str) -> list[str]:
        where = _flags(host=self.panel_host, port=self.panel_port, open=self.open_browser)
        return ["panel", *_flags(bus=from_this_machine(address), key=self.key), *where]

    def _command(self, words: list[str], address: str, **options: object) -> list[str]:
        return [*words, *_flags(bus=address, key=self.key, **options), "--", self.railway.source]


def _flags(**options: object) -> list[str]:
    given = {name: value for name, value in options.items() if value is not None and value is not False}
    return [f"--{name}" if value is True else f"--{name}={value}" for name, value in given.items()]
