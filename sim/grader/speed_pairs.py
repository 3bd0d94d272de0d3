"""Which pairs of speeds to try."""

import re
from itertools import product

from sim.grader.judging.geography import distances_px
from track.errors import InputError, Problem
from track.grid import Cell, TrackMap, TrainStart

_MEETINGS = 5
_ACCELERATION = 5.0


def parse_pair(text: str) -> tuple[int, int]:
    found = re.fullmatch(r"\s*([0-9]{1,3})\s*,\s*([0-9]{1,3})\s*", text)
    if found is None or not (int(found[1]) or int(found[2])):
        remedy = "Give two whole numbers that are not both 0, such as 15,10."
        raise InputError(Problem(f"{text!r} is not a pair of speeds.", remedy, "--speeds"))
    return int(found[1]), int(found[2])


def speed_matrix(track: TrackMap, top: int) -> list[tuple[int, int]]:
    """The lab's usual pairs, one with train 1 slowest, two that invite overtaking, and some that meet."""
    usual = [(top, top), (top, 10), (top, 5), (5, top), (5, 5), (10, 10), (top, 1), (10, top), (top, 0)]
    # At speed 2 a train is in the loop long enough to be caught up, and still leaves it within a run.
    overtaking = [(top, 2), (2, top)]
    return list(dict.fromkeys(_up_to(top, [*usual, (1, top), *overtaking]) + meeting_pairs(track, top)))


def spare_pairs(top: int) -> list[tuple[int, int]]:
    """More chances for the trains to meet, if the matrix has not brought them together everywhere."""
    return _up_to(top, [pair for slow in (3, 4, 6, 7) for pair in ((top, slow), (slow, top))])


def _up_to(top: int, pairs: list[tuple[int, int]]) -> list[tuple[int, int]]:
    return list(dict.fromkeys((min(one, top), min(two, top)) for one, two in pairs))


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
    return {cell: px for cell, px in distances_px(track, train).items() if not track.tiles[cell].is_plain}
