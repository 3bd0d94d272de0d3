"""The rules that show only over many runs: which tracks the trains choose, and whether they overtake.

A controller's locks cannot be seen, so each rule needs positive evidence, and one good example clears it.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from msgspec.structs import replace

from sim.grader.judging.geography import Fork, Stretch
from sim.grader.judging.journey import Journey
from sim.grader.judging.rerun import Rerun
from sim.grader.results import Finding
from sim.physics import TICK_S
from track.grid import Cell

_FREE_CHOICES = 2
_HELD_BACK_TICKS = 200


class Choice(NamedTuple):
    switch: Cell
    train: int
    track: Cell
    """A cell in the middle of the branch taken."""
    free: bool
    """No other train had been in the fork's surroundings since this one came into them."""
    scene: Finding


class _Visit(NamedTuple):
    """A train's leading car in one stretch."""

    stretch: Stretch
    direction: int
    since: int
    fork: Fork | None
    """The fork by which it came."""


class TrackChoices:
    """The evidence from one run."""

    def __init__(self, rerun: Rerun) -> None:
        self.choices: list[Choice] = []
        self.overtook = False
        self.held_back: list[Finding] = []
        self._rerun = rerun
        self._visits: dict[Journey, _Visit] = {}
        self._near_since: dict[tuple[Journey, Fork], int] = {}
        """This has an entry while the train is in the fork's surroundings."""
        self._last_near: dict[tuple[Journey, Fork], int] = {}
        self._suspected: dict[Journey, Finding] = {}

    def watch(self) -> None:
        """Call this after every tick."""
        now, stretch_of = self._rerun.world.ticks, self._rerun.geography.stretch_of
        for journey in self._rerun.journeys:
            if journey.changed_cell:
                self._note_forks_nearby(journey, now)
            # A train that never moves again was stuck, which is another finding.
            if journey.resting_since is None and journey in self._suspected:
                self.held_back.append(self._suspected.pop(journey))
            stretch, visit = stretch_of.get(journey.head), self._visits.get(journey)
            if stretch is None:
                continue
            if visit is None or visit.direction != journey.direction:
                self._visits[journey] = _Visit(stretch, journey.direction, now, None)
            elif visit.stretch is not stretch:
                self._leave(journey, visit)
                self._visits[journey] = _Visit(
                    stretch, journey.direction, now, self._enter(journey, visit, stretch)
                )

    def _note_forks_nearby(self, journey: Journey, now: int) -> None:
        cells = [cell for cell, _ in journey.train.cars]
        for fork in self._rerun.geography.forks:
            if not fork.surroundings.isdisjoint(cells):
                self._near_since.setdefault((journey, fork), now - 1)
            elif self._near_since.pop((journey, fork), None) is not None:
                self._last_near[journey, fork] = now - 1

    def _enter(self, journey: Journey, before: _Visit, stretch: Stretch) -> Fork | None:
        forks = self._rerun.geography.forks
        fork = next((f for f in forks if f.approach is before.stretch and stretch in f.branches), None)
        if fork is None:
            return None
        others = [other for other in self._rerun.journeys if other is not journey]
        came = self._near_since.get((journey, fork), 0)
        free = all(
            (other, fork) not in self._near_since and self._last_near.get((other, fork), -1) < came
            for other in others
        )
        scene = self._rerun.finding("assigned tracks", "", journey.train.id, fork.switch)
        self.choices.append(
            Choice(fork.switch, journey.train.id, stretch.cells[len(stretch.cells) // 2], free, scene)
        )
        beside = (self._visits[other] for other in others if other in self._visits)
        if fork.upstream and any(visit.fork is fork and visit.stretch is not stretch for visit in beside):
            self.overtook = True
        return fork

    def _leave(self, slow: Journey, visit: _Visit) -> None:
        """Note any faster train that has stood behind all the while that `slow` was in a passing loop."""
        if visit.fork is None or len(self._rerun.journeys) != 2:
            return
        fast = next(other for other in self._rerun.journeys if other is not slow)
        if fast.resting_since is None or fast.head not in visit.fork.upstream:
            return
        waited_ticks = self._rerun.world.ticks - max(fast.resting_since, visit.since)
        if waited_ticks >= _HELD_BACK_TICKS and fast.top_speed >= 2 * slow.top_speed:
            explanation = (
                f"Train {fast.train.id} stood at {fast.head} for {waited_ticks * TICK_S:.0f} s while the "
                f"slower train {slow.train.id} ran through the loop at {visit.fork.switch}, although the "
                "other track was empty. In no run did one train draw up beside another there."
            )
            self._suspected[fast] = self._rerun.finding(
                "no overtaking", explanation, fast.train.id, fast.head
            )


def judge_track_choices(runs: Sequence[TrackChoices]) -> tuple[list[Finding], list[str]]:
    """Findings, and notes on the rules that these runs could not test."""
    choices = [choice for seen in runs for choice in seen.choices]
    findings, notes = [], []
    verdicts = list(_compare_choices(choices))
    findings += [verdict for verdict in verdicts if verdict][:1]
    if not verdicts:
        notes.append("Assigned tracks could not be ruled out: the trains had too few choices at a free fork.")
    if not any(seen.overtook for seen in runs):
        held_back = [finding for seen in runs for finding in seen.held_back]
        findings += held_back[:1]
        if not held_back:
            notes.append("Overtaking was not seen, but no train clearly missed a chance to overtake.")
    return findings, notes


def _compare_choices(choices: list[Choice]) -> Iterator[Finding | None]:
    """A verdict for each fork at which there is enough evidence: a finding, or None if all is well."""
    for switch in sorted({choice.switch for choice in choices}):
        one, two = ([c for c in choices if (c.switch, c.train) == (switch, train)] for train in (1, 2))
        free_one, free_two = ([choice for choice in made if choice.free] for made in (one, two))
        if {choice.track for choice in one} & {choice.track for choice in two}:
            yield None
        elif min(len(free_one), len(free_two)) >= _FREE_CHOICES:
            explanation = (
                f"At the switch at {switch}, train 1 took the track through {one[0].track} all {len(one)} "
                f"times and train 2 took the one through {two[0].track} all {len(two)} times, even with "
                "both tracks free. Each must take the default track whenever that is free."
            )
            yield replace(free_two[0].scene, explanation=explanation)
