"""Sets up the played hardware for a railway file."""

from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from deploy.workshop.stand_in import write_stand_in
from sim.hardware.dccex.transports import PtyStation, TcpStation
from sim.hardware.flaws import Fault, Wear
from sim.hardware.jmri.web_server import WebServer
from sim.hardware.mqtt import BrokerDevices
from sim.hardware.rig import Rig
from sim.hardware.wall_clock import Devices
from track.errors import InputError, Problem
from track.loading import load_railway
from track.model.hardware import WIRED_GATEWAYS
from track.model.railway import Railway


def require_wired(railway: Railway) -> None:
    if railway.gateway not in WIRED_GATEWAYS:
        remedy = 'Use a railway file that has gateway = "dccex", "mqtt" or "jmri" under [hardware].'
        if railway.hardware and railway.gateway == "simulator":
            remedy = 'Under [hardware], change the gateway to "dccex", "mqtt" or "jmri".'
        raise InputError(
            Problem("This layout is not wired for DCC-EX, MQTT or JMRI.", remedy, railway.source)
        )


@contextmanager
def rehearsal(
    railway: Railway,
    *,
    pty: bool = False,
    port: int | None = None,
    rate: float = 1.0,
    seed: int = 0,
    wear: Wear | None = None,
    faults: Iterable[Fault] = (),
) -> Iterator[tuple[Devices, Path]]:
    """The played hardware, and a railway file that leads to it. Everything stays on this computer."""
    require_wired(railway)
    with TemporaryDirectory(prefix="trainspotting-") as name:
        folder = Path(name)
        link: dict[str, str | int] = {"host": "127.0.0.1", "port": port or 1883}
        if railway.gateway == "mqtt":
            link |= {"tls": False}
        played = replace(
            load_railway(str(write_stand_in(railway, folder, link, rate))), source=railway.source
        )
        rig = Rig(played, seed, wear, faults)
        devices: Devices
        if railway.gateway == "mqtt":
            devices = BrokerDevices(rig)
        elif railway.gateway == "jmri":
            devices = server = WebServer(rig, port or 0)
            link = server.address
        else:
            devices = station = PtyStation(rig) if pty else TcpStation(rig, port or 0)
            link = station.address
        with closing(devices):
            yield devices, write_stand_in(railway, folder, link, rate)
