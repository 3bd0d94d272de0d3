"""Seeded damage to files and byte streams."""

import re

_ODD_WORDS = [
    *(b"-1", b"0", b"1", b"2", b"200", b"1e400", b"nan", b"inf", b"0.001", b"9" * 5000, b"0x" + b"f" * 5000),
    *(
        b"true",
        b'""',
        b"[]",
        b"{}",
        b"[[1]]",
        b"1979-05-27",
        b".",
        b"<",
        b">",
        b"*",
        b"\0",
        b"\xff\xfe",
        "²٣".encode(),
    ),
]


def damaged(data, rng):
    for _ in range(rng.randint(1, 3)):
        data = rng.choice([_flip, _cut, _truncate, _swap_word, _swap_word, _swap_word, _move_line])(
            data or b"x", rng
        )
    return data


def _flip(data, rng):
    at = rng.randrange(len(data))
    return data[:at] + bytes([rng.randrange(256)]) + data[at + 1 :]


def _cut(data, rng):
    at = rng.randrange(len(data))
    return data[:at] + data[at + rng.randint(1, 30) :]


def _truncate(data, rng):
    return data[: rng.randrange(len(data))]


def _swap_word(data, rng):
    words = list(re.finditer(rb'"[^"\n]*"|[\w.]+', data))
    if not words:
        return data
    word = rng.choice(words)
    return (
        data[: word.start()] + rng.choice([rng.choice(words)[0], rng.choice(_ODD_WORDS)]) + data[word.end() :]
    )


def _move_line(data, rng):
    lines = data.split(b"\n")
    line = rng.choice(lines)
    if rng.random() < 0.5:
        lines.remove(line)
    lines.insert(rng.randint(0, len(lines)), line)
    return b"\n".join(lines)
