import math
import random

import msgpack
import pytest

from bus.messages import Braked, Drive, EmergencyStop, Incident, Pace, Remind, Sensed, Throw, Thrown
from bus.wire.codec import MAX_BYTES, CodecError, VersionError, decode, encode
from bus.wire.frames import Answer, Ask, Commands, Events, Hello, Refusal, Rejoin, Reports, Watch, Welcome
from bus.wire.reports import LayoutReport, Motion, PlantReport, SectionOutline, SwitchReport

FRAMES = [
    Hello("e", 1, "abc", "test", active=((1, 2),)),
    Welcome("e", 1, "s", 0.5),
    Refusal("Nö.", "Try again."),
    Events("s", 3, (Sensed((1, 2), True, number=4, at=1.5), Thrown((3, 4), "left", True, number=5))),
    Events("s", 0, (Incident("collision", 2, number=1), Braked(1, number=2))),
    Commands("s", 5, 4, 1, (Drive(1, -15, 4), Throw((3, 4), "right"), Remind("a", 1, 2.0), EmergencyStop())),
    Rejoin("s"),
    PlantReport("simulator", trains=(Motion(1, 2.5, ((20, 40),)),)),
    Watch(),
    Reports(0, (LayoutReport("lab", "map", (SectionOutline("A", ((1, 1),)),)), SwitchReport((1, 1), None))),
    Ask(1, Pace(rate=2.0)),
    Answer(1, "No."),
]
ODD_VALUES = [None, True, -1, 2**64 - 1, math.nan, math.inf, "", "\x1b[2J", b"x", [], [[]], {}, {"type": []}]


@pytest.mark.parametrize("frame", FRAMES, ids=lambda frame: type(frame).__name__)
def test_a_frame_comes_back_as_it_went(frame):
    assert decode(encode(frame)) == frame


def damage_bytes(data, chance):
    data = bytearray(data)
    for _ in range(chance.randint(1, 4)):
        start = chance.randrange(len(data) + 1)
        data[start : start + chance.choice([0, 1, 1, 5, 1000])] = chance.randbytes(
            chance.choice([0, 1, 1, 5])
        )
    return bytes(data)


def damage_value(data, chance):
    whole = node = msgpack.unpackb(data)
    while True:
        key = chance.choice(list(node) if isinstance(node, dict) else range(len(node)))
        if not (isinstance(node[key], dict | list) and node[key] and chance.random() < 0.8):
            node[key] = chance.choice([*ODD_VALUES, msgpack.ExtType(1, b"x"), msgpack.Timestamp(1)])
            return msgpack.packb(whole)
        node = node[key]


@pytest.mark.parametrize("damage", [damage_bytes, damage_value])
def test_damaged_input_gives_a_frame_or_our_own_error(damage):
    chance, refusals, survivors = random.Random(1), [], 0
    for _ in range(20_000):
        try:
            frame = decode(damage(encode(chance.choice(FRAMES)), chance))
        except CodecError as error:
            refusals.append(str(error))
        else:
            assert type(decode(encode(frame))) is type(frame)
            survivors += 1
    assert len(refusals) > 10_000
    assert survivors > 100
    assert all(text.isprintable() for text in refusals)


@pytest.mark.parametrize(
    "data",
    [
        b"",
        b"\x91" * 100_000,
        b"\x92\x01\xdd\xff\xff\xff\xff",
        b"\x92\x01\x81\x90\x01",
        b"\x92\xc3\x81\xa4type\xa5watch",
        encode(Watch()) + b"\x00",
        msgpack.packb([1, {"type": "refusal", "cause": "x" * MAX_BYTES, "remedy": ""}]),
        msgpack.packb([1, {"type": "drive", "train": 1, "speed": 1, "after": 1}]),
        encode(Events("s", 0, (Braked(1, number=1), Braked(1, number=2)))).replace(
            b"number\x02", b"number\x03"
        ),
    ],
    ids=["empty", "deep", "long", "list as key", "true as version", "tail", "oversized", "no frame", "gap"],
)
def test_malformed_input_is_refused(data):
    with pytest.raises(CodecError):
        decode(data)


def test_another_version_is_named_whatever_it_holds():
    with pytest.raises(VersionError, match="version 2"):
        decode(msgpack.packb([2, "anything"]))


def test_fields_from_a_later_release_are_ignored():
    assert decode(msgpack.packb([1, {"type": "watch", "colour": "red"}])) == Watch()
