"""The gateway to devices that speak MQTT, by default on JMRI's topics."""

import zlib
from functools import partial

from bus.gateways.mqtt.echoes import Publication
from bus.gateways.mqtt.link import BrokerLink
from bus.gateways.mqtt.mqtt_conversation import MqttConversation
from bus.gateways.wired.connection import TrackConnection
from bus.gateways.wired.conversation import Listener
from bus.gateways.wired.wired_gateway import WiredGateway, wiring_for
from track.model.railway import Railway

__all__ = ["MqttGateway", "mqtt_connection"]


def mqtt_connection(railway: Railway, listener: Listener) -> TrackConnection[Publication]:
    link = wiring_for("mqtt", railway).mqtt
    conversation = MqttConversation(railway, listener)
    will = Publication(link.topic(link.will_topic or link.power_topic), link.will_payload)
    # One name for each railway: a former gateway's will is then sent at once, not in the middle of a run.
    name = f"trainspotting{zlib.crc32(' '.join(sorted(conversation.topics)).encode()):08x}"
    return TrackConnection(
        conversation, partial(BrokerLink, link, conversation.topics, name, will), f"{link.host}:{link.port}"
    )


class MqttGateway(WiredGateway):
    kind = "mqtt"

    def __init__(self, railway: Railway) -> None:
        super().__init__(railway, mqtt_connection)
