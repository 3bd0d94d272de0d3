"""What a pass needs beyond the absence of faults: round trips, and meetings wherever track is shared."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from sim.grader.judging.geography import Bottleneck
from sim.grader.judging.run_judge import RunJudge
from sim.grader.results import name_speeds


def missing_trips(judges: Sequence[RunJudge]) -> list[str]:
    round_trips: Counter[int] = Counter()
    for judge in judges:
        round_trips.update({journey.train.id: journey.round_trips for journey in judge.rerun.journeys})
    if never := [train for train, count in round_trips.items() if not count]:
        return [f"Train {train} made no round trip in any run." for train in never]
    return [
        f"At speeds {name_speeds(judge.rerun.speeds)}, train {train} did not make its trips in twice the "
        "time that they need."
        for judge in judges
        for train in judge.length.fell_short
    ]


def missing_meetings(judges: Sequence[RunJudge]) -> list[str]:
    users: defaultdict[Bottleneck, set[int]] = defaultdict(set)
    met_at: set[Bottleneck] = set()
    for judge in judges:
        met_at |= judge.meetings.met_at
        for bottleneck, trains in judge.meetings.users.items():
            users[bottleneck] |= trains
    return [
        f"No train ever gave way to another at the {bottleneck.kind} at {bottleneck.cell}."
        for bottleneck, trains in sorted(users.items())
        if len(trains) > 1 and bottleneck not in met_at
    ]
