import json
import re
from pathlib import Path
from typing import get_args

import msgpack

from bus.messages import AnyEvent, Command, Request
from bus.wire.codec import decode, encode
from bus.wire.frames import Frame

PAGE = (Path(__file__).parents[2] / "docs/reference/wire-protocol.md").read_text(encoding="utf-8")


def test_the_examples_are_exact_to_the_byte():
    examples = re.findall(r"```wire\n(.*?)\n=\n(.*?)```", PAGE, re.DOTALL)
    assert len(examples) == PAGE.count("```wire") >= 6
    for text, digits in examples:
        data = bytes.fromhex(digits)
        assert msgpack.packb(json.loads(text)) == data == encode(decode(data))


def test_every_message_and_key_is_on_the_page():
    messages = {message for union in (Frame, AnyEvent, Command, Request) for message in get_args(union)}
    words = {word for it in messages for word in (it.__name__.lower(), *it.__struct_fields__)}
    assert {word for word in words if f"`{word}`" not in PAGE} == set()
