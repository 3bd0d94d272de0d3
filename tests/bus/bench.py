"""A gateway and the controller's end of the channel, joined with no sockets and no clock."""

from bus.kit import Gateway, SwitchTiming
from bus.plant.core import GatewayCore
from bus.wire.channel import ControllerEnd
from bus.wire.frames import Hello
from track.loading import load_railway

LAB = load_railway("lab")
SENSOR, OTHER_SENSOR = sorted(LAB.map.sensors)[:2]
SWITCH = (17, 7)


class Dummy(Gateway):
    """Notes what the kit asks of it. Its clock is `now`."""

    def __init__(self, railway=LAB):
        super().__init__(railway)
        self.now = 0.0
        self.speeds = {}
        self.calls = []
        self.timing = SwitchTiming()

    def clock(self):
        return self.now

    def set_speed(self, train, speed):
        self.speeds[train] = speed
        self.calls.append(("speed", train, speed))

    def set_switch(self, switch, position):
        self.calls.append(("switch", switch, position))

    def switch_timing(self, switch):
        return self.timing


class Bench:
    """The test plays the controller: `send` gives commands, and `events` collects what comes back."""

    def __init__(self, gateway=None, reaction_s=1.0):
        self.gateway = gateway or Dummy()
        self.core = GatewayCore(self.gateway, "epoch")
        self.reaction_s = reaction_s
        self.wall_s = 0.0
        self.events = []
        self.link("first")

    def link(self, session):
        """A new controller takes over. The plant must be unlinked."""
        self.wall_s += 0.05
        hello = self.core.outgoing(self.wall_s)
        assert isinstance(hello, Hello)
        self.end = ControllerEnd(hello, session, self.reaction_s, self.wall_s)
        self.core.receive(self.end.welcome(hello, self.wall_s), self.wall_s)
        return self.send()

    def send(self, *commands):
        """Returns the events that are new."""
        for command in commands:
            self.end.post(command)
        self.core.receive(self.end.outgoing(self.wall_s, at_once=True), self.wall_s)
        self.core.advance(self.wall_s)
        fresh = self.end.receive(self.core.end.events(), self.wall_s)
        self.events += fresh
        return fresh

    def wait(self, layout_s):
        self.gateway.now += layout_s
        return self.send()

    def edge(self, train, sensor=SENSOR, active=True):
        """The number of the event."""
        self.gateway.report_sensor(sensor, active, train)
        return self.send()[-1].number

    @property
    def newest(self):
        return self.core.end.newest_event


def plain(events):
    """Each event as a tuple of its name and fields, less its number, its time and who stood."""
    return [
        (
            type(it).__name__,
            *(getattr(it, name) for name in it.__struct_fields__ if name not in ("number", "at", "standing")),
        )
        for it in events
    ]
