"""Kills and freezes the controller, and cuts its link, at seeded moments, with no speed ceiling.

python -m tests.soak [--times 200] [--seed 1] [--layout lab]

The seed fixes what is done and when on the wall clock. Where that finds the trains differs from run to run.
"""

import argparse
import random
import select
import socket
import threading
import time
from collections import Counter
from contextlib import suppress

from tests.bus.live import until
from tests.end_to_end.processes import Shell, await_trips, trips

RATE = 40
REACTION_S = 0.5 / RATE
"""As tight, in layout time, as the defaults."""
KINDS = ("kill", "freeze", "cut")


class Cable:
    """Passes TCP on to `port`, until it is cut."""

    def __init__(self, port):
        self._server = socket.create_server(("127.0.0.1", 0))
        self.address = f"tcp://127.0.0.1:{self._server.getsockname()[1]}"
        self.state = "whole"
        """Or "stalled", where data waits, or "broken", where it is lost with its connection."""
        self._port, self._other_end = port, {}
        self._thread = threading.Thread(target=self._carry, daemon=True)
        self._thread.start()

    def close(self):
        self.state = "closed"
        self._thread.join()
        self._server.close()

    def _carry(self):
        while self.state != "closed":
            if self.state == "broken":
                self._hang_up(*self._other_end)
            ready = select.select([self._server, *self._other_end], [], [], 0.02)[0]
            if self.state != "whole":
                time.sleep(0.005)
            elif ready and ready[0] is self._server:
                self._connect(self._server.accept()[0])
            elif ready:
                self._pass_on(ready[-1])
        self._hang_up(*self._other_end)

    def _connect(self, near):
        try:
            far = socket.create_connection(("127.0.0.1", self._port))
        except OSError:
            near.close()
            return
        self._other_end |= {near: far, far: near}
        for end in (near, far):
            end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def _pass_on(self, end):
        with suppress(OSError):
            if data := end.recv(65536):
                self._other_end[end].sendall(data)
                return
        self._hang_up(end, self._other_end[end])

    def _hang_up(self, *ends):
        for end in ends:
            del self._other_end[end]
            end.close()


class Soak:
    def __init__(self, shell, layout, seed):
        self._shell, self._layout, self._chance = shell, layout, random.Random(seed)
        self._cable = Cable(int(shell.address.rsplit(":", 1)[1]))
        shell.callback(self._cable.close)
        self.watcher = shell.watch()
        self._start_controller()
        self._plant = shell.start("sim", layout, f"--rate={RATE}", f"--bus={self._cable.address}")
        until(lambda: trips(self.watcher))

    def disturb(self, kind):
        """Returns once every train has finished another trip."""
        time.sleep(self._chance.uniform(0, 1))
        # Both shorter and longer than the silence after which the link counts as lost.
        lasting_s = self._chance.choice([0.02, 0.1, 0.5, 1.3]) * self._chance.uniform(1, 1.5)
        getattr(self, f"_{kind}")(lasting_s)
        try:
            await_trips(self.watcher, timeout_s=60)
        finally:
            assert not self.watcher.plant.incidents, self.watcher.plant.incidents
            assert self._controller.poll() is None, self._controller.err
        del self.watcher.reports[:-2000]

    def finish(self):
        self._plant.terminate()
        assert self._plant.wait(30) == 0, self._plant.err

    def _start_controller(self):
        options = f"--rate={RATE}", f"--reaction={REACTION_S}", self._shell.bus
        self._controller = self._shell.start("control", self._layout, *options)

    def _kill(self, _):
        # Now and then the successor is killed too, while it picks up.
        for again in range(self._chance.choice([1, 1, 1, 2])):
            if again:
                until(lambda: "joined" in self._controller.err)
            self._controller.kill()
            self._controller.wait()
            snapshots = len(self.watcher.snapshots)
            self._start_controller()
        until(lambda: len(self.watcher.snapshots) > snapshots or self._controller.poll() is not None)

    def _freeze(self, lasting_s):
        self._controller.suspend()
        time.sleep(lasting_s)
        self._controller.resume()

    def _cut(self, lasting_s):
        self._cable.state = self._chance.choice(["stalled", "broken"])
        time.sleep(lasting_s)
        self._cable.state = "whole"


def soak(times, seed=1, layout="lab", say=print):
    """Raises AssertionError at the first incident, or if a train does not get going again."""
    done = Counter()
    with Shell() as shell:
        railway = Soak(shell, layout, seed)
        for index in range(times):
            kind = KINDS[index % len(KINDS)]
            railway.disturb(kind)
            done[kind] += 1
            say(f"{index + 1} of {times}: {kind}; trips {trips(railway.watcher)}")
        plant = railway.watcher.plant
        railway.finish()
    say(f"No incident in {plant.at:.0f} layout seconds, with {plant.forced_stops} forced stops: {dict(done)}")
    return plant


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--times", type=int, default=200)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--layout", default="lab")
    soak(**vars(parser.parse_args()), say=lambda line: print(line, flush=True))
