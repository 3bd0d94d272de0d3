"""What the grader concludes. These are also the fields of `grade --json`."""

from typing import Literal

from msgspec import Struct

from track.grid import Cell

Speeds = tuple[int, int] | None
"""Of trains 1 and 2. None where the command takes no speeds."""

Kind = Literal[
    "collision",
    "derailment",
    "buffer strike",
    "deadlock",
    "stuck train",
    "refused command",
    "controller exited",
    "no simulator",
    "error at start",
    "not built",
    "short stand",
    "long stand",
    "early turn",
    "wrong speed",
    "assigned tracks",
    "no overtaking",
    "changed map",
]

Outcome = Literal["passed", "failed", "starved", "advisory", "unproven", "setup"]
"""Only a run can be advisory: it has findings, at speeds that the lab's rules do not ask for."""

UNSEEN_RULES = (
    "Exactly two threads, one for each train.",
    "Binary semaphores, and no other kind of lock.",
    "Fewer than ten locks.",
    "No polling and no randomness.",
    "One implementation for both trains.",
    "A train never plans from another train's state.",
    "Which track of a pair is the default.",
    "A stand of 1 to 2 s, where wall-clock time and layout time disagree about it.",
    "The write-up.",
)


class Stand(Struct, frozen=True):
    """The time from a train's coming to rest at a station until it sets off back."""

    train: int
    cell: Cell
    layout_s: float
    wall_s: float
    hindered: bool
    """Part of it may have been a wait for another train."""


class Finding(Struct, frozen=True, kw_only=True):
    kind: Kind
    speeds: Speeds
    tick: int = 0
    explanation: str
    train: int | None = None
    cell: Cell | None = None
    starved: bool = False
    """The machine stalled shortly before, so this may not be the controller's fault."""
    recording: str | None = None
    log: tuple[str, ...] = ()
    """The last lines of the protocol, as in a trace."""
    cars: dict[int, tuple[tuple[int, int], ...]] = {}
    """For each train, its cars' points in px at that tick."""


class Run(Struct, frozen=True, kw_only=True):
    speeds: Speeds
    outcome: Outcome
    seconds: float = 0.0
    """Layout time from the first movement."""
    trips: int = 0
    trips_per_hour: float = 0.0
    top_speed: float = 0.0
    round_trips: dict[int, int] = {}
    """For each train. A lap of a ring counts as one."""
    stands: tuple[Stand, ...] = ()
    attempts: int = 1
    findings: tuple[Finding, ...] = ()
    notes: tuple[str, ...] = ()
    output: str = ""
    """The end of what the controller printed. It is kept only with findings."""


class Search(Struct, frozen=True):
    highest_safe_speed: int | None
    runs: tuple[Run, ...]
    """These are meant to find a limit, so their failures do not count against the controller."""


class Grade(Struct, frozen=True, kw_only=True):
    version: int = 1
    ok: bool
    outcome: Outcome
    map: str
    command: tuple[str, ...]
    runs: tuple[Run, ...]
    search: Search | None = None
    notes: tuple[str, ...] = ()
    missing_evidence: tuple[str, ...] = ()
    """What the runs would have had to show for a pass. It is listed only if the outcome is `unproven`."""
    unseen_rules: tuple[str, ...] = UNSEEN_RULES


def outcome_of(findings: tuple[Finding, ...]) -> Outcome:
    if not findings:
        return "passed"
    return "starved" if all(finding.starved for finding in findings) else "failed"


def setup_problem(explanation: str, speeds: Speeds = None, *, kind: Kind, output: str = "") -> Run:
    """The run of a controller that never got as far as driving its trains."""
    finding = Finding(kind=kind, speeds=speeds, explanation=explanation)
    return Run(speeds=speeds, outcome="setup", findings=(finding,), output=output)


def parks_a_train(speeds: Speeds) -> bool:
    return speeds is not None and 0 in speeds


def name_speeds(speeds: Speeds) -> str:
    return "its own" if speeds is None else f"{speeds[0]},{speeds[1]}"
