"""Rails put in order, from each junction or dead end to the next, and gathered into tracks."""

from collections.abc import Iterator
from dataclasses import dataclass

from track.formats.ownerplan.drawn import DrawnPlan, Node, Point, Rail, Zone

_GAP = 0.01


@dataclass(eq=False)
class Track:
    """Rails that follow each other, all turned the same way."""

    rails: list[Rail]
    zone: Zone | None
    arrow: int
    name: str = ""
    length_mm: int = 0
    is_measured: bool = False

    @property
    def ends(self) -> tuple[Node, Node]:
        return self.rails[0].ends[0], self.rails[-1].ends[1]

    @property
    def block(self) -> str:
        return self.zone.block if self.zone else ""

    @property
    def points(self) -> list[Point]:
        """Without those that lie in a straight line between their neighbours."""
        kept = [self.rails[0].points[0]]
        for point in (point for rail in self.rails for point in rail.points):
            if abs(point - kept[-1]) > _GAP:
                turn = (point - kept[-1]) / (kept[-1] - kept[-2]) if len(kept) > 1 else 0j
                if turn.real > 0 and abs(turn.imag) < turn.real / 100:
                    kept.pop()
                kept.append(point)
        return kept if len(kept) > 1 else kept * 2

    def takes(self, rail: Rail) -> bool:
        last = self.rails[-1]
        is_drawn_on = rail.level == last.level and abs(rail.points[0] - last.points[-1]) < _GAP
        is_same_zone = None in (self.zone, rail.zone) or self.zone == rail.zone
        return is_drawn_on and is_same_zone


def runs_of(plan: DrawnPlan) -> list[list[Rail]]:
    """Each run of plain track, with its rails in order and turned the same way."""
    meeting: dict[Node, list[Rail]] = {}
    for rail in plan.rails:
        for node in rail.ends:
            meeting.setdefault(node, []).append(rail)
    seen: set[Rail] = set()

    def beyond(node: Node) -> Iterator[Rail]:
        while rail := next((it for it in meeting[node] if it not in seen), None):
            seen.add(rail)
            if rail.ends[0] != node:
                rail.turn()
            node = rail.ends[1]
            yield rail

    runs = []
    for rail in plan.rails:
        if rail not in seen:
            seen.add(rail)
            ahead, behind = list(beyond(rail.ends[1])), list(beyond(rail.ends[0]))
            for it in behind:
                it.turn()
            runs.append([*behind[::-1], rail, *ahead])
    return runs


def tracks_of(plan: DrawnPlan) -> list[Track]:
    return [track for run in runs_of(plan) for track in _tracks_on(run)]


def _tracks_on(run: list[Rail]) -> list[Track]:
    tracks = _gathered(run)
    if len(tracks) > 1 and run[0].ends[0] == run[-1].ends[1]:
        # A ring is opened at a border, so that no block is cut in two.
        first = len(tracks[0].rails)
        tracks = _gathered(run[first:] + run[:first])
    for track in tracks:
        if track.arrow < 0:
            track.arrow = 1
            track.rails.reverse()
            for rail in track.rails:
                rail.turn()
    return tracks


def _gathered(run: list[Rail]) -> list[Track]:
    tracks: list[Track] = []
    for rail in run:
        if not (tracks and tracks[-1].takes(rail)):
            tracks.append(Track([], None, 0))
        track = tracks[-1]
        track.rails.append(rail)
        track.zone, track.arrow = track.zone or rail.zone, track.arrow or rail.arrow
    return tracks
