"""A bridge and gateways on real sockets and threads, with the test in the place of the actors."""

import socket
import threading
import time
from contextlib import ExitStack, closing, contextmanager

from bus.controller.bridge import Bridge
from bus.controller.listener import Listener
from bus.observer.client import Observer
from bus.wire.reports import LayoutReport, PlantReport
from tests.bus.bench import LAB


def until(condition, timeout_s=60):
    """The first true value of `condition()`."""
    give_up_s = time.monotonic() + timeout_s
    while not (value := condition()):
        assert time.monotonic() < give_up_s, "it never happened"
        time.sleep(0.005)
    return value


def free_address():
    with socket.create_server(("127.0.0.1", 0)) as spare:
        return f"tcp://127.0.0.1:{spare.getsockname()[1]}"


class Scribe:
    """A controller that only notes what it is given."""

    watched = False
    now = 0.0
    reckoning = None

    def __init__(self, outlet, resumed):
        self.outlet, self.resumed = outlet, resumed
        self.delivered = []

    def why_timed_orders(self):
        return self.reckoning

    def start(self, *, at, newest_event, active=None, timed_orders=True):
        self.outlet.report(LayoutReport("lab", ""))

    def deliver(self, message, at=0.0):
        self.now = max(self.now, at)
        self.delivered.append(message)

    def wait_until_idle(self, timeout_s):
        return True

    def stop(self):
        pass

    def got(self, kind):
        return [message for message in self.delivered if isinstance(message, kind)]


class Background(threading.Thread):
    """Keeps the exception that ends it."""

    error = None

    def run(self):
        try:
            super().run()
        except Exception as error:  # noqa: BLE001
            self.error = error


@contextmanager
def background(run, end):
    thread = Background(target=run, daemon=True)
    thread.start()
    try:
        yield thread
    finally:
        end()
        thread.join(30)
        assert not thread.is_alive()


class Watcher:
    def __init__(self, address, **options):
        self.reports, self.snapshots = [], []
        self.observer = Observer(address, self._take, **options)

    def _take(self, reports, snapshot):
        self.reports += reports
        if snapshot:
            self.snapshots.append(reports)

    def got(self, kind):
        return [report for report in self.reports if isinstance(report, kind)]

    @property
    def plant(self):
        return (self.got(PlantReport) or [PlantReport("", connected=False)])[-1]


class Bus(ExitStack):
    def __init__(self):
        super().__init__()
        self.address = free_address()
        self.scribes = []
        self._controller = self.enter_context(ExitStack())

    def start_controller(self, *, key=None, resumed=False, rate=100.0, reaction_s=1e6):
        def make(hello, session):
            self.scribes.append(Scribe(session, resumed))
            return self.scribes[-1]

        listener = self._controller.enter_context(closing(Listener(self.address, key)))
        bridge = Bridge(listener, LAB, make, reaction_s=reaction_s, rate=rate)
        return self._controller.enter_context(background(bridge.run, bridge.end))

    def end_controller(self):
        self._controller.close()

    def start_plant(self, gateway, key=None):
        return self.enter_context(background(lambda: gateway.run(self.address, key), gateway.end))

    def join(self, gateway, key=None):
        """Start a plant, and give the controller that it gets."""
        count = len(self.scribes)
        self.start_plant(gateway, key)
        until(lambda: len(self.scribes) > count)
        return self.scribes[-1]

    def watch(self, **options):
        watcher = Watcher(self.address, **options)
        self.enter_context(watcher.observer)
        return watcher
