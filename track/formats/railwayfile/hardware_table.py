"""The [hardware] table: everything on the map has an address, and no two things share one."""

from collections.abc import Collection, Iterable, Iterator, Sequence

from track.formats.railwayfile.document import Document, Key
from track.formats.railwayfile.schema import HardwareTable, InputTable, RailwayTable, SensorTable, SwitchTable
from track.formats.railwayfile.train_tables import speed_table
from track.grid import Cell, Position
from track.model.hardware import (
    Address,
    Hardware,
    Locomotive,
    MqttLink,
    PayloadKey,
    SensorWiring,
    SwitchWiring,
    plain_payload,
)
from track.model.railway import Railway

_WIRED = ("dccex", "mqtt")
_Use = tuple[Key, Address]


def hardware_of(table: HardwareTable, tables: RailwayTable, railway: Railway, document: Document) -> Hardware:
    switch_cells = [cell for cell, tile in sorted(railway.map.tiles.items()) if tile.toe is not None]
    complete = table.gateway in _WIRED
    _check_cells("sensors", table.sensors, railway.map.sensors, complete, document)
    _check_cells("switches", table.switches, switch_cells, complete, document)
    unlisted = {
        cell: SwitchWiring("", "right", table.travel_s, feedback=table.gateway == "simulator")
        for cell in switch_cells
    }
    hardware = Hardware(
        table.gateway,
        table.release_s,
        _locomotives(tables, document),
        {sensor.at: _input(sensor) for sensor in table.sensors},
        unlisted | {switch.at: _switch(switch, table) for switch in table.switches},
        table.dccex,
        table.mqtt,
        table.rehearsal_rate or 1.0,
        table.unexplained_edge,
        is_rehearsal=table.rehearsal_rate is not None,
    )
    _check_trains(hardware, tables, railway, document)
    if table.gateway == "dccex":
        _check_dccex(table, tables, document)
    elif table.gateway == "mqtt":
        _check_mqtt(table, tables, document)
    return hardware


def _locomotives(tables: RailwayTable, document: Document) -> dict[int, Locomotive]:
    return {
        train.id: Locomotive(
            train.id if train.address is None else train.address,
            speed_table(train, ("train", index), tables, document),
            train.inverted,
        )
        for index, train in enumerate(tables.train)
    }


def _input(table: InputTable) -> SensorWiring:
    return SensorWiring(table.address, table.inverted, table.pin, table.pullup)


def _switch(table: SwitchTable, hardware: HardwareTable) -> SwitchWiring:
    contacts: dict[Position, SensorWiring] = {}
    if table.contacts:
        contacts = {"left": _input(table.contacts.left), "right": _input(table.contacts.right)}
    available = bool(hardware.mqtt.feedback_topic if hardware.gateway == "mqtt" else contacts)
    available |= hardware.gateway == "simulator"
    feedback = available if table.feedback is None else table.feedback
    return SwitchWiring(
        table.address, table.thrown, table.travel_s or hardware.travel_s, feedback, contacts, table.defined
    )


def _check_cells(
    name: str,
    listed: Sequence[SensorTable | SwitchTable],
    on_map: Collection[Cell],
    complete: bool,
    document: Document,
) -> None:
    left = set(on_map)
    for index, entry in enumerate(listed):
        if entry.at not in left:
            cause = (
                f"{entry.at} is listed twice."
                if entry.at in on_map
                else f"{entry.at} is not one of the map's {name}."
            )
            document.complain(("hardware", name, index, "at"), cause, f"List each of the {name} once.")
        left.discard(entry.at)
    if left and complete:
        cells = ", ".join(map(str, sorted(left)[:10])) + (" and more" if len(left) > 10 else "")
        document.complain(("hardware", name), f"These {name} have no address: {cells}.", "List each of them.")


def _check_trains(hardware: Hardware, tables: RailwayTable, railway: Railway, document: Document) -> None:
    for index, train in enumerate(tables.train):
        if any(not 1 <= step <= hardware.top_step for step, _ in train.speed_table):
            cause = f"This gateway's steps go from 1 to {hardware.top_step}."
            document.complain(("train", index, "speed_table"), cause, "Write pairs of [step, mm/s].")
        # tsim's brakes are no safe guess at a real locomotive's.
        if hardware.gateway in _WIRED and train.speed_table and train.braking_mm_s2 is None:
            remedy = "Add braking_mm_s2: speed squared, divided by twice the distance that it takes to stop."
            document.complain(("train", index), f"Nothing says how well train {train.id} brakes.", remedy)
    addressed = {train.id for train in tables.train if train.address is not None}
    for spec in railway.trains:
        if hardware.gateway in _WIRED and spec.id not in addressed:
            remedy = f"Give it a [[train]] table with id = {spec.id} and its address."
            document.complain(("train",), f"Train {spec.id} has no address.", remedy)


def _train_addresses(tables: RailwayTable) -> list[_Use]:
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
            document.complain(key, f"DCC-EX has no {what} {address!r}.", remedy)
    _check_distinct(what, uses, document)


def _check_dccex(table: HardwareTable, tables: RailwayTable, document: Document) -> None:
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


def _check_mqtt(table: HardwareTable, tables: RailwayTable, document: Document) -> None:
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
