"""Lengths for a drawing that is not to scale: the owner's where there are any, and otherwise guesses."""

from collections.abc import Sequence

from track.formats.ownerplan.drawn import DrawnPlan, Junction
from track.formats.ownerplan.runs import Track

JUNCTION_MM = 200
SHORTEST_STOP_MM = 600
"""About what a lone engine needs to come in, be seen, and stop."""
_USUAL_STOP_MM = 1500
_SPARE_MM = 900
"""What a track needs beyond a train's length, for two sensors and the brakes."""
_LONGEST_GUESS_MM = 5000
_LONGEST_MM = 1_000_000


def set_lengths(plan: DrawnPlan, tracks: Sequence[Track]) -> dict[Junction, int]:
    """Gives each track its length, and returns those of the junctions."""
    stop = max([_USUAL_STOP_MM, *(it.length_mm + _SPARE_MM for it in plan.engines if it.block)])
    lengths = dict.fromkeys(plan.junctions, JUNCTION_MM)
    blocks: dict[str, tuple[list[Track], list[Junction]]] = {}
    for track in tracks:
        blocks.setdefault(track.block, ([], []))[0].append(track)
        drawn = min(round(_drawn(track), -1), _LONGEST_GUESS_MM)
        track.length_mm = int(max(drawn, stop) if drawn >= SHORTEST_STOP_MM else drawn)
    for junction in plan.junctions:
        blocks.setdefault(junction.zone.block, ([], []))[1].append(junction)
    blocks.pop("", None)
    for block, (own, junctions) in blocks.items():
        if known := round(min(plan.block_lengths_mm.get(block, 0), _LONGEST_MM)):
            each = max(min(JUNCTION_MM, known // (len(junctions) + len(own))), 1)
            lengths.update(dict.fromkeys(junctions, each))
            _share(max(known - each * len(junctions), 0), own)
            if len(own) == 1 and not junctions:
                own[0].is_measured = True
        elif not junctions and (longest := max(own, key=_drawn)).length_mm:
            longest.length_mm = max(longest.length_mm, stop)
    return lengths


def _drawn(track: Track) -> float:
    return sum(rail.length_mm for rail in track.rails)


def _share(length: int, tracks: Sequence[Track]) -> None:
    """As they are drawn, and so that they add up to `length`."""
    drawn = sum(map(_drawn, tracks)) or 1
    for track in tracks:
        track.length_mm = int(length * _drawn(track) / drawn)
    if tracks:
        max(tracks, key=_drawn).length_mm += length - sum(track.length_mm for track in tracks)
