"""The gateway to JMRI's JSON server, and through it to whatever command station JMRI drives."""

from functools import partial

from bus.gateways.jmri.jmri_conversation import JmriConversation
from bus.gateways.jmri.link import WebSocketLink
from bus.gateways.wired.connection import TrackConnection
from bus.gateways.wired.conversation import Listener
from bus.gateways.wired.wired_gateway import WiredGateway, wiring_for
from track.model.railway import Railway

__all__ = ["JmriGateway", "jmri_connection"]


def jmri_connection(railway: Railway, listener: Listener) -> TrackConnection[str]:
    link = wiring_for("jmri", railway).jmri
    connect = partial(WebSocketLink, link.host, link.port)
    return TrackConnection(JmriConversation(railway, listener), connect, f"{link.host}:{link.port}")


class JmriGateway(WiredGateway):
    kind = "jmri"

    def __init__(self, railway: Railway) -> None:
        super().__init__(railway, jmri_connection)
