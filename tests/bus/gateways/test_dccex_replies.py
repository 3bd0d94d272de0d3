import random

from bus.gateways.dccex import replies
from bus.gateways.dccex.replies import ReplyReader
from tests.needs import reference
from tests.track.damage import damaged

STREAM = b"""<* Scanning <Q 1> for devices...
  <Q 2>
*>
<@ 0 3 "a > b <Q 3>">
HmESTOP PAUSED

<Q 7>
<Q 8 23 1>
<q 9>
<H 1 DCC 10 0 0>
<H 1 10 0 0>
<H 2 SERVO 100 410 205 3 1>
<H 1 1>
<l 3 0 179 0>
<l 3 0 51 5>
<l 3 0 129 0>
<l 4 -1 128 0>
<jC 600 4>
<jI -1 0>
<jI 120 0>
<p0 B>
<p1>
<jT 99 X>
<jT 1 C "Yard > shed">
<* License GPLv3 fsf.org (c) dcc-ex.com *>
<* TRACK B FAULT PIN detected after    5msec. Pause   40msec) *>
<* PCF8574 I2C:{I2CMux_0,SubBus_1,0x23} Error:2 \x1bNAK *>
<* EX-IOExpander I2C:0x65 v0.0.23 Vpins 800-817 OFFLINE *>
<X>
<# 50>
"""
MEANING = [
    replies.Input(7, True),
    replies.InputDefinition(8, 23, True),
    replies.Input(9, False),
    replies.TurnoutDefinition(1, None, False),
    replies.TurnoutDefinition(2, 100, True),
    replies.Turnout(1, True),
    replies.Speed(3, 50),
    replies.Speed(3, -50),
    replies.Speed(3, 0),
    replies.Speed(4, 0),
    replies.Overload(frozenset("A")),
    replies.Power(False, "B"),
    replies.Power(True, ""),
    replies.TurnoutListed(1),
    replies.Starting(),
    replies.Overload(frozenset("B")),
    replies.DeviceError("{i2cmux_0,subbus_1,0x23}", "PCF8574 I2C:{I2CMux_0,SubBus_1,0x23} Error:2 NAK"),
    replies.Device("0x65", range(800, 818), True, "EX-IOExpander I2C:0x65 v0.0.23 Vpins 800-817 OFFLINE"),
    replies.Refused(),
    replies.Marker(),
]


def in_pieces(data, rng):
    reader, found = ReplyReader(), []
    while data:
        size = rng.randint(1, 40)
        found += reader.feed(data[:size])
        data = data[size:]
    return found


def test_noise_is_skipped_however_the_bytes_arrive():
    assert ReplyReader().feed(STREAM) == MEANING
    for seed in range(100):
        assert in_pieces(STREAM, random.Random(seed)) == MEANING


def test_it_finds_every_marker_and_sensor_report_of_the_real_firmware():
    lines = [
        line[2:] for line in reference("dccex-transcript.txt").read_text().split("\n") if line[:2] == "< "
    ]
    found = in_pieces("\n".join(lines).encode(), random.Random(0))
    assert found.count(replies.Marker()) == lines.count("<# 50>") > 10
    assert found.count(replies.Input(8, True)) == lines.count("<Q 8>") > 3


def test_damage_raises_nothing_and_the_reader_recovers():
    for seed in range(1500):
        rng = random.Random(seed)
        data = damaged(STREAM, rng) + rng.randbytes(rng.randrange(20))
        assert in_pieces(data + b"\n<* next *>\n<Q 5>\n", rng)[-1] == replies.Input(5, True), seed


def test_a_diagnostic_that_never_ends_is_given_up():
    reader = ReplyReader()
    assert reader.feed(b"<* cut off\n") == []
    assert reader.feed(b"<# 50>\n" * 2000).count(replies.Marker()) == 2000
