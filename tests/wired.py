"""Support for the tests of real track: example railways, a listener, a broker and played hardware."""

import shutil
import socket
import subprocess
import threading
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from sim.hardware.wall_clock import play
from tests.bus.live import until
from tests.needs import need
from track.loading import load_railway

EXAMPLES = Path(__file__).parents[1] / "examples"
AS_MQTT = {'"dccex"': '"mqtt"', "hardware.dccex": "hardware.mqtt"}
"""The edits that wire the graph for MQTT."""
AS_JMRI = {
    '"dccex"': '"jmri"',
    "hardware.dccex": "hardware.jmri",
    "address = 1, thrown": 'address = "LT1", thrown',
    **{f"address = {number} }}": f'address = "LS{number}" }}' for number in range(1, 8)},
}


def example_file(kind, folder, edits=None):
    """A copy of an example, with each key of `edits` replaced once by its value."""
    graphs = {"graph": Path(__file__).with_name("crossover.toml"), "jmri": EXAMPLES / "branch-jmri.toml"}
    source = graphs.get(kind, EXAMPLES / f"lab-{kind}.toml")
    text = source.read_text(encoding="utf-8")
    for old, new in (edits or {}).items():
        assert old in text
        text = text.replace(old, new, 1)
    path = Path(folder) / f"{kind}.toml"
    path.write_text(text, encoding="utf-8")
    return path


def example(kind, edits=None):
    with TemporaryDirectory() as folder:
        return load_railway(str(example_file(kind, folder, edits)))


class Heard:
    """What a conversation has reported."""

    def __init__(self):
        self.edges, self.positions, self.throws, self.faults, self.stops = [], [], [], [], 0

    def report_sensor(self, sensor, active):
        self.edges.append((sensor, active))

    def report_switch(self, switch, position):
        self.positions.append((switch, position))

    def report_throw(self, switch, position, *, done):
        self.throws.append((switch, position, done))

    def report_stopped(self):
        self.stops += 1

    def report_fault(self, detail):
        self.faults.append(detail)


@contextmanager
def playing(devices):
    ending = threading.Event()
    thread = threading.Thread(target=play, args=(devices, ending.is_set), daemon=True)
    thread.start()
    try:
        yield devices.rig
    finally:
        ending.set()
        thread.join()


@contextmanager
def mosquitto(anonymous=True, access_list="topic readwrite #"):
    """A broker of the test's own on loopback. Gives its port."""
    program = shutil.which("mosquitto") or shutil.which("mosquitto", path="/usr/sbin:/usr/local/sbin")
    need(program, "the Mosquitto broker")
    with TemporaryDirectory() as folder:
        with socket.create_server(("127.0.0.1", 0)) as spare:
            port = spare.getsockname()[1]
        settings, log = Path(folder) / "mosquitto.conf", Path(folder) / "log"
        access = Path(folder) / "access"
        access.write_text(access_list + "\n")
        # Started by root, Mosquitto becomes another user before it reads the list.
        Path(folder).chmod(0o755)
        access.chmod(0o644)
        settings.write_text(
            f"listener {port} 127.0.0.1\nallow_anonymous {str(anonymous).lower()}\nset_tcp_nodelay true\n"
            f"acl_file {access}\n"
        )
        with log.open("w") as output, subprocess.Popen([program, "-c", settings], stderr=output) as broker:
            try:
                until(lambda: " running" in log.read_text() or broker.poll() is not None)
                assert broker.poll() is None, log.read_text()
                yield port
            finally:
                broker.kill()
