"""The emulated command station against a recording of the real firmware."""

import re

import pytest

from sim.hardware.dccex.ports import NetworkPort, SerialPort
from sim.hardware.dccex.station import CommandStation
from tests.needs import reference

NOT_EMULATED = {"<JG>", "<c>", "<D CABS>"}
"""Queries that the gateway never sends."""


def frames(text):
    """Without diagnostics and display text, which vary from run to run."""
    return [
        line
        for line in re.sub(r"<\*.*?\*>", "", text, flags=re.DOTALL).split("\n")
        if re.match("<[^@]", line)
    ]


class Replay:
    """Does to the emulator what the recording did to the firmware, comments included."""

    def __init__(self):
        self.station = CommandStation()
        self.port, self.second = self.station.connect(SerialPort), self.station.connect(SerialPort)
        self.station.restart()
        self.has_spoken = False

    def act(self, line):
        station, low_pins = self.station, self.station.sensors.low_pins
        if line.startswith("> "):
            self.port.send(line[2:].replace("\\n", "\n").replace("\\r", "\r").encode())
        elif line.startswith("# port 2 sent: "):
            self.second.send(line.split(": ")[1].encode())
        elif found := re.match(r"# pin (\d+) (pulled low|high again)", line):
            (low_pins.add if "low" in found[2] else low_pins.discard)(int(found[1]))
        elif line.startswith("# 25 ms low pulse"):
            low_pins.add(22)
            station.scan()
            low_pins.discard(22)
        elif line.startswith("# (input pins read low"):
            low_pins.add(22)
        elif line.startswith("# ===== Second throttle"):
            station.obey("T 1", self.second)
            station.obey("S 7", self.second)
            station.obey("E", self.second)
            station.restart()
            self.port.take()
        elif line.startswith("< <* License") and self.has_spoken:
            station.restart()
        elif line.startswith("< <* TRACK A POWER OVERLOAD"):
            station.short_circuit()
        elif line == "# short removed":
            station.outputs.shorted = False
        self.has_spoken = self.has_spoken or line.startswith("> ")
        station.scan()


def test_it_answers_as_the_firmware_did():
    replay, compared = Replay(), 0
    for exchange in re.split(
        r"\n(?=> |# =====)", reference("dccex-transcript.txt").read_text().split("# =====", 1)[1]
    ):
        lines = exchange.split("\n")
        sent = lines[0][2:]
        for line in lines:
            replay.act(line)
        recorded = frames("\n".join(line[2:] for line in lines if line.startswith("< ")))
        emulated = frames(replay.port.take().decode())
        if sent.count("<t") == 30:
            # How many survive a burst depends on timing. The emulator must lose at least as many.
            assert 0 < len(emulated) < len(recorded)
            assert emulated == recorded[: len(emulated)]
            replay.port.send(b">" + b"".join(b"<t %d 100 1>" % cab for cab in (105, 106, 107)))
            replay.port.take()
        elif sent not in NOT_EMULATED:
            assert emulated == recorded, sent
            compared += 1
    assert compared > 240


@pytest.fixture
def station():
    return CommandStation()


def test_a_stop_at_the_end_of_a_burst_is_lost(station):
    port = station.connect(SerialPort)
    port.send(b"<1>" + b"<t 100 100 1>" * 5 + b"<!>")
    assert station.step_of(100) == 100
    assert port.lost_bytes == 5


def test_the_tail_of_a_split_command_switches_the_power_on(station):
    port = station.connect(NetworkPort)
    port.send(b"<t 3 0 ")
    port.send(b"1>")
    assert frames(port.take().decode())[:2] == ["<X>", "<p1 A>"]


def test_a_network_client_must_begin_with_a_bracket_and_gets_no_diagnostics(station):
    quiet, other, proper = (station.connect(NetworkPort) for _ in range(3))
    other.send(b"\n<#>")
    other.send(b"<#>")
    proper.send(b"<1>")
    proper.take()
    station.short_circuit()
    assert (quiet.take(), other.take(), proper.take()) == (b"", b"", b"")


@pytest.mark.parametrize(("cut", "restore"), [(b"<0>", b"<1>"), (b"<!P>", b"<!R>")])
def test_trains_get_their_old_speeds_back(station, cut, restore):
    port = station.connect(SerialPort)
    port.send(b"<1><t 3 60 0>" + cut)
    assert station.step_of(3) is None
    port.send(restore)
    assert station.step_of(3) == -60
