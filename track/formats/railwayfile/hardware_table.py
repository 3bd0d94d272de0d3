"""The [hardware] table: every sensor, switch and train has an address, and no two things share one."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import TypeVar

from track.formats.railwayfile.document import Document, Key
from track.formats.railwayfile.graph_tables import composed
from track.formats.railwayfile.schema import (
    HardwareTable,
    InputTable,
    RailwayFile,
    SensorWiringTable,
    SwitchWiringTable,
)
from track.formats.railwayfile.train_tables import speed_table
from track.model.graph import Position
from track.model.hardware import (
    WIRED_GATEWAYS,
    Address,
    Hardware,
    Locomotive,
    MqttLink,
    PayloadKey,
    SensorWiring,
    SwitchWiring,
    plain_payload,
)
from track.model.names import Name, shown
from track.model.railway import Railway

_Wiring = TypeVar("_Wiring", SensorWiringTable, SwitchWiringTable)
_Use = tuple[Key, Address]


def hardware_of(table: HardwareTable, tables: RailwayFile, railway: Railway, document: Document) -> Hardware:
    graph, complete = railway.graph, table.gateway in WIRED_GATEWAYS
    sensors = _matched("sensors", table.sensors, graph.sensors, complete, document)
    switches = _matched("switches", table.switches, graph.motors, complete, document)
    unlisted = SwitchWiring("", "right", table.travel_s, feedback=table.gateway == "simulator")
    hardware = Hardware(
        table.gateway,
        table.release_s,
        _locomotives(tables, document),
        {name: _input(sensor) for name, sensor in sensors.items()},
        {it: _switch(switches[it], table) if it in switches else unlisted for it in sorted(graph.motors)},
        table.dccex,
        table.mqtt,
        table.jmri,
        table.rehearsal_rate or 1.0,
        table.unexplained_edge,
        delay_s=table.delay_s,
        is_rehearsal=table.rehearsal_rate is not None,
    )
    _check_trains(hardware, tables, railway, document)
    if table.gateway == "dccex":
        _check_dccex(table, tables, document)
    elif table.gateway == "mqtt":
        _check_mqtt(table, tables, document)
    elif table.gateway == "jmri":
        _check_jmri(table, tables, document)
    return hardware


def _locomotives(tables: RailwayFile, document: Document) -> dict[int, Locomotive]:
    return {
        train.id: Locomotive(
            train.id if train.address is None else train.address,
            speed_table(index, tables, document),
            train.inverted,
        )
        for index, train in enumerate(tables.train)
    }


def _input(table: InputTable) -> SensorWiring:
    return SensorWiring(table.address, table.inverted, table.pin, table.pullup)


def _switch(table: SwitchWiringTable, hardware: HardwareTable) -> SwitchWiring:
    contacts: dict[Position, SensorWiring] = {}
    if table.contacts:
        contacts = {"left": _input(table.contacts.left), "right": _input(table.contacts.right)}
    available = bool(hardware.mqtt.feedback_topic if hardware.gateway == "mqtt" else contacts)
    available |= hardware.gateway == "simulator"
    feedback = available if table.feedback is None else table.feedback
    return SwitchWiring(
        table.address, table.thrown, table.travel_s or hardware.travel_s, feedback, contacts, table.defined
    )


def _matched(
    kind: str, listed: Sequence[_Wiring], on_track: Collection[Name], complete: bool, document: Document
) -> dict[Name, _Wiring]:
    """The entry for each thing that has one. With `complete`, every thing must."""
    spellings = {composed(name) if isinstance(name, str) else name: name for name in on_track}
    found: dict[Name, _Wiring] = {}
    for index, entry in enumerate(listed):
        name = spellings.get(composed(entry.at) if isinstance(entry.at, str) else entry.at)
        if name is None or name in found:
            fault = f"is not one of the railway's {kind}" if name is None else "is listed twice"
            remedy = f"List each of the {kind} once."
            if kind == "switches" and isinstance(entry.at, str):
                remedy += " One that has `moves_with` needs no address."
            document.complain(("hardware", kind, index, "at"), f"{entry.at!r} {fault}.", remedy)
        else:
            found[name] = entry
    if complete and (left := sorted(set(on_track) - found.keys())):
        names = ", ".join(map(shown, left[:10])) + f" and {len(left) - 10} more" * (len(left) > 10)
        keys = "`at` and `address`" if kind == "sensors" else "`at`, `address` and `thrown`"
        remedy = f"List each of them in hardware.{kind}, with its {keys}."
        document.complain(("hardware", kind), f"These {kind} have no address: {names}.", remedy)
    return found


def _check_trains(hardware: Hardware, tables: RailwayFile, railway: Railway, document: Document) -> None:
    for index, train in enumerate(tables.train):
        if any(not 1 <= step <= hardware.top_step for step, _ in train.speed_table):
            cause = f"This gateway's steps go from 1 to {hardware.top_step}."
            document.complain(("train", index, "speed_table"), cause, "Write pairs of [step, mm/s].")
        # A simulator's brakes are no safe guess at a real locomotive's.
        if hardware.gateway in WIRED_GATEWAYS and train.speed_table and train.braking_mm_s2 is None:
            remedy = "Add braking_mm_s2: speed squared, divided by twice the distance that it takes to stop."
            document.complain(("train", index), f"Nothing says how well train {train.id} brakes.", remedy)
        if hardware.gateway in WIRED_GATEWAYS and train.address is None:
            remedy = "Add its decoder's address, as in address = 3."
            document.complain(("train", index), f"Train {train.id} has no address.", remedy)
    listed = {train.id for train in tables.train}
    for spec in railway.trains:
        if hardware.gateway in WIRED_GATEWAYS and spec.id not in listed:
            remedy = f"Give it a [[train]] table with id = {spec.id} and its address."
            document.complain(("train",), f"Train {spec.id} has no address.", remedy)


def _train_addresses(tables: RailwayFile) -> list[_Use]:
    trains = enumerate(tables.train)
    return [
        (("train", index, "address"), train.address) for index, train in trains if train.address is not None
    ]


def _inputs(table: HardwareTable) -> Iterator[tuple[Key, InputTable]]:
    for index, sensor in enumerate(table.sensors):
        yield ("hardware", "sensors", index), sensor
    for index, switch in enumerate(table.switches):
        if switch.contacts:
            yield ("hardware", "switches", index, "contacts", "left"), switch.contacts.left
            yield ("hardware", "switches", index, "contacts", "right"), switch.contacts.right


def _check_distinct(what: str, uses: Iterable[_Use], document: Document) -> None:
    seen: set[Address] = set()
    for key, address in uses:
        if address in seen:
            document.complain(key, f"The {what} {address!r} is used twice.", "Give each thing its own.")
        seen.add(address)


def _check_numbers(what: str, uses: list[_Use], lowest: int, highest: int, document: Document) -> None:
    # The station would wrap a number that is too large, and so act on something else.
    for key, address in uses:
        if not (isinstance(address, int) and lowest <= address <= highest):
            remedy = f"Write a whole number from {lowest} to {highest}."
            document.complain(key, f"A command station has no {what} {address!r}.", remedy)
    _check_distinct(what, uses, document)


def _check_dccex(table: HardwareTable, tables: RailwayFile, document: Document) -> None:
    if bool(table.dccex.device) == bool(table.dccex.host):
        remedy = 'Under [hardware.dccex], give either device = "/dev/ttyACM0" or host = "NAME".'
        document.complain(("hardware", "dccex"), "It is not clear where the command station is.", remedy)
    inputs = list(_inputs(table))
    _check_numbers("locomotive address", _train_addresses(tables), 1, 10239, document)
    _check_numbers(
        "sensor id", [((*key, "address"), entry.address) for key, entry in inputs], 0, 32767, document
    )
    _check_distinct(
        "pin", [((*key, "pin"), entry.pin) for key, entry in inputs if entry.pin is not None], document
    )
    turnouts: list[_Use] = []
    accessories: list[_Use] = []
    for index, switch in enumerate(table.switches):
        key = ("hardware", "switches", index)
        (turnouts if switch.defined else accessories).append(((*key, "address"), switch.address))
        if switch.feedback and not switch.contacts:
            cause = "DCC-EX only repeats what a switch was told, which is no feedback."
            document.complain((*key, "feedback"), cause, "Add contacts, or rely on travel_s.")
    _check_numbers("turnout id", turnouts, 0, 32767, document)
    _check_numbers("accessory address", accessories, 1, 2044, document)


def _check_jmri(table: HardwareTable, tables: RailwayFile, document: Document) -> None:
    _check_numbers("locomotive address", _train_addresses(tables), 1, 10239, document)
    for kind, addresses, example in (
        ("sensors", [it.address for it in table.sensors], "LS12"),
        ("switches", [it.address for it in table.switches], "LT5"),
    ):
        uses: list[_Use] = [(("hardware", kind, index, "address"), it) for index, it in enumerate(addresses)]
        _check_distinct("system name", uses, document)
        for key, address in uses:
            if isinstance(address, int):
                remedy = f'Write it as the first column of JMRI\'s table has it, such as "{example}".'
                document.complain(key, f"{address} is not one of JMRI's system names.", remedy)
    for index, switch in enumerate(table.switches):
        if switch.contacts:
            cause = "JMRI reads a switch's contacts itself."
            remedy = "Make them the turnout's feedback sensors in JMRI, and write feedback = true here."
            document.complain(("hardware", "switches", index, "contacts"), cause, remedy)


def _check_mqtt(table: HardwareTable, tables: RailwayFile, document: Document) -> None:
    link = table.mqtt
    topics: list[tuple[Key, str]] = [(("hardware", "mqtt", "power_topic"), link.topic(link.power_topic))]
    topics += [
        ((*key, "address"), link.topic(link.sensor_topic, entry.address)) for key, entry in _inputs(table)
    ]
    for key, address in _train_addresses(tables):
        topics += [
            (key, link.topic(template, address)) for template in (link.speed_topic, link.direction_topic)
        ]
    if link.feedback_topic and link.topic(link.feedback_topic, 1) == link.topic(link.switch_topic, 1):
        cause = "On the command topic, our own command would come back and pass for feedback."
        raise document.refusal(
            ("hardware", "mqtt", "feedback_topic"), cause, "Use another topic, or leave it out."
        )
    for index, switch in enumerate(table.switches):
        key = ("hardware", "switches", index)
        templates = filter(None, (link.switch_topic or "{0}", link.feedback_topic))
        topics += [((*key, "address"), link.topic(template, switch.address)) for template in templates]
        if switch.contacts or (switch.feedback and not link.feedback_topic):
            cause = "On MQTT, a switch's feedback comes on a topic of its own."
            document.complain(key, cause, "Set feedback_topic under [hardware.mqtt], and give no contacts.")
    _check_distinct("topic", topics, document)
    topics.append((("hardware", "mqtt", "will_topic"), link.topic(link.will_topic or link.power_topic)))
    if link.function_topic != MqttLink().function_topic and link.function_topic:
        key = ("hardware", "mqtt", "function_topic")
        topics.append((key, link.function_topic))
        if "{1}" not in link.function_topic:
            document.complain(key, "All functions would share this topic.", "Put {1} where the number goes.")
    for key, topic in topics:
        if not topic or "+" in topic or "#" in topic or not topic.isprintable():
            document.complain(
                key, f"{topic!r} cannot be a topic.", "Use text without +, # or control characters."
            )
    if not link.host:
        document.complain(
            ("hardware", "mqtt", "host"), "The broker has no name.", "Give its name or address."
        )
    _check_payloads(link, "sensor_active", "sensor_inactive", document)
    _check_payloads(link, "feedback_thrown", "feedback_closed", document)


def _check_payloads(link: MqttLink, one: PayloadKey, other: PayloadKey, document: Document) -> None:
    for key, opposite in ((one, other), (other, one)):
        if link.payloads(key) == MqttLink().payloads(key):
            continue
        taken = set(map(plain_payload, link.payloads(opposite)))
        for payload in link.payloads(key) or ("",):
            if not plain_payload(payload):
                cause = "No payload, or an empty payload, cannot stand for a state."
                document.complain(("hardware", "mqtt", key), cause, "Name the text that the device sends.")
            elif plain_payload(payload) in taken:
                cause = f"The payload {payload!r} is in {opposite} too."
                document.complain(("hardware", "mqtt", key), cause, f"Give {one} and {other} each its own.")
