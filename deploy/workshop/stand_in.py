"""The copy of a railway file that a rehearsal runs on. It leads to the played hardware, never to the real."""

from collections.abc import Mapping
from pathlib import Path

import tomlkit

from track.formats.textfile import plain_lines, read_text, write_text
from track.formats.tsim.mapfile import write_map
from track.loading import locate
from track.model.railway import Railway

STAND_IN_NAME = "rehearsal"
_TOPIC_PREFIX = "rehearsal/"
_GUESSED_SPEEDS = [[4, 15], [10, 40], [20, 80], [35, 140], [50, 200], [70, 280]]
"""Steps and mm/s for an imported train that has not been measured. A gateway cannot drive without them."""


def write_stand_in(railway: Railway, folder: Path, link: Mapping[str, str | int], rate: float) -> Path:
    """`link` says where the played hardware is."""
    values = tomlkit.parse(plain_lines(read_text(locate(railway.source))[0])).unwrap()
    hardware = values["hardware"]
    hardware["rehearsal_rate"] = rate
    if railway.gateway == "mqtt":
        # Real devices may listen to the same broker.
        topics = hardware.get("mqtt", {})
        hardware["mqtt"] = topics | {"base": _TOPIC_PREFIX + topics.get("base", ""), **link}
    elif railway.gateway == "jmri":
        hardware["jmri"] = hardware.get("jmri", {}) | dict(link)
    else:
        hardware["dccex"] = dict(link)
    brakes = {train.id: train.braking for train in railway.trains}
    for train in values.get("train", ()):
        if "speed_table" in train.get("guessed", ()) and not train.get("speed_table"):
            train["speed_table"] = _GUESSED_SPEEDS
            train.setdefault("braking_mm_s2", brakes[train["id"]])
    if railway.tsim_map:
        values["map"] = "rehearsal.map"
        write_map(railway.tsim_map, folder / values["map"])
    path = folder / f"{STAND_IN_NAME}.toml"
    write_text(path, tomlkit.dumps(values))
    return path
