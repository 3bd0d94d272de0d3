"""Every key of a railway file, with its type and range.

A file either names a tsim map, or holds the track itself as a graph. Only format 2 can do the second.
"""

from typing import Annotated, Literal

from msgspec import Meta, Struct, field

from track.formats.tsim.conversion import MAX_SPEED
from track.grid import Cell
from track.model.graph import Position
from track.model.hardware import DccExLink, GatewayKind, JmriLink, MqttLink, StopScope
from track.model.names import Name
from track.model.railway import MAX_DWELL_S

FORMAT = 2
MAX_SPEED_MM_S = 5000

_Name = Annotated[str, Meta(min_length=1, max_length=100)]
_Leg = Annotated[str, Meta(min_length=1, max_length=110)]
_Address = Annotated[int, Meta(ge=0, le=1_000_000)] | _Name
_Speed = Annotated[int, Meta(ge=1, le=MAX_SPEED)]
_SpeedMm = Annotated[float, Meta(ge=1, le=MAX_SPEED_MM_S)]
_Measure = Annotated[float, Meta(ge=0.01, le=1_000_000)]
_Length = Annotated[float, Meta(ge=1, le=1_000_000)]
_Distance = Annotated[float, Meta(ge=0, le=1_000_000)]
_Seconds = Annotated[float, Meta(ge=0.01, le=60)]

PieceKey = Literal["length_mm", "detector"]
"""The keys of a piece that can be marked as guesses."""


class Table(Struct, frozen=True, forbid_unknown_fields=True, kw_only=True):
    pass


class TrainTable(Table, frozen=True, kw_only=True):
    id: Annotated[int, Meta(ge=1, le=1_000_000)]
    name: _Name | None = None
    stations: tuple[_Name, ...] | None = None
    address: _Address | None = None
    inverted: bool = False
    speed_table: tuple[tuple[int, _Measure], ...] = ()
    acceleration_mm_s2: _Measure | None = None
    braking_mm_s2: _Measure | None = None
    tolerance: Annotated[float, Meta(ge=0, le=0.5)] | None = None
    engine_mm: _Length | None = None
    sensed: Literal["engine", "whole"] | None = None
    reverses: bool = True


class MapTrainTable(TrainTable, frozen=True, kw_only=True):
    ceiling: Annotated[int, Meta(ge=0, le=MAX_SPEED)] | None = None
    length_mm: _Measure | None = None


class GraphTrainTable(TrainTable, frozen=True, kw_only=True):
    ceiling: Annotated[float, Meta(ge=0, le=MAX_SPEED_MM_S)] | None = None
    length_mm: _Length
    track: _Name
    at_mm: _Distance
    facing: Literal["from", "to"]
    guessed: tuple[Literal["track", "at_mm", "facing", "length_mm", "speed_table"], ...] = ()


class StretchTable(Table, frozen=True, kw_only=True):
    start: Cell = field(name="from")
    end: Cell = field(name="to")
    length_mm: _Measure


class PieceTable(Table, frozen=True, kw_only=True):
    name: _Name
    detector: _Name | None = None
    block: _Name | None = None
    guessed: tuple[PieceKey, ...] = ()


class TrackTable(PieceTable, frozen=True, kw_only=True):
    length_mm: _Distance
    start: _Leg | None = field(name="from", default=None)
    end: _Leg | None = field(name="to", default=None)
    one_way: bool = False
    station: _Name | None = None
    limit_mm_s: _SpeedMm | None = None
    points: tuple[tuple[float, float], ...] = ()
    level: _Name | None = None


class CrossingTable(PieceTable, frozen=True, kw_only=True):
    length_mm: _Length


class SwitchTable(PieceTable, frozen=True, kw_only=True):
    length_mm: _Length
    moves_with: _Name | None = None
    opposite: bool = False


class SpotTable(Table, frozen=True, kw_only=True):
    name: _Name
    track: _Name
    at_mm: _Distance
    guessed: tuple[Literal["at_mm"], ...] = ()


class InputTable(Table, frozen=True, kw_only=True):
    address: _Address
    inverted: bool = False
    pin: Annotated[int, Meta(ge=0, le=32767)] | None = None
    pullup: bool = True


class SensorWiringTable(InputTable, frozen=True, kw_only=True):
    # msgspec 0.23 crashes the interpreter on a union of a fixed tuple and text of a limited length.
    at: Name


class ContactsTable(Table, frozen=True, kw_only=True):
    left: InputTable
    right: InputTable


class SwitchWiringTable(Table, frozen=True, kw_only=True):
    at: Name
    address: _Address
    thrown: Position
    travel_s: _Seconds | None = None
    feedback: bool | None = None
    contacts: ContactsTable | None = None
    defined: bool = False
    guessed: tuple[Literal["address"], ...] = ()


class HardwareTable(Table, frozen=True, kw_only=True):
    gateway: GatewayKind
    delay_s: Annotated[float, Meta(ge=0.1, le=60)] = 0.5
    release_s: _Seconds = 0.5
    travel_s: _Seconds = 1.0
    rehearsal_rate: Annotated[float, Meta(ge=0.1, le=100)] | None = None
    unexplained_edge: StopScope = "stop all"
    sensors: tuple[SensorWiringTable, ...] = ()
    switches: tuple[SwitchWiringTable, ...] = ()
    dccex: DccExLink = DccExLink()
    mqtt: MqttLink = MqttLink()
    jmri: JmriLink = JmriLink()


class _Settings(Table, frozen=True, kw_only=True):
    dwell_s: Annotated[float, Meta(ge=0, le=MAX_DWELL_S)] | None = None
    follow: bool = False
    scale: Annotated[float, Meta(ge=1, le=1000)] | None = None
    release: Literal["sensors", "reckoning"] = "sensors"
    hardware: HardwareTable | None = None


class MapFile(_Settings, frozen=True, kw_only=True):
    format: Literal[1, 2]
    map: Annotated[str, Meta(min_length=1, max_length=1000)]
    sensors: tuple[Cell, ...] | None = None
    default_tracks: tuple[Cell, ...] = ()
    unlocked: tuple[Cell, ...] = ()
    caution_speed: _Speed | None = None
    crawl_speed: _Speed | None = None
    cell_mm: Annotated[float, Meta(ge=1, le=100_000)] | None = None
    sections: dict[_Name, Cell] = {}
    stations: dict[_Name, Cell] = {}
    train: tuple[MapTrainTable, ...] = ()
    stretch: tuple[StretchTable, ...] = ()


class GraphFile(_Settings, frozen=True, kw_only=True):
    format: Literal[2]
    track: tuple[TrackTable, ...]
    switch: tuple[SwitchTable, ...] = ()
    crossing: tuple[CrossingTable, ...] = ()
    sensor: tuple[SpotTable, ...] = ()
    train: tuple[GraphTrainTable, ...] = ()
    sensor_error_mm: Annotated[float, Meta(ge=0, le=1000)] = 20
    default_tracks: tuple[_Name, ...] = ()
    unlocked: tuple[_Name, ...] = ()
    caution_speed: _SpeedMm | None = None
    crawl_speed: _SpeedMm | None = None
    sections: dict[_Name, _Name] = {}
    stations: dict[_Name, _Name] = {}


RailwayFile = MapFile | GraphFile
