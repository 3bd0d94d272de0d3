"""The railways that the verifier's tests use."""

from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.drawing import LEFT, RIGHT, draw, loop
from track.loading import load_railway, with_options
from track.planning.plan import plan_railway

REACTION_S = 0.5


@cache
def plan_of(layout, speed=None):
    return plan_railway(with_options(load_railway(str(layout)), speed=speed), REACTION_S)


@cache
def passing_loop():
    """Two short trains, and about the fewest sensors that work them."""
    lines = [[(0, 0), (21, 0)], loop(7, 0, 7)]
    sensors = [(3, 0), (18, 0), (10, 0), (11, 2)]
    trains = [((3, 0), 1, RIGHT), ((18, 0), 1, LEFT)]
    return plan_railway(draw(lines, trains, sensors=sensors), REACTION_S)


def two_platforms_each_end():
    """The lab track in small, with four trains."""
    lines = [
        [(0, 0), (33, 0)],
        [(0, 2), (6, 2), (6, 0), (7, 0)],
        loop(13, 0, 7),
        [(33, 2), (27, 2), (27, 0), (26, 0)],
    ]
    sensors = [(x, y) for x in (2, 16, 31) for y in (0, 2)]
    trains = [((x, y), 1, heading) for x, heading in ((2, RIGHT), (31, LEFT)) for y in (0, 2)]
    return plan_railway(draw(lines, trains, sensors=sensors), REACTION_S)


def shuttle_file(sensors, trains=1, length=400):
    """A switch with a station track at each of its ends. `sensors` is magnets, beams or detectors."""
    detector = 'detector = "D {}"\n' if sensors == "detectors" else ""
    text = f'format = 2\n[[switch]]\nname = "W"\nlength_mm = 200\n{detector.format("W")}'
    for name, end in (("Quay", "toe"), ("Mill", "left"), ("Farm", "right")):
        text += f'[[track]]\nname = "{name}"\nfrom = "W.{end}"\nlength_mm = 1800\nstation = "{name}"\n'
        text += detector.format(name)
        for at in () if detector else (300, 700, 1100, 1500):
            text += f'[[sensor]]\nname = "{name} {at}"\ntrack = "{name}"\nat_mm = {at}\n'
    for number, home in enumerate(("Mill", "Farm")[:trains], start=1):
        text += (
            f'[[train]]\nid = {number}\ntrack = "{home}"\nat_mm = 500\nfacing = "from"\n'
            f'length_mm = {length}\nstations = ["Quay", "{home}"]\nceiling = {210 - 10 * number}\n'
            "acceleration_mm_s2 = 400\nbraking_mm_s2 = 300\n"
            f'tolerance = 0.1\nsensed = "{"engine" if sensors == "magnets" else "whole"}"\n'
        )
    return text


@cache
def shuttle(sensors, trains=1, length=400):
    with TemporaryDirectory() as folder:
        path = Path(folder, "shuttle.toml")
        path.write_text(shuttle_file(sensors, trains, length), encoding="utf-8")
        return plan_railway(load_railway(str(path)), REACTION_S)
