"""Seeded layouts of every kind, with trains, ceilings, sensors and a reaction time.

`python -m tests.generated FIRST LAST` checks and runs that range of seeds, and lists failures and refusals.
"""

import random
import sys
from dataclasses import dataclass, replace

from bus.messages import Turn
from sim.verifier.findings import Breach
from tests.actors.rig import Rig
from tests.drawing import Sheet
from track.advice.placement import place_sensors
from track.advice.survey import survey
from track.errors import InputError
from track.grid import Side, TrainStart
from track.loading import railway_of
from track.model.railway import Railway

_TRIPS = 3
_PATIENCE_S = 30_000
"""For those trips. They take an hour where all must wait for a slow train on a long line."""


@dataclass(frozen=True)
class Case:
    seed: int
    kind: str
    railway: Railway
    reaction_s: float
    is_placed: bool
    """Its sensors are still to be completed by `place`."""


def generate(seed):
    dice = random.Random(seed)
    kind = list(KINDS)[seed % len(KINDS)]
    cars = dice.choice([1, 2, 2, 2, 3, 4, 6])
    sheet, room = KINDS[kind](dice, cars)
    flip_x, flip_y, swap = dice.choice([1, -1]), dice.choice([1, -1]), dice.choice([1, -1])
    track = Sheet().add(sheet, lambda cell: (cell[0] * flip_x, cell[1] * flip_y)[::swap]).map()
    track = _with_trains(track, dice, dice.randint(min(2, room), room), cars)
    density, is_placed = dice.choice([(0, True), (0, True), (0.15, True), (0.5, False), (1, False)])
    plain = [cell for cell in sorted(track.tiles) if track.tiles[cell].is_plain]
    railway = railway_of(replace(track, sensors=frozenset(c for c in plain if dice.random() < density)))
    ceilings = [dice.choice([None, None, 6, 4, 10, 15, 22, 40]) for _ in railway.trains]
    if len(ceilings) > 2 and dice.random() < 0.15:
        ceilings[0] = 0
    trains = tuple(replace(train, ceiling=it) for train, it in zip(railway.trains, ceilings, strict=True))
    railway = replace(railway, source=f"seed {seed}", trains=trains, dwell_s=dice.choice([0, 1.5, 1.5, 10]))
    railway = replace(railway, follow=dice.random() < 0.25)
    return Case(seed, kind, railway, dice.choice([0.1, 0.5, 0.5, 1.0, 2.0]), is_placed)


def refusal_or_run(case):
    """The problems for which the case is refused, or else none, once it has run safely and stayed live."""
    railway = case.railway
    if case.is_placed:
        try:
            railway = place_sensors(railway, case.reaction_s)
        except InputError as error:
            assert not survey(railway, case.reaction_s).ok
            return error.problems
    findings = survey(railway, case.reaction_s)
    assert findings.ok or not case.is_placed
    if not findings.ok:
        return [problem for problem in findings.problems if problem.fatal]
    late_ticks = round(case.reaction_s * 10)
    rig = Rig(
        railway, reaction_s=case.reaction_s, late_ticks=late_ticks, seed=case.seed if case.seed % 3 else None
    )
    rig.run(300)
    tallies = [train.counters for train in rig.trains.values() if train.state.stage is not None]
    goals = [(tally, tally.trips + _TRIPS) for tally in tallies]
    is_live = rig.run(_PATIENCE_S, until=lambda: all(tally.trips >= goal for tally, goal in goals))
    assert not rig.crashes, rig.crashes
    # After a very short dwell, a late order to stop can leave a train rolling. Its turn is then tried again.
    is_hasty = railway.dwell_s < 2 * case.reaction_s
    assert not [it for it in rig.refused if not (is_hasty and isinstance(it, Turn))], rig.refused
    assert is_live, [train.report() for train in rig.trains.values()]
    return []


