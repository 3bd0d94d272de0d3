"""`trainspotting verify`"""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from deploy.console import options


class Mode(StrEnum):
    BOTH = "both"
    EXHAUSTIVE = "exhaustive"
    SIMULATION = "simulation"


def verify(
    layout: options.Layout = "lab",
    mode: Annotated[Mode, Option(help="Search every state, simulate with faults, or both.")] = Mode.BOTH,
    budget: Annotated[
        float | None,
        Option(metavar="S", help="Wall seconds for the search.  [default: 600; 20 for over three trains]"),
    ] = None,
    max_states: Annotated[int, Option(min=1, metavar="N", help="States for the search.")] = 2_000_000,
    slow_actors: Annotated[
        int, Option(min=0, metavar="N", help="In the search, up to N actors at a time may fall behind.")
    ] = 0,
    runs: Annotated[
        int, Option(min=1, max=10**9, metavar="N", help="Simulated runs, each of about 15 layout minutes.")
    ] = 16,
    seed: Annotated[int, Option(min=0, metavar="N", help="The first run's seed. The others count on.")] = 0,
    jobs: Annotated[
        int | None, Option(min=1, max=256, metavar="N", help="Runs at a time.  [default: one for each core]")
    ] = None,
    speed: options.Speed = None,
    dwell: options.Dwell = None,
    rate: options.Rate = None,
    reaction: options.Reaction = options.DEFAULT_REACTION_S,
    record: Annotated[
        Path | None, Option(metavar="FILE", help="Where to record a failure.  [default: a temporary file]")
    ] = None,
    as_json: Annotated[bool, Option("--json", help="Print the verdict as one JSON object.")] = False,
) -> None:
    """Search a railway for crashes and deadlocks, by running the controller's own rules."""
    import json

    from deploy.console.progress import progress
    from deploy.reports.verdict import Verdict, check_destination
    from sim.verifier.search import Budget, explore
    from sim.verifier.trial import sweep
    from track.loading import load_railway, with_options
    from track.planning.plan import plan_railway

    with progress("Planning the railway"):
        railway = with_options(load_railway(layout), speed=speed, dwell_s=dwell)
        options.check_seconds(reaction, "--reaction")
        options.check_seconds(budget, "--budget")
        check_destination(record, layout)
        pace = options.rate_for(railway, rate) or options.DEFAULT_RATE
        plan = plan_railway(railway, reaction * pace)
    own_reaction = None if reaction == options.DEFAULT_REACTION_S else reaction
    settings = {"speed": speed, "dwell": dwell, "rate": rate, "reaction": own_reaction}
    verdict = Verdict(layout, settings, slow_actors, drawn_lengths=plan.railway is not railway)

    if mode is not Mode.SIMULATION:
        seconds = budget or (600 if sum(bool(train.start) for train in plan.trains.values()) <= 3 else 20)
        with progress("Searching") as show:
            verdict.search = explore(
                plan,
                Budget(seconds, max_states),
                slow_actors=slow_actors,
                on_progress=lambda states: show(f"{states:,} states"),
            )
    if mode is not Mode.EXHAUSTIVE and not verdict.finding:
        with progress("Simulating") as show:
            verdict.sweep = sweep(
                plan,
                range(seed, seed + runs),
                rate=pace,
                jobs=jobs,
                on_progress=lambda so_far: show(f"{so_far.runs:,} of {runs:,} runs"),
            )

    verdict.keep_recording(record)
    print(json.dumps(verdict.as_json()) if as_json else verdict.as_text())
    raise typer.Exit(1 if verdict.finding else 0)
