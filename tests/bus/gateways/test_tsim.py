"""The tsim gateway, against a program whose every line the test writes."""

import shlex
import socket
import sys

import pytest

from bus.gateways.tsim.command_queue import CommandQueue, Switch, Turning
from bus.gateways.tsim.tsim_gateway import TsimGateway, tick_ms
from bus.messages import Drive, EmergencyStop, Incident, Sensed, Throw, Thrown, Turn, Turned
from tests.bus.bench import LAB, SENSOR, SWITCH, plain
from tests.bus.live import until
from track.errors import InputError
from track.formats.tsim.mapfile import format_map

PUPPET = """
import os, socket, sys, threading
line = socket.create_connection(("127.0.0.1", int(sys.argv[1])))
line.sendall(repr([sys.argv[2], open(sys.argv[3]).read()]).encode() + b"\\n")
def speak():
    while data := line.recv(999):
        os.write(1, data)
    os._exit(3)
threading.Thread(target=speak, daemon=True).start()
while data := os.read(0, 999):
    os.write(2, b"chatter" * 20000)
    line.sendall(repr(data).encode() + b"\\n")
"""


class Puppet:
    def __init__(self, line):
        self.line, self._reads = line, line.makefile()

    def hears(self, command, *replies):
        """One read by tsim must give exactly this command."""
        assert self._reads.readline().strip() == repr(f"{command}\n".encode())
        self.says(*replies)

    def says(self, *lines):
        self.line.sendall("".join(f"{line}\n" for line in lines).encode())


@pytest.fixture
def tsim(bus):
    bus.start_controller()
    with socket.create_server(("127.0.0.1", 0)) as server:
        gateway = TsimGateway(
            LAB, shlex.join([sys.executable, "-c", PUPPET, str(server.getsockname()[1])]), 30
        )
        bus.start_plant(gateway)
        line, _ = server.accept()
    with line:
        puppet = Puppet(line)
        assert puppet._reads.readline().strip() == repr(["--speed=4", format_map(LAB.map)])
        puppet.hears("SetSpeed 1 0", "SuccessStatus")
        puppet.hears("SetSpeed 2 0", "SuccessStatus")
        puppet.gateway, puppet.scribe = gateway, until(lambda: bus.scribes)[0]
        puppet.order = puppet.scribe.outlet.command
        yield puppet
        puppet._reads.close()


def test_edges_keep_their_order_around_a_turn_and_the_creep_is_ended(tsim):
    x, y = SENSOR
    tsim.order(Turn(1, True))
    tsim.hears("SetSpeed 1 -1", "IllegalReverseStatus")
    until(lambda: tsim.scribe.delivered)
    tsim.order(EmergencyStop())
    tsim.order(Turn(1, True))
    tsim.hears(
        "SetSpeed 1 -1",
        f"Sensor 1 {x} {y} active",
        "SuccessStatus",
        "",
        "What?",
        f"Sensor 1 {x} {y} inactive",
    )
    tsim.hears("SetSpeed 1 0", "SuccessStatus")
    until(lambda: len(tsim.scribe.got(Sensed | Turned)) == 4)
    assert plain(tsim.scribe.got(Sensed | Turned)) == [
        ("Turned", 1, False),
        ("Sensed", SENSOR, True, 1),
        ("Turned", 1, True),
        ("Sensed", SENSOR, False, 1),
    ]


def test_a_refused_reversal_is_retried_with_the_train_braking(tsim):
    tsim.order(Drive(1, 5, 0))
    tsim.hears("SetSpeed 1 5", "SuccessStatus")
    tsim.order(Drive(1, 5, 0))
    tsim.order(Drive(1, -5, 0))
    tsim.hears("SetSpeed 1 0", "SuccessStatus")
    tsim.hears("SetSpeed 1 -5", "IllegalReverseStatus")
    tsim.hears("SetSpeed 1 -5", "SuccessStatus")
    assert tsim.gateway.failure is None


def test_a_refused_throw_is_reported(tsim):
    tsim.order(Throw(SWITCH, "right"))
    tsim.hears("SetSwitch 17 7 RightSwitch", "IllegalSwitchingStatus")
    assert plain(until(lambda: tsim.scribe.got(Thrown))) == [("Thrown", SWITCH, "right", False)]


def test_a_crash_stops_the_other_trains(tsim):
    tsim.order(Drive(2, 5, 0))
    tsim.hears("SetSpeed 2 5", "SuccessStatus", "DerailmentEvent 1")
    tsim.hears("SetSpeed 2 0", "SuccessStatus")
    assert plain(until(lambda: tsim.scribe.got(Incident))) == [("Incident", "derailment", 1, "")]


def test_the_end_of_tsim_is_a_fault_and_ends_the_gateway(tsim):
    tsim.line.shutdown(socket.SHUT_WR)
    assert until(lambda: tsim.scribe.got(Incident))[0].detail == tsim.gateway.failure == "tsim has ended."


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("no-such-simulator", "Cannot start no-such-simulator"),
        ("'", "not a command"),
        (shlex.join([sys.executable, "-c", "import sys; sys.exit('no display')"]), "no display"),
    ],
)
def test_a_program_that_does_not_start_is_bad_input(bus, command, cause):
    with pytest.raises(InputError, match=cause):
        TsimGateway(LAB, command).run(bus.address)


def test_tsim_never_runs_faster_than_the_rate():
    assert [tick_ms(rate) for rate in (1, 3, 5, 60, 100)] == [100, 34, 20, 2, 1]
    for rate in (None, 0.5, 101):
        with pytest.raises(InputError, match="from 1 to 100"):
            tick_ms(rate)


def test_stops_go_ahead_of_everything_else():
    queue = CommandQueue([1, 2, 3, 4])

    def drain():
        while command := queue.take():
            assert queue.take() is None
            queue.answer(True)
            yield str(command)

    queue.wanted.update({1: 9, 2: 9, 3: 9})
    list(drain())
    queue.add(Switch((1, 1), "left"))
    queue.add(Turning(4, True))
    queue.wanted.update({1: 20, 2: 3, 3: 0})
    assert list(drain()) == [
        "SetSpeed 3 0",
        "SetSpeed 2 3",
        "SetSwitch 1 1 LeftSwitch",
        "SetSpeed 4 -1",
        "SetSpeed 4 0",
        "SetSpeed 1 20",
    ]