def big(trains, *, lines=10, cells=196):
    """Lines of passing loops between two-track termini, which share `trains` between them. No sensors."""
    sheet, starts = Sheet(), []
    for y in range(2, 2 + 19 * lines, 19):
        sheet.line((1, y), (cells, y), buffers="<>")
        sheet.line((1, y + 2), (11, y + 2), (11, y), (12, y), buffers="<")
        sheet.line((cells, y + 2), (cells - 10, y + 2), (cells - 10, y), (cells - 11, y), buffers="<")
        loops = range(18, cells - 28, 20)
        for x in loops:
            sheet.line((x - 1, y), (x, y), (x, y + 8), (x + 12, y + 8), (x + 12, y), (x + 13, y))
        starts.append([((x + 6, y), 2, Side.RIGHT if x // 20 % 2 else Side.LEFT) for x in loops])
    in_turn = [start for abreast in zip(*starts, strict=True) for start in abreast]
    return sheet.map(*in_turn[:trains])


def _with_trains(track, dice, count, most_cars):
    """Anywhere that they fit, also on switches and crossings, and facing either way."""
    places = [
        (cell, side) for cell, tile in sorted(track.tiles.items()) for it in tile.rails for side in sorted(it)
    ]
    trains, taken = [], set()
    for cell, heading in dice.sample(places, len(places)):
        train = TrainStart(
            len(trains) + 1, cell, dice.choice([most_cars, dice.randint(1, most_cars)]), heading
        )
        cells = {car.cell for car in track.cars_of(train) or ()}
        if len(cells) == train.cars and taken.isdisjoint(cells) and len(trains) < count:
            trains.append(train)
            taken |= cells
    return replace(track, trains=tuple(trains))


# Each kind returns its sheet, and the most trains that it may be given.


def _terminus(dice, cars, tracks):
    """It opens to the right at (0, 0). A third track either crosses the second or joins it."""
    sheet, end = Sheet(), -cars - dice.randint(6, 10)
    sheet.line((end, 0), (1, 0), buffers=dice.choice(["<", "<", "<", ""]))
    if tracks > 1:
        sheet.line((end + dice.randint(0, 2), 2), (0, 2), (0, 0), (1, 0), buffers="<")
    if tracks > 2:
        x = -dice.randint(1, 2)
        sheet.line((end, 4), (x, 4), *dice.choice([[(x, 0), (x + 1, 0)], [(x, 2), (x + 1, 2)]]), buffers="<")
    sheet.platforms += [(end + 3, 0)] * dice.randint(0, 1)
    return sheet


def _reversing_loop(dice, cars):
    width, height = cars + dice.randint(2, 8), dice.randint(1, 5)
    sheet = Sheet().line((1, 0), (-width, 0), (-width, height), (0, height), (0, 0), (1, 0))
    sheet.platforms += [(-width // 2, 0)] * dice.randint(0, 1)
    return sheet


def _features(sheet, dice, cars, names):
    """Loops, sidings and halts along y = 0, from x = 0. Returns where they end."""
    x = dice.randint(1, 8)
    for name in names:
        length, y = cars + dice.randint(3, 9), dice.choice([-2, -1, 1, 2, 2])
        if name == "short loop":
            length = dice.randint(1, cars + 1)
        if name.endswith("loop"):
            sheet.line((x - 1, 0), (x, 0), (x, y), (x + length, y), (x + length, 0), (x + length + 1, 0))
        if name == "double loop":
            x, length, y = x + 1, length + 2, -2 * y // abs(y)
            sheet.line((x - 1, 0), (x, 0), (x, y), (x + length, y), (x + length, 0), (x + length + 1, 0))
        if name == "siding":
            toe, way = dice.choice([(x, 1), (x + length, -1)])
            sheet.line((toe - way, 0), (toe, 0), (toe, y), (toe + way * length, y), buffers=">")
        if name == "halt" or (name == "loop" and dice.random() < 0.3):
            sheet.platforms.append((x + length // 2, 0))
        x += length + dice.choice([1, 2, 4, 7, 12, 25])
    return x


def _line(dice, cars, *, loops=None, far_end=None):
    names = [dice.choice(["loop", "loop", "double loop"]) for _ in range(loops or dice.randint(0, 3))]
    tracks = [dice.choice([1, 2, 2, 3]), dice.choice([1, 2, 2, 3])]
    room = len(names) + sum(tracks) - 1 - (tracks[1] - 1 if far_end else 0)
    names += dice.sample(["short loop", "siding", "halt"], dice.randint(0, 2))
    dice.shuffle(names)
    sheet = _terminus(dice, cars, tracks[0])
    x = _features(sheet, dice, cars, names)
    sheet.line((0, 0), (x + 1, 0))
    far_end = far_end or _terminus(dice, cars, tracks[1])
    return sheet.add(far_end, lambda cell: (x + 1 - cell[0], cell[1])), min(room, 6)


def _balloon(dice, cars):
    return _line(dice, cars, far_end=_reversing_loop(dice, cars))


def _ring(dice, cars):
    sheet, loops, width = Sheet(), 0, cars + 4
    height = dice.randint(6, 12)
    for move in (lambda cell: cell, lambda cell: (cell[0], height - cell[1])):
        names = dice.choices(["loop", "loop", "halt", "siding"], k=dice.randint(0, 2))
        side = Sheet()
        width = max(width, _features(side, dice, cars, names))
        sheet.add(side, move)
        loops += names.count("loop")
    sheet.line((0, 1), (0, 0), (width, 0), (width, height), (0, height), (0, 0))
    return sheet, loops + 2


def _figure_of_eight(dice, cars):
    one, other = cars + dice.randint(1, 7), cars + dice.randint(1, 7)
    sheet = Sheet().line(
        (-1, 0), (one, 0), (one, one), (0, one), (0, -other), (-other, -other), (-other, 0), (0, 0)
    )
    sheet.platforms += dice.sample([(one // 2, one), (-other // 2, -other)], dice.randint(0, 2))
    return sheet, 2


def _crossing_lines(dice, cars):
    while True:
        (one, one_room), (other, other_room) = _line(dice, cars, loops=1), _line(dice, cars, loops=1)
        x, y = dice.randint(0, 30), dice.randint(0, 30)
        shared = one.cells & {(x + b, a - y) for a, b in other.cells}
        both = one.add(other, lambda cell, x=x, y=y: (x + cell[1], cell[0] - y))
        if (
            shared
            and both.is_sound
            and all(cell in both.rails and _crosses(both.rails[cell]) for cell in shared)
        ):
            return both, min(one_room, other_room) + 1


def _crosses(rails):
    return len(rails) == 2 and not rails[0] & rails[1]


def _branch(dice, cars):
    while True:
        sheet, room = _line(dice, cars, loops=dice.randint(1, 2))
        x, y, way = dice.randint(1, 30), dice.randint(8, 20), dice.choice([1, -1])
        branch = Sheet().line((x - way, 0), (x, 0), (x, y))
        branch.add(
            _terminus(dice, cars, dice.randint(1, 2)), lambda cell, x=x, y=y: (x + cell[1], y - cell[0])
        )
        if sheet.cells & branch.cells == {(x, 0)} and sheet.add(branch).is_sound:
            return sheet, room


def _separate(dice, cars):
    (one, one_room), (other, other_room) = _line(dice, cars, loops=1), _ring(dice, cars)
    gap = dice.randint(7, 10)
    return one.add(other, lambda cell: (cell[0], cell[1] + gap)), min(one_room, other_room) + 1


def _tangle(dice, cars):
    """A line or a ring with more track joined on at random: chords, triangles, crossovers and spurs."""
    sheet, room = dice.choice([_line, _ring])(dice, cars)
    wanted = dice.randint(1, 4)
    for _ in range(300):
        plain = sorted(cell for cell, rails in sheet.rails.items() if len(rails) == 1)
        (x1, y1), (x2, y2), y = *dice.sample(plain, 2), dice.randint(-8, 14)
        if abs(x1 - x2) < 2 or y in (y1, y2):
            continue
        toes = [dice.choice(sorted(sheet.rails[cell][0])).of(cell) for cell in ((x1, y1), (x2, y2))]
        end = dice.choice([[(x2, y2), toes[1]], [(x2, y2), toes[1]], []])
        extra = Sheet().line(toes[0], (x1, y1), (x1, y), (x2, y), *end, buffers="" if end else ">")
        both = Sheet().add(sheet).add(extra)
        crossed = sheet.cells & extra.cells - {(x1, y1), *end[:1]}
        folds = any(len(rail) < 2 for rails in extra.rails.values() for rail in rails)
        distinct = all(len(set(rails)) == len(rails) for rails in both.rails.values())
        if (
            not folds
            and distinct
            and both.is_sound
            and all(_crosses(both.rails.get(it, ())) for it in crossed)
        ):
            sheet, wanted = both, wanted - 1
            if not wanted:
                break
    return sheet, room


KINDS = {
    "line": _line,
    "reversing loop": _balloon,
    "ring": _ring,
    "figure of eight": _figure_of_eight,
    "crossing lines": _crossing_lines,
    "branch": _branch,
    "separate networks": _separate,
    "tangle": _tangle,
}


def soak(first, last, generate, refusal_or_run):
    failures = 0
    for seed in range(first, last + 1):
        case = generate(seed)
        try:
            for problem in refusal_or_run(case)[:1]:
                print(f"refused, {case.kind}: {problem}")
        except (AssertionError, Breach) as error:
            failures += 1
            print(f"FAILED, {case.kind}: seed {seed}: {error}")
    print(f"{failures} of {last - first + 1} seeds failed.")
    return failures


if __name__ == "__main__":
    sys.exit(bool(soak(*map(int, sys.argv[1:]), generate, refusal_or_run)))
