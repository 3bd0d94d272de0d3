"""Reports on a world that somebody else's controller drives, for the panel and for recordings."""

from collections.abc import Callable, Sequence

from bus.wire.reports import (
    AnyReport,
    IncidentReport,
    LayoutReport,
    LogReport,
    Motion,
    PlantReport,
    SensorReport,
    SwitchReport,
)
from sim.physics import Edge, Happening, Status, World
from sim.tsim.protocol import SetSpeed, SetSwitch, format_event
from track.formats.tsim.mapfile import format_map

_FRAME_MS = 100


class Narrator:
    """A `sim.tsim.standin.Watcher`."""

    def __init__(self, world: World, name: str, tick_ms: int, publish: Callable[[AnyReport], None]) -> None:
        self._world = world
        self._rate = 100 / tick_ms if tick_ms else None
        self._ticks_per_frame = _FRAME_MS // tick_ms if tick_ms else 1000
        self._publish = publish
        publish(LayoutReport(name, format_map(world.map)))
        for cell, position in world.switches.items():
            publish(SwitchReport(cell, position))
        self._frame()

    def ticked(self, events: Sequence[Happening]) -> None:
        at = self._world.seconds
        for event in events:
            self._publish(LogReport("tsim", "controller", format_event(event), at=at))
            if isinstance(event, Edge):
                self._publish(SensorReport(event.sensor, event.active, at=at))
            else:
                self._frame()
                self._publish(IncidentReport(event.kind, event.train, f"at {event.cell}", at=at))
        if self._world.ticks % self._ticks_per_frame == 0:
            self._frame()

    def commanded(self, command: SetSpeed | SetSwitch, status: Status) -> None:
        at = self._world.seconds
        self._publish(LogReport("controller", "tsim", f"{command}: {status}", at=at))
        if isinstance(command, SetSwitch) and status is Status.SUCCESS:
            self._publish(SwitchReport(command.cell, command.position, at=at))

    def close(self) -> None:
        self._frame()

    def _frame(self) -> None:
        trains = tuple(Motion(train.id, train.speed, train.points()) for train in self._world.trains.values())
        self._publish(PlantReport("tsim", rate=self._rate, trains=trains, at=self._world.seconds))
