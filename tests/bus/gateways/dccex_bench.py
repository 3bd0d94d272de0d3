"""The DCC-EX conversation against the emulated station, on a clock that the test keeps."""

from dataclasses import replace

import pytest

from bus.gateways.dccex.dccex_conversation import DccExConversation
from sim.hardware.dccex.ports import NetworkPort, SerialPort
from sim.hardware.dccex.track import DccExTrack
from sim.hardware.flaws import Wear
from sim.hardware.rig import Rig
from tests.wired import Heard, example
from track.model.hardware import DccExLink

RAILWAY = example("dccex")
PLAIN, DEFINED, WITH_CONTACTS = (17, 7), (4, 9), (3, 11)

either_link = pytest.mark.parametrize("kind", [SerialPort, NetworkPort])


class Bench:
    """`railway` is what the gateway believes, and `truth` how the track is wired."""

    def __init__(self, kind=SerialPort, railway=RAILWAY, faults=(), truth=RAILWAY):
        self.track = DccExTrack(Rig(truth, wear=Wear(bounce=0, dropout=0), faults=faults))
        self.station, self.rig = self.track.station, self.track.rig
        self.port, self.other = self.station.connect(kind), self.station.connect(SerialPort)
        if kind is NetworkPort:
            railway = replace(railway, hardware=replace(railway.hardware, dccex=DccExLink(host="127.0.0.1")))
        self.heard = Heard()
        self.conversation = DccExConversation(railway, self.heard)
        self.conversation.connected(0.0)
        self.steps, self.writes, self.deaf = 0, [], False
        self.on_the_way = lambda data: data

    def run(self, seconds):
        for _ in range(round(seconds * 100)):
            self.steps += 1
            now_s = self.steps / 100
            self.conversation.receive(self.on_the_way(self.port.take()), now_s)
            for packet in self.conversation.outgoing(now_s):
                self.writes.append(packet)
                if not self.deaf:
                    self.port.send(packet)
            self.station.scan()
            if self.steps % 10 == 0:
                self.track.tick()
        return self

    def settle(self, within_s=3):
        """Until the conversation is ready, or has found a new fault."""
        faults, end = len(self.heard.faults), self.steps + within_s * 100
        while not self.conversation.ready and len(self.heard.faults) == faults and self.steps < end:
            self.run(0.01)
        return self

    def start(self):
        self.settle().conversation.resume()
        self.run(0.8)
        assert (self.conversation.live, self.heard.faults) == (True, [])
        return self

    def reconnect(self):
        self.conversation.disconnected("a test")
        self.port.take()
        self.conversation.connected(self.steps / 100)
        return self.settle()

    def drive(self):
        self.conversation.set_step(1, 22, True)
        assert self.run(0.1).station.step_of(3) == 22
        return self

    def resume_and_drive(self):
        self.conversation.resume()
        return self.run(0.1).drive()

    def assert_stopped_for(self, cause):
        self.run(0.3)
        assert cause in self.heard.faults[0]
        self.conversation.set_step(1, 22, True)
        assert not self.run(0.2).station.step_of(3)
