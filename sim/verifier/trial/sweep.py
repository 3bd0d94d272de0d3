"""Many seeded runs, on all cores."""

import multiprocessing
import os
import signal
from collections import Counter
from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import dataclass, field

from actors.roster import RuleClasses
from sim.verifier.findings import Finding
from sim.verifier.trial.seeded_run import Trial, TrialResult
from track.model.railway import Railway
from track.planning.plan import Plan, plan_railway


@dataclass
class Sweep:
    runs: int = 0
    seconds: float = 0.0
    counts: Counter[str] = field(default_factory=Counter)
    failed_seed: int | None = None
    finding: Finding | None = None


def sweep(
    plan: Plan,
    seeds: range,
    *,
    rate: float = 5.0,
    jobs: int | None = None,
    rule_classes: RuleClasses | None = None,
    on_progress: Callable[[Sweep], None] = lambda so_far: None,
) -> Sweep:
    """Up to the first seed that fails. The result does not depend on `jobs`, which defaults to the cores."""
    total = Sweep()
    with closing(_results(plan, seeds, rate, min(jobs or _cores(), len(seeds)), rule_classes)) as results:
        for result in results:
            total.runs, total.seconds = total.runs + 1, total.seconds + result.seconds
            total.counts.update(result.counts)
            on_progress(total)
            if result.breach:
                total.failed_seed = result.seed
                break
    if total.failed_seed is not None:
        total.finding = Trial(plan, total.failed_seed, rate=rate, rule_classes=rule_classes).witnessed()
        assert total.finding, "the same seed must give the same run"
    return total


def _results(
    plan: Plan, seeds: range, rate: float, jobs: int, rule_classes: RuleClasses | None
) -> Generator[TrialResult, None, None]:
    if jobs <= 1:
        yield from (Trial(plan, seed, rate=rate, rule_classes=rule_classes).run() for seed in seeds)
        return
    # A plan is a web of links, too deep to pickle, so each worker makes its own.
    setting = plan.railway, plan.reaction_s, rate, rule_classes
    with multiprocessing.get_context("spawn").Pool(jobs, _Worker.begin, setting) as pool:
        yield from pool.imap(_Worker.run, seeds)


class _Worker:
    trial: Callable[[int], Trial]

    @classmethod
    def begin(
        cls, railway: Railway, reaction_s: float, rate: float, rule_classes: RuleClasses | None
    ) -> None:
        # Ctrl-C is for the parent, which ends the pool.
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        plan = plan_railway(railway, reaction_s)
        cls.trial = lambda seed: Trial(plan, seed, rate=rate, rule_classes=rule_classes)

    @classmethod
    def run(cls, seed: int) -> TrialResult:
        return cls.trial(seed).run()


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
