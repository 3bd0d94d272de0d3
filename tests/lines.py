"""Single lines with a passing loop at each halt."""

from dataclasses import replace

from tests.drawing import LEFT, RIGHT, draw, loop


def line_of_halts(halts, trains, dice, *, calls=4, timetables=None, gap=8):
    """The halts are Halt1 and onward. Each train has a random start, and by default a random timetable."""
    lefts = [12 + (12 + gap) * index for index in range(halts)]
    tracks = dice.sample([(x + 7, y) for x in lefts for y in (1, 3)], trains)
    railway = draw(
        [[(10, 1), (lefts[-1] + 14, 1)], *(loop(x, 1, 12) for x in lefts)],
        [(cell, 2, dice.choice((LEFT, RIGHT))) for cell in tracks],
        stations=[(x + 5, 2) for x in lefts],
    )
    beside = sorted((it for it in railway.graph.stations if it.platforms), key=lambda it: min(it.platforms))
    stations = tuple(replace(it, name=f"Halt{number}") for number, it in enumerate(beside, 1))
    names = [station.name for station in stations]
    timetables = timetables or [tuple(dice.sample(names, calls)) for _ in tracks]
    specs = (replace(spec, stations=it) for spec, it in zip(railway.trains, timetables, strict=True))
    return replace(railway, graph=replace(railway.graph, stations=stations), trains=tuple(specs))
