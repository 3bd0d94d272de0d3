"""Every key of a railway file, with its type and range."""

from typing import Annotated, Literal

from msgspec import Meta, Struct, field

from track.grid import Cell, Position
from track.model.hardware import DccExLink, GatewayKind, MqttLink, StopScope
from track.model.railway import MAX_DWELL_S, MAX_SPEED

FORMAT = 1

_Name = Annotated[str, Meta(min_length=1, max_length=100)]
_Address = Annotated[int, Meta(ge=0, le=1_000_000)] | _Name
_Speed = Annotated[int, Meta(ge=1, le=MAX_SPEED)]
_Measure = Annotated[float, Meta(ge=0.01, le=1_000_000)]
_Seconds = Annotated[float, Meta(ge=0.01, le=60)]


class Table(Struct, frozen=True, forbid_unknown_fields=True):
    pass


class TrainTable(Table, frozen=True):
    id: int
    name: _Name | None = None
    ceiling: Annotated[int, Meta(ge=0, le=MAX_SPEED)] | None = None
    stations: tuple[_Name, ...] = ()
    address: _Address | None = None
    inverted: bool = False
    length_mm: _Measure | None = None
    speed_table: tuple[tuple[int, _Measure], ...] = ()
    acceleration_mm_s2: _Measure | None = None
    braking_mm_s2: _Measure | None = None
    tolerance: Annotated[float, Meta(ge=0, le=0.5)] | None = None


class StretchTable(Table, frozen=True):
    start: Cell = field(name="from")
    end: Cell = field(name="to")
    length_mm: _Measure


class InputTable(Table, frozen=True, kw_only=True):
    address: _Address
    inverted: bool = False
    pin: Annotated[int, Meta(ge=0, le=32767)] | None = None
    pullup: bool = True


class SensorTable(InputTable, frozen=True):
    at: Cell


class ContactsTable(Table, frozen=True):
    left: InputTable
    right: InputTable


class SwitchTable(Table, frozen=True):
    at: Cell
    address: _Address
    thrown: Position
    travel_s: _Seconds | None = None
    feedback: bool | None = None
    contacts: ContactsTable | None = None
    defined: bool = False


class HardwareTable(Table, frozen=True):
    gateway: GatewayKind
    delay_s: Annotated[float, Meta(ge=0.1, le=60)] = 0.5
    release_s: _Seconds = 0.5
    travel_s: _Seconds = 1.0
    rehearsal_rate: Annotated[float, Meta(ge=0.1, le=100)] | None = None
    unexplained_edge: StopScope = "stop all"
    sensors: tuple[SensorTable, ...] = ()
    switches: tuple[SwitchTable, ...] = ()
    dccex: DccExLink = DccExLink()
    mqtt: MqttLink = MqttLink()


class RailwayTable(Table, frozen=True):
    format: Literal[1]
    map: Annotated[str, Meta(min_length=1, max_length=1000)]
    sensors: tuple[Cell, ...] | None = None
    dwell_s: Annotated[float, Meta(ge=0, le=MAX_DWELL_S)] | None = None
    default_tracks: tuple[Cell, ...] = ()
    unlocked: tuple[Cell, ...] = ()
    caution_speed: _Speed | None = None
    crawl_speed: _Speed | None = None
    follow: bool = False
    cell_mm: Annotated[float, Meta(ge=1, le=100_000)] | None = None
    sections: dict[_Name, Cell] = {}
    stations: dict[_Name, Cell] = {}
    train: tuple[TrainTable, ...] = ()
    stretch: tuple[StretchTable, ...] = ()
    hardware: HardwareTable | None = None
