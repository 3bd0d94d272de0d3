"""The messages of JMRI's JSON protocol 5, as far as the gateway uses them."""

import json
from collections.abc import Iterator

import msgspec

UNKNOWN, INCONSISTENT = 0, 8
ON = ACTIVE = CLOSED = 2
OFF = INACTIVE = THROWN = 4

ORDER_ID = 1
"""The id of every order. JMRI answers an order with a state that may be the old one, so only errors count."""
PING = '{"type":"ping"}'
_OF_INTEREST = ("sensor", "turnout", "power", "throttle", "error", "pong")
_QUOTED_CHARACTERS = 200


class Data(msgspec.Struct, frozen=True, rename="camel"):
    name: str = ""
    state: int = UNKNOWN
    feedback_mode: int = 0
    default: bool = True
    """Power only: this is the connection that JMRI drives with, and not one of its others."""
    address: int | None = None
    """Only a throttle's full status has it."""
    speed: float | None = None
    forward: bool | None = None
    speed_steps: int = 0
    clients: int = 1
    release: msgspec.UnsetType | None = msgspec.UNSET
    code: int = 0
    message: str | None = None


class Message(msgspec.Struct, frozen=True):
    type: str
    data: Data = Data()
    id: int = 0
    """That of the request which this answers. News has none."""


def parse(text: str) -> Iterator[Message]:
    """A text holds one message or a list of them. Raises ValueError for one that cannot be read."""
    parsed = json.loads(text)
    for each in parsed if isinstance(parsed, list) else [parsed]:
        if not isinstance(each, dict) or each.get("type") in _OF_INTEREST:
            yield msgspec.convert(each, Message)


def request(kind: str, method: str, number: int, **data: object) -> str:
    """A throttle acts on the fields in the order in which they are given."""
    return json.dumps({"type": kind, "method": method, "id": number, "data": data})


def order(kind: str, **data: object) -> str:
    # Without this method, JMRI takes an order to a turnout for a question.
    return request(kind, "post", ORDER_ID, **data)


def quoted(error: Data) -> str:
    return repr((error.message or f"error {error.code}")[:_QUOTED_CHARACTERS])
