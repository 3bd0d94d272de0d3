"""Joins a connection with the track to the kit."""

from collections.abc import Callable
from typing import Any

from bus.gateways.wired.connection import TrackConnection
from bus.gateways.wired.conversation import Listener
from bus.gateways.wired.throttle import Throttle
from bus.kit import Gateway, SwitchTiming
from track.errors import InputError, Problem
from track.model.graph import Position
from track.model.hardware import Hardware
from track.model.names import Name
from track.model.railway import Railway


def wiring_for(kind: str, railway: Railway) -> Hardware:
    if railway.hardware is None or railway.hardware.gateway != kind:
        remedy = f'Use a railway file that has gateway = "{kind}" under [hardware].'
        raise InputError(Problem(f"This layout is not wired for {kind}.", remedy, railway.source))
    return railway.hardware


class WiredGateway(Gateway):
    def __init__(
        self, railway: Railway, make_connection: Callable[[Railway, Listener], TrackConnection[Any]]
    ) -> None:
        super().__init__(railway)
        self._hardware = wiring_for(self.kind, railway)
        self.rate = self._hardware.rate
        self.poll_every_s = 0.1 / self.rate
        for train in railway.trains:
            if train.ceiling != 0 and not self._hardware.locomotives[train.id].speed_table:
                remedy = "Run `trainspotting measure` for it, or park it with ceiling = 0."
                raise InputError(Problem(f"Train {train.id} has no speed_table.", remedy, railway.source))
        self._throttles = {
            train.id: Throttle(train, self._hardware.locomotives[train.id]) for train in railway.trains
        }
        self._turning: set[int] = set()
        self.connection = make_connection(railway, self)
        with self.connection.conversation() as conversation:
            self.switches_power, self.sets_functions = (
                conversation.switches_power,
                conversation.sets_functions,
            )

    def open(self) -> None:
        self.connection.open()

    def close(self) -> None:
        self.connection.close()

    def active_sensors(self) -> frozenset[Name] | None:
        with self.connection.conversation() as conversation:
            known = conversation.sensors.keys() == self.railway.graph.sensors
            return (
                frozenset(name for name, active in conversation.sensors.items() if active) if known else None
            )

    def switch_timing(self, switch: Name) -> SwitchTiming:
        # Without feedback, the conversation answers: its wait begins only when the command has arrived.
        return SwitchTiming(
            self._hardware.switches[switch].travel_s + self.railway.sensor_delay_s, feedback=True
        )

    def set_speed(self, train: int, speed: int) -> None:
        self._throttles[train].order(speed, self.clock())
        with self.connection.conversation() as conversation:
            conversation.set_step(train, *self._throttles[train].setting)

    def turn(self, train: int, backward: bool) -> None:
        self._throttles[train].turn(backward, self.clock())
        self._turning.add(train)
        self.poll()

    def poll(self) -> None:
        with self.connection.conversation() as conversation:
            for train, throttle in self._throttles.items():
                throttle.advance(self.clock())
                conversation.set_step(train, *throttle.setting)
                if train in self._turning and not throttle.is_turning:
                    self._turning.remove(train)
                    self.report_turn(train, done=True)

    def set_switch(self, switch: Name, position: Position) -> None:
        with self.connection.conversation() as conversation:
            conversation.throw(switch, position)

    def set_power(self, on: bool) -> None:
        with self.connection.conversation() as conversation:
            conversation.power.want(on)

    def has_power(self) -> bool | None:
        with self.connection.conversation() as conversation:
            return conversation.power.is_on

    def set_function(self, train: int, function: int, on: bool) -> None:
        with self.connection.conversation() as conversation:
            conversation.set_function(train, function, on)

    def emergency_stop(self) -> None:
        for throttle in self._throttles.values():
            throttle.halt()
        with self.connection.conversation() as conversation:
            conversation.stop()

    def resume(self) -> None:
        with self.connection.conversation() as conversation:
            conversation.resume()
