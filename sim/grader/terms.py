"""What the teacher has asked for, and the pairs of speeds that it comes to for one controller."""

from dataclasses import dataclass
from pathlib import Path

from sim.grader.results import Speeds
from sim.grader.running.run_folder import Candidate
from sim.grader.speed_pairs import spare_pairs, speed_matrix
from track.errors import InputError, Problem
from track.grid import TrackMap


@dataclass(frozen=True)
class Terms:
    pairs: tuple[tuple[int, int], ...] = ()
    """These take the place of the matrix."""
    max_speed: int = 15
    duration_s: int | None = None
    tick_ms: int = 20
    start_limit_s: int = 30

    def candidate(self, command: tuple[str, ...], *, stdio: bool, folder: Path | None = None) -> Candidate:
        return Candidate(command, stdio, self.tick_ms, self.duration_s, self.start_limit_s, folder)

    def matrix(self, candidate: Candidate, track: TrackMap, *, needs_speeds: bool = False) -> list[Speeds]:
        one, two = candidate.takes("speed1"), candidate.takes("speed2")
        if not (one or two or self.pairs or needs_speeds):
            return [None]
        if not one or (not two and len(track.trains) > 1):
            cause = f"The command has no {{speed{2 if one else 1}}}, so that train's speed cannot be set."
            remedy = "Put {speed1} and {speed2} where the controller takes its speeds."
            raise InputError(Problem(cause, remedy))
        pairs = self.pairs or speed_matrix(track, self.max_speed)
        return list(dict.fromkeys(pair if two else (pair[0], 0) for pair in pairs))

    def spare(self, candidate: Candidate) -> list[Speeds]:
        """Whoever chooses the pairs or the duration gets no more runs than they asked for."""
        chosen = self.pairs or self.duration_s or not candidate.takes("speed2")
        return [] if chosen else [*spare_pairs(self.max_speed)]
