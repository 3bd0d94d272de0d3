"""How a railway is wired to real track. Times are seconds, and speeds are in the railway's unit a second."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Annotated, Literal

from msgspec import Meta, Struct

from track.model.graph import Position
from track.model.names import Name

GatewayKind = Literal["dccex", "mqtt", "jmri", "simulator", "external"]
"""`simulator` plays hardware directly on the bus. `external` is a gateway that the user starts."""
WIRED_GATEWAYS = ("dccex", "mqtt", "jmri")
"""Those that drive real track, and need an address for everything on it."""

StopScope = Literal["stop all", "stop nearby"]

Address = int | str
"""A number on DCC-EX. On MQTT, whatever stands for `{0}` in a topic. On JMRI, mostly a system name."""

_Port = Annotated[int, Meta(ge=1, le=65535)]
_Text = Annotated[str, Meta(max_length=500)]
_Payload = Annotated[str, Meta(max_length=100)]
_Payloads = tuple[_Payload, ...] | _Payload

PayloadKey = Literal["sensor_active", "sensor_inactive", "feedback_thrown", "feedback_closed"]


class DccExLink(Struct, frozen=True, forbid_unknown_fields=True):
    """Where the command station is: on a serial `device`, or at a `host`."""

    device: _Text = ""
    baud: Annotated[int, Meta(ge=1200, le=4_000_000)] = 115200
    host: _Text = ""
    port: _Port = 2560


class MqttLink(Struct, frozen=True, forbid_unknown_fields=True):
    """The broker and its topics. The defaults are JMRI's."""

    host: _Text = "127.0.0.1"
    port: _Port = 1883
    tls: bool = False
    user: _Text = ""
    base: _Text = ""
    sensor_topic: _Text = "track/sensor/{0}"
    switch_topic: _Text = "track/turnout/{0}"
    feedback_topic: _Text = ""
    speed_topic: _Text = "cab/{0}/throttle"
    direction_topic: _Text = "cab/{0}/direction"
    function_topic: _Text = "cab/{0}/function/{1}"
    """`{1}` stands for the function's number. Empty means that the engines have no functions."""
    power_topic: _Text = "track/power"
    will_topic: _Text = ""
    """Empty means `power_topic`: of all topics, that is one on which devices already act."""
    will_payload: _Text = "OFF"
    sensor_active: _Payloads = ("ACTIVE", "ON", "1", "TRUE", "OCCUPIED")
    sensor_inactive: _Payloads = ("INACTIVE", "OFF", "0", "FALSE", "FREE", "CLEAR")
    # ON or 1 does not say which way a switch lies, so only the owner can give them a meaning.
    feedback_thrown: _Payloads = "THROWN"
    feedback_closed: _Payloads = "CLOSED"
    probe: bool = True
    """Test the subscription to a sensor or a feedback that has retained nothing, by publishing there."""

    def payloads(self, key: PayloadKey) -> tuple[str, ...]:
        named: str | tuple[str, ...] = getattr(self, key)
        return (named,) if isinstance(named, str) else named

    def topic(self, template: str, address: Address = "") -> str:
        """As in JMRI: no slash after the base, and the address last if the template has no `{0}`."""
        return self.base + (template if "{0}" in template else template + "{0}").replace("{0}", str(address))

    def topic_of_function(self, address: Address, function: int) -> str:
        return self.topic(self.function_topic.replace("{1}", str(function)), address)


class JmriLink(Struct, frozen=True, forbid_unknown_fields=True):
    """Where JMRI's web server is."""

    host: Annotated[str, Meta(min_length=1, max_length=500)] = "127.0.0.1"
    port: _Port = 12080
    power: bool = True
    """JMRI can switch the track power, and knows whether it is on."""


def plain_payload(payload: str) -> str:
    """The form in which payloads are compared: letter case and the space around them do not count."""
    return payload.strip().casefold()


@dataclass(frozen=True)
class Locomotive:
    address: Address
    speed_table: tuple[tuple[int, float], ...] = ()
    """Throttle steps and their measured speeds, both rising. Empty until it has been measured."""
    inverted: bool = False
    """The decoder's forward is the train's backward."""

    def step_for(self, speed: float) -> int:
        """The highest measured step that is no faster than `speed`. Steps in between are never used."""
        return max((step for step, measured in self.speed_table if measured <= speed), default=0)


@dataclass(frozen=True)
class SensorWiring:
    address: Address
    inverted: bool = False
    pin: int | None = None
    """On DCC-EX, define the sensor on this pin. None if the station already knows it."""
    pullup: bool = True


@dataclass(frozen=True)
class SwitchWiring:
    address: Address
    thrown: Position
    """Where the switch leads when its decoder is told "thrown"."""
    travel_s: float = 1.0
    """Without feedback, the switch counts as set after this long."""
    feedback: bool = False
    contacts: Mapping[Position, SensorWiring] = field(default_factory=dict)
    """On DCC-EX, the feedback: for each position, a sensor that is active there."""
    defined: bool = False
    """On DCC-EX, `address` is the id of a turnout that the station knows, and not an accessory address."""

    def position_when(self, thrown: bool) -> Position:
        return "left" if (self.thrown == "left") == thrown else "right"


@dataclass(frozen=True)
class Hardware:
    gateway: GatewayKind
    release_s: float = 0.5
    """A sensor counts as clear once it has read clear for this long."""
    locomotives: Mapping[int, Locomotive] = field(default_factory=dict)
    sensors: Mapping[Name, SensorWiring] = field(default_factory=dict)
    switches: Mapping[Name, SwitchWiring] = field(default_factory=dict)
    """Every switch that can be commanded, whatever the gateway."""
    dccex: DccExLink = field(default_factory=DccExLink)
    mqtt: MqttLink = field(default_factory=MqttLink)
    jmri: JmriLink = field(default_factory=JmriLink)
    rate: float = 1.0
    """Layout seconds per wall second. Other than 1 only in a rehearsal."""
    unexplained_edge: StopScope = "stop all"
    """What an edge that no train explains does."""
    delay_s: float = 0.5
    """How long debouncing and the link to the track can hold back an edge and the order that answers it."""
    is_rehearsal: bool = False
    """The devices are played, and no real train moves."""

    @property
    def top_step(self) -> int:
        """MQTT throttles count in percent."""
        return 100 if self.gateway == "mqtt" else 126
