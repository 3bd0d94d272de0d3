"""The emulated JMRI's sensors, turnouts and track power. JMRI calls an entry of a table a bean."""

from sim.hardware.jmri.client import Client, Json, RefusalError
from sim.hardware.jmri.station import Station

UNKNOWN, INCONSISTENT = 0, 8
ON = ACTIVE = CLOSED = 2
OFF = INACTIVE = THROWN = 4
DIRECT, MONITORING, TWOSENSOR = 1, 8, 32


class Bean:
    kind: str

    def __init__(self, name: str, station: Station) -> None:
        self.name, self._station = name, station
        self.user_name: str | None = None
        self.state = UNKNOWN
        self.listeners: set[Client] = set()

    def data(self) -> Json:
        named: Json = {"name": self.name, "userName": self.user_name, "comment": None, "properties": []}
        return named | {"inverted": False, "state": self.state}

    def become(self, state: int) -> None:
        if state != self.state:
            self.state = state
            self.announce()

    def announce(self) -> None:
        """A change in any property sends the whole bean."""
        for client in self.listeners:
            client.send(self.kind, self.data())

    def post(self, state: object) -> None:
        if state in (ON, OFF):
            self._command(ON if state == ON else OFF)
        elif state != UNKNOWN:
            raise RefusalError(400, f"Attempting to set object type {self.kind} to unknown state {state}.")

    def _command(self, state: int) -> None:
        self.become(state)


class Sensor(Bean):
    kind = "sensor"


class Turnout(Bean):
    kind = "turnout"

    def __init__(self, name: str, station: Station, mode: int) -> None:
        super().__init__(name, station)
        self.mode, self._commanded = mode, UNKNOWN

    def data(self) -> Json:
        modes = [DIRECT, MONITORING, TWOSENSOR]
        return super().data() | {"feedbackMode": self.mode, "feedbackModes": modes, "sensor": [None, None]}

    def _command(self, state: int) -> None:
        """The order goes out even if it changes nothing. What clients see is the known state, which lags."""
        if state != self._commanded:
            self._commanded = state
            self.announce()
        self._station.send(
            lambda: self._station.turnout_packets.append((self.name, state == THROWN)),
            lambda: self.become(state) if self.mode == MONITORING else None,
        )
        if self.mode == DIRECT:
            self.become(state)


class Power(Bean):
    kind = "power"

    def data(self) -> Json:
        return {"name": self.name, "state": self.state, "default": True}

    def _command(self, state: int) -> None:
        """JMRI forgets the state until the station tells it, which it does only if the order was news."""
        station, is_news = self._station, state != self.state

        def switch() -> None:
            station.is_powered = state == ON and not station.is_shorted

        self.become(UNKNOWN)
        station.send(switch, lambda: self.become(ON if station.is_powered else OFF) if is_news else None)
