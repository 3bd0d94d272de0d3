"""The gateway to a DCC-EX command station, over a serial port or TCP."""

from functools import partial

from bus.gateways.dccex.dccex_conversation import DccExConversation
from bus.gateways.dccex.links import SerialLink, TcpLink
from bus.gateways.wired.connection import TrackConnection
from bus.gateways.wired.conversation import Listener
from bus.gateways.wired.wired_gateway import WiredGateway, wiring_for
from track.model.railway import Railway

__all__ = ["DccExGateway", "dccex_connection"]


def dccex_connection(railway: Railway, listener: Listener) -> TrackConnection[bytes]:
    link = wiring_for("dccex", railway).dccex
    conversation = DccExConversation(railway, listener)
    if link.device:
        return TrackConnection(conversation, partial(SerialLink, link.device, link.baud), link.device)
    return TrackConnection(conversation, partial(TcpLink, link.host, link.port), f"{link.host}:{link.port}")


class DccExGateway(WiredGateway):
    kind = "dccex"

    def __init__(self, railway: Railway) -> None:
        super().__init__(railway, dccex_connection)
