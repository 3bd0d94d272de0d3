"""The time from a sensor event to its order, through the bus and the actors, beside a bare echo.

python -m tests.latency [SECONDS]

The echo is ZeroMQ and msgpack between two processes, on the same transport. It is timed twice: back to back,
and with pauses like those between sensor events, after which threads and caches have gone cold.
"""

import statistics
import sys
import time

import msgpack
import zmq

from bus.messages import Drive
from sim.plants.simulator import SimGateway
from tests.bus.live import free_address
from tests.end_to_end.processes import Shell
from track.loading import load_railway

RATE = 50
ECHO = """
import sys, msgpack, zmq
socket = zmq.Context().socket(zmq.ROUTER)
socket.bind(sys.argv[1])
while True:
    peer, data = socket.recv_multipart()
    socket.send_multipart([peer, msgpack.packb(msgpack.unpackb(data))])
"""


class Stopwatch(SimGateway):
    def __init__(self, railway):
        super().__init__(railway, RATE)
        self.latencies_s, self._edges, self._timing = [], {}, False

    def report_sensor(self, sensor, active, train=None):
        self._edges.setdefault(train, time.perf_counter())
        super().report_sensor(sensor, active, train)

    def keep_time(self, core, wall_s):
        if not self._timing:
            self._timing, obey = True, core.guard.obey

            def timed(command):
                obey(command)
                fresh = (
                    isinstance(command, Drive)
                    and command.after >= core.guard.orders.trains[command.train].newest
                )
                if fresh and command.train in self._edges:
                    self.latencies_s.append(time.perf_counter() - self._edges.pop(command.train))

            core.guard.obey = timed
        return super().keep_time(core, wall_s)


def time_echo(shell, count, pause_s):
    address, times_s = free_address(), []
    shell.start("-c", ECHO, address, program=[sys.executable])
    with zmq.Context() as context, context.socket(zmq.DEALER) as socket:
        socket.connect(address)
        for number in range(count + 1):
            if pause_s:
                time.sleep(pause_s)
            started_s = time.perf_counter()
            socket.send(msgpack.packb({"type": "sensed", "sensor": [6, 7], "active": True, "number": number}))
            msgpack.unpackb(socket.recv())
            times_s.append(time.perf_counter() - started_s)
    return times_s[1:]


def measure(seconds=20.0, layout="lab"):
    """Milliseconds."""
    with Shell() as shell:
        shell.start("control", layout, shell.bus, f"--rate={RATE}", f"--reaction={2 / RATE}")
        plant = Stopwatch(load_railway(layout))
        plant.duration_s = seconds * RATE
        plant.run(shell.address)
        events = len(plant.latencies_s)
        return {
            "events": events,
            "median_ms": 1000 * statistics.median(plant.latencies_s),
            "p99_ms": 1000 * statistics.quantiles(plant.latencies_s, n=100)[98],
            "paced_echo_ms": 1000 * statistics.median(time_echo(shell, 300, seconds / events)),
            "back_to_back_echo_ms": 1000 * statistics.median(time_echo(shell, 3000, 0)),
        }


if __name__ == "__main__":
    for name, value in measure(*map(float, sys.argv[1:2])).items():
        print(f"{name}: {value:.4g}")
