import math
from random import Random

import pytest

from bus.wire.reports import PlantReport, SensorReport
from sim.verifier.trial import Trial, sweep
from sim.verifier.trial.line import Line
from sim.verifier.trial.scenario import Weather, drawn_ceiling, with_drawn_starts
from tests.campaign import ROOT
from tests.sim.verifier.plans import plan_of
from track.loading import built_in_names
from track.model.railway import TrainSpec

WORN_LAB = ROOT / "examples" / "lab-simulator.toml"


@pytest.mark.parametrize(("layout", "runs"), [*((name, 4) for name in built_in_names()), (WORN_LAB, 6)])
@pytest.mark.sweep
def test_a_quick_campaign_finds_nothing(layout, runs):
    total = sweep(plan_of(layout), range(runs), jobs=1)
    assert not total.finding, total.finding.breach
    assert total.seconds > runs * 900
    assert total.counts["trips"] > 2 * runs
    assert total.counts["forced_stops"] > 0
    assert total.counts["restarts"] > 0


def test_other_processes_make_the_same_runs():
    alone, shared = (sweep(plan_of("lab"), range(3), jobs=jobs) for jobs in (1, 2))
    assert alone == shared


@pytest.mark.parametrize("layout", ["lab", WORN_LAB])
@pytest.mark.parametrize("seed", [1, 2])
def test_looking_on_changes_nothing(layout, seed):
    plain, watched = Trial(plan_of(layout), seed), Trial(plan_of(layout), seed)
    result = plain.run()
    assert watched.witnessed() is None
    assert watched.dice.getstate() == plain.dice.getstate()
    reports = watched.witness.reports
    assert [it for it in reports if isinstance(it, PlantReport)][-1].at == result.seconds
    assert any(isinstance(it, SensorReport) for it in reports)


def test_seeds_sweep_the_starts_and_leave_parked_trains_alone():
    plan = plan_of("lab", "15,0")
    starts = [with_drawn_starts(Random(seed), plan).railway.map.trains for seed in range(16)]
    assert len({moved for moved, _ in starts}) > 4
    assert {parked for _, parked in starts} == {plan.railway.map.trains[1]}


def test_seeds_sweep_the_speeds_up_to_the_ceiling():
    train = TrainSpec(1, 40, ceiling=15, lowest_speed=3)
    assert {drawn_ceiling(Random(seed), train, 20) for seed in range(400)} == set(range(3, 16))


def test_a_line_loses_repeats_and_reorders():
    line, taken = Line(Random(0)), []
    for number in range(200):
        line.send(number, number / 10, Weather(loss=0.2, repeat=0.2, delay=0.3, lateness_s=1))
    while line.due_s < math.inf:
        taken.append(line.take())
    assert 120 < len(set(taken)) < 190
    assert len(taken) > len(set(taken))
    assert taken != sorted(taken)
