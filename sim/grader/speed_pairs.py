"""Which pairs of speeds to try."""

from collections import deque
from itertools import product

from track.grid import CELL_PX, Cell, TrackMap, TrainStart

_MEETINGS = 5
_ACCELERATION = 5.0


def speed_matrix(track: TrackMap, top: int) -> list[tuple[int, int]]:
    """The lab's usual pairs, two that invite overtaking, and those that make the trains meet."""
    usual = [(top, top), (top, 10), (top, 5), (5, top), (5, 5), (10, 10), (top, 1), (10, top), (top, 0)]
    # At speed 2 a train is in the loop long enough to be caught up, and still leaves it within a run.
    overtaking = [(top, 2), (2, top)]
    pairs = [(min(one, top), min(two, top)) for one, two in usual + overtaking]
    return list(dict.fromkeys(pairs + meeting_pairs(track, top)))


def search_pairs(speed: int) -> list[tuple[int, int]]:
    """What a speed must pass to count as safe. Unequal speeds make the fast train brake for the other."""
    lower = (max(1, speed * 2 // 3), max(1, speed // 3))
    return list(dict.fromkeys([(speed, speed), *((speed, s) for s in lower), *((s, speed) for s in lower)]))


def meeting_pairs(track: TrackMap, top: int) -> list[tuple[int, int]]:
    """For each junction, the speeds at which two unhindered trains would first reach it together."""
    if len(track.trains) < 2:
        return []
    one, two = (_junction_distances_px(track, train) for train in track.trains[:2])
    pairs = []
    for cell in sorted(one.keys() & two.keys(), key=lambda cell: (one[cell] + two[cell], cell))[:_MEETINGS]:
        gaps_s = {
            (a, b): abs(_arrival_s(one[cell], a) - _arrival_s(two[cell], b))
            for a, b in product(range(1, top + 1), repeat=2)
        }
        # Of the pairs that meet within a second, the fastest leaves the controller least room.
        pairs.append(min(gaps_s, key=lambda pair: (max(gaps_s[pair], 1.0), -sum(pair))))
    return pairs


def _arrival_s(distance_px: int, speed: int) -> float:
    return distance_px / speed + speed / (2 * _ACCELERATION)


def _junction_distances_px(track: TrackMap, train: TrainStart) -> dict[Cell, int]:
    steps_to = dict.fromkeys((track.cars_of(train) or ())[:1], 0)
    pending = deque(steps_to)
    distances: dict[Cell, int] = {}
    while pending:
        step = pending.popleft()
        if not track.tiles[step.cell].is_plain:
            distances.setdefault(step.cell, steps_to[step] * CELL_PX)
        for onward in track.onward(step):
            if onward not in steps_to:
                steps_to[onward] = steps_to[step] + 1
                pending.append(onward)
    return distances
